"""What `bard check` finds by inferring types, and what it must leave alone."""

from runner.bard import Bard
from runner.commands import large

PRELUDE = """(define schema <point> x y (label Text mutable: true))
(def Tree (structure (leaf value) (fork low high) (stump)))
(define method (area (n Number) (unit Text)) n)
(define method (listing title {separator: ", "}) title)
(def origin (make <point> x: 0 y: 0))
"""
PARAMETERS = "(xs List) (p <point>) (tree Tree) u"

# Each body, with words of the one warning that it draws.
FAULTY = {
    "(take xs 2)": "no method of take takes (List Integer); did you mean (take 2 xs)?",
    '(area "a" 1)': 'did you mean (area 1 "a")?',
    "(area 1 2)": "it has (area Number Text)",
    "(let ((n (length xs))) (upcase n))": "upcase takes (Integer)",
    "(when (text? u) (+ u 1))": "+ takes (Text Integer)",
    "(and (number? u) (trim u))": "trim takes (Number)",
    "(or (not (text? u)) (abs u))": "abs takes (Text)",
    '(abs (or (p label:) "none"))': "abs takes (Text)",
    "(match u [(?n Integer) -> (trim ?n)])": "trim takes (Integer)",
    "(loop ((i 0)) (if (< i 3) (recur (+ i 1)) (trim i)))": "trim takes (Number)",
    '(for ((c "abc")) (abs c))': "abs takes (Character)",
    '(define method (inner (n Integer)) n) (inner "a")': "inner takes (Text)",
    '(+ 1 2 "a")': "takes Text as an operand",
    '(try (abs "a") (catch (_ <io-error>) 1))': "abs takes (Text)",
    "(1 2)": "cannot be called",
    "(get 3 x:)": "needs a list or a map",
    "(p lable:)": "<point> has no slot lable:; did you mean label:?",
    "(get origin z:)": "no slot z:; its slots are x: y: label:",
    "(put p z: 1)": "no slot z:",
    "(set! (p z:) 1)": "no slot z:",
    "(set! (get p z:) 1)": "no slot z:",
    "(make <point> lable: u)": "did you mean label:?",
    "(make <point> label: 1)": "takes Text, not Integer",
    "(match u [(<point> z: z) -> z])": "no slot z:",
    "(match (({z: z} p)) z)": "no slot z:",
    "(tree valeu:)": "did you mean value:?",
    '(listing "a" seperator: 1)': "did you mean separator:?",
    '(format "~a ~5,2f~%" 1)': "takes 2 arguments, not 1",
    "(match u [_ -> 1] [3 -> 2])": "never be reached",
    "(match u [[_ & _] -> 1] [[1 2] -> 2])": "never be reached",
    "(match u [(_ Number) -> 1] [(_ Integer) -> 2])": "never be reached",
    "(match p [[_] -> 1] [_ -> 2])": "fits no <point>",
    "(cond ((text? p) 1) (else 2))": "never true",
    "(cond ((= u 1) 1) ((= u 1) 2))": "never true",
    "(cond ((length xs) 1) (else 2))": "always true",
    "(try (u) (catch (_ Error) 1) (catch (_ <io-error>) 2))": "catches every Error",
    "(match tree [(leaf v) -> v])": "no clause for fork, stump",
    "(let ((y 1) (+ y 1)))": "this binds +",
    "(match u [['if test yes _] -> (and test yes)])": "did you mean ?yes?",
    "(for ((e {a: 1})) (match e [[k v] -> [k v]]))": "[key . value]",
    "(map (^ (e) (match (([k v] e)) [k v])) (frequencies xs))": "[key . value]",
    "(for (([k v] {a: 1})) [k v])": "[key . value]",
    "(map (^ ([k v]) [k v]) (frequencies xs))": "[key . value]",
    "(let (([a b] (length xs))) [a b])": "a list pattern fits no Integer",
    "(let (({lable: text} p)) text)": "did you mean label:?",
    "(define method (inner ({z: z} <point>)) z) (inner p)": "no slot z:",
    "(lable: p)": "did you mean label:?",
    "(-> xs (take 2))": "no method of take takes (List Integer)",
    "(->> u str abs)": "abs takes (Text)",
    "(when-let ((n (length xs))) (trim n))": "trim takes (Integer)",
    "(reduce xs + 0)": "did you mean (reduce + 0 xs)?",
    "(map xs area)": "did you mean (map area xs)?",
    '#"at {(lable: p)}"': "did you mean label:?",
    '(abs #"{u}")': "abs takes (Text)",
    '(inc "a")': "inc needs a number",
    "(define macro (twice & body) `(let ((n 2)) ,@body n))": "binds n around its caller's code",
}

SOUND = [
    '(let ((x 1)) (set! x "a") (trim x))',
    '(let ((x 1) (f (^ () (trim x)))) (set! x "a") (f))',
    '(loop ((x 1)) (if (u) (recur "a") (trim x)))',
    '(loop again ((x 1)) (if (u again) x (trim x)))',
    '(let ((x (if u 1 "a"))) (if u (abs x) (trim x)))',
    '(let ((take (^ (a b) [a b]))) (take xs 2))',
    '(try (abs "a") (catch (_ Error) 1))',
    '(import bard.test only: [check-error])',
    '(check-error <no-applicable-method> (abs "a"))',
    "(get p z: 0)",
    "(z: p 0)",
    '(let ((n 1)) #"{n ~,2f} and {(x: p)}")',
    "(let ((a (array 1))) (push! a 2) (push! xs 2) (take 1 a))",
    "(->> xs (take 2) (map inc))",
    "(-> tree (match [(leaf v) -> v] [(fork a _) -> a] [(stump) -> 0]))",
    "(if-let (([a b] u)) [a b] (while (u) (u)))",
    "(map (^ ([a b] [c & more]) a) xs xs)",
    '(let (([a b] "ab") ({x: x} p)) [a b x])',
    "(for (([k . v] {a: 1})) [k v])",
    "(match u [[?a ?a] -> 1] [[_ _] -> 2])",
    "(match u [x when: (odd? x) -> 1] [_ -> 2])",
    "(match tree [(leaf v) -> v] [_ -> (match tree [(fork a _) -> a] [(stump) -> 0])])",
    "(for ((e {a: 1})) (match e [[k . v] -> [k v]]))",
    "(define macro (when-it test & body) `(let ((it ,test)) (when it ,@body)))",
]

SOUND_PROGRAMS = [
    "(define schema <bag> open: true a) ((make <bag> b: 1) b:)",
    "(define schema <a> x) (define method (get (a <a>) key) 1) ((make <a>) y:)",
    "(define schema <a> x) (define method (f (a <a>)) (a x:)) (f (make <a>)) (define schema <a> y)",
    '(define schema <a>) (define method (initialize (a <a>) & _) "a") (trim (make <a>))',
    '(def x 1) (define method (f) (trim x)) (set! x "a")',
    '(def x 1) (define method (f) (trim x)) (def x "a")',
    '(define method (f (n Number)) n) (define method (g) (f "a")) (add-method! f [Text] identity)',
    '(define method (f (n Number)) n) (define method (g) (f "a")) (eval (read))',
    '(module m export: [f]) (define method (f (n Number)) n) (define method (g) (f "a"))',
    "(module m export: [<a>]) (define schema <a>) (define method (g (a <a>)) (abs a))",
    '(module m) (define class Shape) (define method (f (s Shape)) s) (define method (g) (f "a"))',
    '(define macro (size x) `(if (text? ,x) (length ,x) (abs ,x))) (size "a") (size 1)',
    '(define method (f) (-> "a" (abs 1))) (define method (-> a b) [a b]) (f)',
    "(define method (f) (if-let 1 2)) (define method (if-let a b) [a b]) (f)",
    "(print (-> 1 (cons 2))) (def -> list) (-> 1 2)",
    '(define method (f) (inc "a" 1)) (def inc list) (f)',
    '(define method (inc (t Text)) t) (inc "a")',
    "(define schema array size) (define method (f (a <array>)) (a size:)) (f (make array size: 1))",
    "(def f (^ () (while))) (define method (while) 1) (f)",
]


def findings(bard: Bard, source: str) -> list[str]:
    outcome = bard.run("check", bard.write("f.bard", source))
    assert outcome.errors == ""
    return outcome.output.splitlines()


def program(bodies: list[str]) -> str:
    return PRELUDE + "".join(
        f"{body}\n" if body.startswith(("(define macro", "(import"))
        else f"(define method (f{number} {PARAMETERS}) {body})\n"
        for number, body in enumerate(bodies))


@large
def test_each_kind_of_fault_draws_one_warning(bard: Bard) -> None:
    found = [line for line in findings(bard, program(list(FAULTY))) if "never used" not in line]
    for number, (body, words) in enumerate(FAULTY.items(), PRELUDE.count("\n") + 1):
        on_line = [line for line in found if line.startswith(f"f.bard:{number}:")]
        assert len(on_line) == 1 and ": warning: " in on_line[0] and words in on_line[0], body
    assert len(found) == len(FAULTY)
    assert bard.run("check", "f.bard").status == 0
    assert bard.run("check", "--strict", "f.bard").status == 1


@large
def test_what_may_succeed_draws_nothing(bard: Bard) -> None:
    assert findings(bard, program(SOUND)) == []
    paths = [bard.write(f"{number}.bard", source) for number, source in enumerate(SOUND_PROGRAMS)]
    assert bard.run("check", *paths).output == ""


@large
def test_a_misused_newer_macro_is_an_error(bard: Bard) -> None:
    [found] = findings(bard, "(define method (f x) (if-let x))")
    assert found.startswith("f.bard:1:22: error: malformed form (if-let x)")


@large
def test_a_fault_in_threading_is_placed_at_its_step(bard: Bard) -> None:
    [found] = findings(bard, '(-> "a"\n(abs)\n(list 1)\n(list 2))')
    assert found.startswith("f.bard:2:1: warning: no method of abs")
    assert "f.bard:2:1 " in bard.run("f.bard").errors


@large
def test_what_an_import_changes_is_not_assumed(bard: Bard) -> None:
    bard.write("m.bard", """(module m export: [f g])
        (define method (f (n Number)) n) (define method (f (t (singleton (str 'a)))) t)
        (define method (g (n Number)) n)""")
    assert findings(bard, '(import m only: [f g]) (f "a")\n(g "a")') == [
        "f.bard:2:1: warning: no method of g takes (Text); it has (g Number)"]


@large
def test_a_macro_may_use_its_own_module(bard: Bard) -> None:
    bard.write("m.bard", """(module m export: [counted])
        (def total 0)
        (define method (helper (n Number)) n)
        (define macro (counted x) (with-gensyms (v) `(let ((,v ,x)) (set! total (helper ,v)))))""")
    assert bard.run("check", "--strict", "m.bard").output == ""
    assert findings(bard, '(import m only: [counted]) (counted 1)\n(counted (abs "a"))') == [
        "f.bard:2:10: warning: no method of abs takes (Text); it has (abs Number)"]


@large
def test_indentation_places_an_unclosed_bracket(bard: Bard) -> None:
    [found] = findings(bard, """(def fine (list
  1))
(define method (f)
  (let ((a "(") ; (
        (b #\\()

    [a b]))
(f)""")
    assert found.endswith("the ( at line 4, column 8 needs its ) at the end of line 5")
