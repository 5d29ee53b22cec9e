"""bard test, check, doc and profile."""

import re
from xml.etree import ElementTree

from runner.bard import Bard, Outcome
from runner.commands import large

PREAMBLE = "(import bard.test only: [test check check-error])\n"

SHAPES = ''';;; Shapes & their <areas>.
(module geo.shapes export: [area <circle> unit])
(write-file "effect.txt" "")
(define variable unit (random 5) documentation: "Some length.")
(define schema <circle> "A round thing." (radius Number))
(define method (area (r Number)) "The area for a radius.
  (area 1) ;=> 3" (* 3 r r))
(define method (hidden) 1)
'''


@large
def test_tests_are_found_and_each_file_is_a_program_of_its_own(bard: Bard) -> None:
    bard.write("geo/shapes.bard", SHAPES)
    bard.write("a-test.bard", PREAMBLE + '(def x 1) (test "a" (check (= x 1)))')
    bard.write("deep/b-test.bard", PREAMBLE + """(import geo.shapes only: [area])
        (test "fresh" (check-error <unbound-variable> x))
        (test "area" (check (= (area 1) 3)))""")
    bard.write("helper.bard", "(error 'run)")
    bard.write(".hidden/c-test.bard", "(error 'run)")
    (bard.folder / "deep/cycle").symlink_to("..")
    assert bard.run("test") == Outcome(0, "3 passed, 0 failed\n", "")
    assert bard.run("test", "deep") == Outcome(0, "2 passed, 0 failed\n", "")


@large
def test_a_failure_shows_its_operands_and_the_others_still_run(bard: Bard) -> None:
    bard.write("a-test.bard", PREAMBLE + """(test "sums" (let ((n 2))
  (try (check (= (+ n n) 5)) (catch (e Error) 'swallowed))
  (check (not (odd? (+ n 1))))))
(test "errors" (check-error <type-error> (/ 1 0)) (check-error Error 'fine))
(test "breaks" (error "broken"))
(test "exits" (exit 0))
(test "elsewhere" (await (spawn (^ () (check false)))))
(test "passes" (check true))""")
    outcome = bard.run("test")
    assert outcome.status == 1 and outcome.output.endswith("\n1 passed, 5 failed\n")
    assert outcome.output.startswith(
        'a-test.bard:3:8: FAIL "sums"\n  (check (= (+ n n) 5))\n    (+ n n) is 4\n')
    for words in ["(+ n 1) is 3", "<arithmetic-error>", "it yielded fine", "ERROR: broken",
                  "exits with status 0", 'FAIL "elsewhere"']:
        assert words in outcome.output


@large
def test_having_no_test_or_a_broken_file_is_a_failure(bard: Bard) -> None:
    assert bard.run("test").status == 1
    assert bard.run("test", bard.write("empty-test.bard", PREAMBLE)).status == 1
    bard.write("good-test.bard", PREAMBLE + '(test "a" (check true))')
    assert bard.run("test").status == 0
    assert bard.run("test", "good-test.bard", "absent").status == 1
    bard.write("torn-test.bard", "(test")
    outcome = bard.run("test")
    assert outcome.status == 1 and "torn-test.bard:1:1" in outcome.output


def findings(bard: Bard, source: str) -> list[str]:
    outcome = bard.run("check", bard.write("f.bard", source))
    assert outcome.errors == "" and outcome.status == int(": error: " in outcome.output)
    return [line.removeprefix("f.bard:") for line in outcome.output.splitlines()]


@large
def test_check_finds_faults_in_names(bard: Bard) -> None:
    assert findings(bard, """(define method (f items)
  (let ((total 1) (_spare 2) (idle 3))
    (later (lenght items) totl total)))
(early)
(define method (early) 1)
(define macro (later & forms) 1)""") == [
        "2:31: warning: the variable idle is never used",
        "3:6: error: the macro later is used before it is defined",
        "3:13: error: the variable lenght is unbound; did you mean length?",
        "3:27: error: the variable totl is unbound; did you mean total?",
        "4:2: error: early is used before it is defined"]


@large
def test_check_follows_definitions_within_a_form(bard: Bard) -> None:
    assert findings(bard, """(let () (def q 1) (print q))
(let () (print r) (def r 1))
(let () (def s (list s)))""") == [
        "2:16: error: r is used before it is defined",
        "3:22: error: s is used before it is defined"]


@large
def test_check_counts_arguments(bard: Bard) -> None:
    bard.write("geo/shapes.bard", SHAPES)
    assert findings(bard, """(import geo.shapes as: g)
(define method (f a) (define method (inner x) x) (inner))
(define method (f a b c) (g:area))
(f 1 2)
(cons 1)
(define Tree (structure (leaf value)))
(leaf)""") == [
        "2:50: error: inner takes 1 argument, not 0",
        "3:26: error: g:area takes 1 argument, not 0",
        "4:1: error: f takes 1 argument or 3 arguments, not 2",
        "5:1: error: cons takes 2 arguments, not 1",
        "7:1: error: leaf takes 1 argument, not 0"]


@large
def test_check_finds_undeclared_classes_and_partial_protocols(bard: Bard) -> None:
    source = """(define protocol Drawing (draw Figure -> Text) (size Figure -> Number))
(define schema <dot>)
(define method (draw (d <dot>)) ".")
"""
    partial = ("2:16: warning: the protocol Drawing is only partly defined for <dot>, "
               "which has no method for size")
    assert findings(bard, source) == [
        "1:32: note: the class Figure is undeclared, so this protocol creates it", partial]
    assert bard.run("check", "--strict", "f.bard").status == 1
    assert findings(bard, "(define protocol P (size Thing))") == [
        "1:26: note: the class Thing is undeclared, so this protocol creates it"]
    assert findings(bard, source + "(define class Figure) (define method (f (x Figur)) 1)") == [
        partial, "4:44: error: the class Figur is undeclared; did you mean Figure?"]


@large
def test_check_goes_on_after_bad_syntax(bard: Bard) -> None:
    found = findings(bard, """(module f export: [g absent])
(define method (g) (if 1 2))
(g))
(import nowhere)
(h)""")
    assert [line.split(": error: ")[0] for line in found] == ["1:22", "2:20", "3:4", "4:1", "5:2"]
    assert bard.run("check", "absent.bard").status == 1
    assert bard.run("check").status == 2


@large
def test_check_runs_no_effects_and_accepts_what_is_dynamic(bard: Bard) -> None:
    bard.write("geo/shapes.bard", SHAPES)
    bard.write("more.bard", '(def loaded (write-file "effect.txt" ""))')
    assert findings(bard, """(import geo.shapes only: [<circle> unit])
(load "more.bard")
(define method (effect) (write-file "effect.txt" "") Number)
(def chosen (effect))
(define schema <box> (side (effect) reader: side))
(define method (f (x (singleton (effect))) {size: 1}) (next-method))
(define category Odd (begin (effect) odd?))
(define method (twice x) (* 2 x))
(define macro (doubled x) (let ((unused (gensym))) `(let ((,unused 1) (spare 2)) ,(twice x))))
(define method (set-up) (def made 1) (set! assigned 2))
(set-up)
(def g (^ () 1))
(set! g (^ (x) x))
(def time (constantly 1))
(print (g 1) (doubled 2) made assigned unit loaded chosen side <box>-side <circle>-radius (time))
(exit 3)""") == []
    assert not (bard.folder / "effect.txt").exists()


@large
def test_doc_documents_a_name(bard: Bard) -> None:
    bard.write("geo/shapes.bard", SHAPES)
    for name in ["map", "-"]:
        assert bard.run("doc", name) == bard.run("-e", f"(doc {name})")
    assert "The area for a radius." in bard.run("doc", "geo.shapes:area").output
    assert "## `check-error`" in bard.run("doc", "bard.test").output
    unknown = bard.run("doc", "mapp")
    assert unknown.status == 1 and "Did you mean map?" in unknown.errors


@large
def test_doc_writes_a_modules_page(bard: Bard) -> None:
    outcome = bard.run("doc", bard.write("geo/shapes.bard", SHAPES))
    assert outcome.status == 0 and not (bard.folder / "effect.txt").exists()
    assert outcome.output.split("\n\n") == [
        "# geo.shapes", "Shapes & their \\<areas>.",
        "## `area`", "A function.", "```lisp\n(area (r Number))\n```", "The area for a radius.",
        "```lisp\n(area 1) ;=> 3\n```",
        "## `<circle>`", "A schema.", "```lisp\n(make <circle> radius: Number)\n```",
        "A round thing.",
        "## `unit`", "A variable.", "Some length.\n"]
    assert bard.run("doc", bard.write("torn.bard", "(def")).status == 1


@large
def test_profile_names_the_method_and_the_line(bard: Bard) -> None:
    script = bard.write("busy.bard", """(define method (<spin&> n)
  (loop ((i 0) (sum 0.0)) (if (< i n) (recur (+ i 1) (sqrt (+ sum i))) sum)))
(define method (work) (+ 1 (<spin&> 10000000)))
(print (arguments))
(await (spawn work))
(exit 4)""")
    outcome = bard.run("profile", "--svg", "flames.svg", script, "--svg")
    assert outcome.status == 4 and outcome.output.startswith('["--svg"]\n')
    assert re.search(r"% +<spin&> +busy.bard:2\n", outcome.output)
    assert re.search(r"% +busy.bard:2 +\(loop", outcome.output)
    boxes = {box[0].text.split()[0]: box[1].attrib
             for box in ElementTree.parse(bard.folder / "flames.svg").findall("{*}g")
             if box[0].text}
    assert float(boxes["<spin&>"]["y"]) < float(boxes["work"]["y"])
    assert 0 < float(boxes["<spin&>"]["width"]) <= float(boxes["work"]["width"])


@large
def test_profile_takes_any_script(bard: Bard) -> None:
    assert bard.run("profile", "--svg=empty.svg", bard.write("empty.bard", "")).status == 0
    ElementTree.parse(bard.folder / "empty.svg")
    failed = bard.run("profile", bard.write("bad.bard", "(/ 1 0)"))
    assert failed.status == 1 and "<arithmetic-error>" in failed.errors
    assert bard.run("profile", "--svg", "bad.bard", "empty.bard").status == 2
    assert bard.run("profile").status == 2
