"""Values and images that pass from one process to another."""

import os
import signal
import subprocess

from runner.bard import ENVIRONMENT, Bard, Variant
from runner.commands import large, not_for
from runner.native import provide_library

READ = '(deserialize (contents "value" element-type: \'octet) code: true)'

SHAPES = """
(define protocol Shapes (area Shape -> Number))
(define schema <square> (side type: Number reader: side))
(define method (area (s <square>)) (* (side s) (side s)))
(define method (length (s <square>)) 4)
(define method (get (s <square>) key) ['no key])
(define method (= (a <square>) (b <square>)) (= (abs (side a)) (abs (side b))))
(define method (print-object (s <square>) (out <stream>)) (display (str "square " (side s)) out))
"""


def printed(bard: Bard, *arguments: str, stdin: str = "") -> list[str]:
    outcome = bard.run(*arguments, stdin=stdin)
    assert (outcome.status, outcome.errors) == (0, "")
    return outcome.output.splitlines()


def refusal(bard: Bard, *arguments: str) -> str:
    outcome = bard.run(*arguments)
    assert outcome.status == 1
    return outcome.errors.splitlines()[0]


def test_code_brings_its_definitions_and_leaves_no_names(bard: Bard) -> None:
    printed(bard, "-e", SHAPES + """
        (write-file "value" (serialize (^ (n)
          (let ((s (make <square> side: n)))
            [s (area s) (length s) (s side:) (s other:) (= [s] [(make <square> side: (- n))])
             (member? <square> Shape)]))))""")
    assert printed(bard, "-e", f"""
        (def area 'mine) (def f {READ})
        ; With length alone, a square is a partial List.
        (values (with-handler (Warning (^ (_) (invoke-restart 'muffle-warning))) (f 3))
                area (try side (catch (e <unbound-variable>) 'unbound)))""") == [
        "[square 3 9 4 3 [no other:] true true]", "mine", "unbound"]


def test_instances_find_the_schema_that_came_with_code(bard: Bard) -> None:
    printed(bard, "-e", SHAPES + """
        (write-file "value" (serialize area))
        (write-file "plain" (serialize (make <square> side: 5)))""")
    plain = '(deserialize (contents "plain" element-type: \'octet))'
    assert printed(bard, "-e", f"""
        (def early {plain}) (print early) (def area {READ})
        [early (area early) (area {plain}) (identical? area {READ})]""") == [
        "{type: <square> side: 5}", "[square 5 25 25 true]"]


def test_the_same_source_gives_the_same_definitions(bard: Bard) -> None:
    source = SHAPES + """
        (define macro (twice x) (let ((v (gensym))) `(let ((,v ,x)) (+ ,v ,v))))
        (define method (double s) (twice (area s)))"""
    printed(bard, "-e", source + '(write-file "value" (serialize [double <square> Shapes]))')
    assert printed(bard, "-e", f"(gensym)\n\n{source} (map identical? {READ} "
                   "[double <square> Shapes])") == ["[true true true]"]


def test_a_module_arrives_without_its_file(bard: Bard) -> None:
    bard.write("tools.bard", """(module tools export: [scale])
        (def factor 3) (define method (scale x) (* factor x))""")
    printed(bard, "-e", '(import tools as: t) (write-file "value" (serialize (^ (x) (t:scale x))))')
    bard.write("tools.bard", "(module tools export: [scale]) (define method (scale x) 'new)")
    assert printed(bard, "-e", f"(def f {READ}) (import tools) [(f 2) (tools:scale 2)]") == [
        "[6 new]"]


def test_an_actor_is_dead_in_another_process(bard: Bard) -> None:
    printed(bard, "-e", '(write-file "value" (serialize (self)))')
    assert printed(bard, "-e", f"(monitor {READ}) [(alive? {READ}) (third (receive))]") == [
        "[false unreachable]"]


def test_values_cross_a_socket(bard: Bard) -> None:
    assert printed(bard, "-e", """
        (def listener (tcp-listen 0))
        (spawn (^ () (let ((out (tcp-connect "127.0.0.1" (local-port listener)
                                             element-type: 'octet)))
                       (for ((n [1 2000 3])) (serialize (range n) out))
                       (close out))))
        (def in (tcp-accept listener element-type: 'octet))
        [(map (^ (_) (length (deserialize in))) [1 2 3]) (deserialize in)]""") == [
        "[[1 2000 3] eof]"]


def test_an_image_resumes_with_everything(bard: Bard) -> None:
    bard.write("tools.bard", "(module tools export: [n bump]) (def n 0) "
               "(define method (bump) (set! n (+ n 1)))")
    printed(bard, "-e", SHAPES + """
        (import tools as: t only: [n]) (t:bump)
        (define macro (twice x) "Doubles." `(* 2 ,x))
        (define method (count x) 'mine)
        (define variable fixed 1)
        (define class Number <string>)
        (def file (open "tools.bard")) (def out (current-output))
        (def actor (spawn (^ () (receive))))
        (on-resume (^ () (print "first"))) (on-resume (^ () (print "second")))
        (save-image "work.image")""")
    (bard.folder / "tools.bard").unlink()
    assert printed(bard, "--image", "work.image", stdin="""
        (t:bump) n (twice 4) (count 1) (count odd? [1 2 3]) (member? <string> Number)
        (try (set! fixed 2) (catch (e <immutable-error>) 'immutable))
        (try (read file) (catch (e <io-error>) 'closed))
        (identical? out (current-output)) (alive? actor)
        (def s (make <square> side: 2))
        (define schema <square> (side reader: side) (colour default: 'red))
        [(area s) (s colour:)]
        (begin (save-image "work.image") 'saved)""") == [
        "first", "second", "2", "2", "8", "mine", "2", "partial", "immutable", "closed", "true",
        "false", "square 2", "<square>", "[4 red]", "saved"]
    again = printed(bard, "--image=work.image", "-e", "(doc twice) [n s]")
    assert again[:2] == ["first", "second"] and again[-1] == "[2 square 2]"
    assert any("Doubles." in line for line in again)


def test_patterns_and_persistent_collections_survive_an_image(bard: Bard) -> None:
    printed(bard, "-e", """
        (define method (area [w h] (scale default: w)) (* w h scale))
        (define method (x-of ({x: x} Map)) x)
        (define schema <rank> n)
        (define method (< (a <rank>) (b <rank>)) (> (a n:) (b n:)))
        (def xs (drop 7 (as <persistent-vector> (range 100))))
        (def entries (sorted-table 3 'c 1 'a))
        (def ranks (as <sorted-set> (map (^ (n) (make <rank> n: n)) [1 3])))
        (save-image "work.image")""")
    assert printed(bard, "--image", "work.image", stdin="""
        (area (vector 2 3)) (x-of {x: 5}) (try (area [1]) (catch (e <match-error>) 'unfit))
        (type xs) (= (add-last (put xs 40 'x) 100) (put (range 7 101) 40 'x))
        (put entries 2 'b) (map n: (union ranks [(make <rank> n: 2)]))""") == [
        "12", "5", "unfit", "<persistent-vector>", "true", "#<sorted-table>{1 a 2 b 3 c}",
        "[3 2 1]"]


def test_the_words_after_an_image(bard: Bard) -> None:
    printed(bard, "-e", """
        (def x 1) (save-image "plain.image")
        (save-image "rest.image" main: (^ (& words) (print words) (exit 0)))
        (save-image "none.image" main: (^ () (print (arguments))))""")
    bard.write("script.bard", "(print x (arguments))")
    assert printed(bard, "--image", "plain.image", "script.bard", "a") == ['1["a"]']
    assert printed(bard, "--image", "rest.image", "a", "--b") == ['["a" "--b"]']
    assert printed(bard, "--image", "rest.image", "--", "repl") == ['["repl"]']
    assert printed(bard, "--image", "none.image", "a") == ['["a"]']
    assert printed(bard, "--image", "none.image", "repl", stdin="x") == ["1"]
    assert bard.run("--image").status == 2


def test_an_error_in_an_image_shows_its_source(bard: Bard) -> None:
    bard.run_script('(define method (main)\n  (+ 1 (/ 1 0)))\n(save-image "a.image" main: main)')
    (bard.folder / "script.bard").unlink()
    outcome = bard.run("--image", "a.image")
    assert outcome.status == 1 and "script.bard:2:8   (+ 1 (/ 1 0))" in outcome.errors


def test_bad_images_are_refused(bard: Bard) -> None:
    printed(bard, "-e", '(save-image "good") (write-file "value" (serialize 1))')
    good = (bard.folder / "good").read_bytes()
    for contents, reason in [(good[:-1], "truncated"), (b"(print 1)", "not in Bard's format"),
                             (good[:20] + b"?" + good[21:], "checksum"),
                             (good[:4] + b"\3" + good[5:], "newer")]:
        message = refusal(bard, "--image", bard.write("bad", contents))
        assert reason in message and '"bad"' in message
    assert "no image" in refusal(bard, "--image", "value")
    assert "absent" in refusal(bard, "--image", "absent")
    assert "--image" in refusal(bard, "-e", READ.replace("value", "good"))
    assert "variable k" in refusal(bard, "-e", '(def k (call/cc identity)) (save-image "good")')
    assert (bard.folder / "good").read_bytes() == good


def test_a_native_module_is_loaded_again(bard: Bard) -> None:
    provide_library(bard, "tests/native/probe.c")
    printed(bard, "-e", '(import probe as: p) (def f p:copy) (save-image "a.image")')
    assert printed(bard, "--image", "a.image", "-e", "[(f 1) (p:copy 2)]") == ["[1 2]"]
    assert "<foreign> cannot be serialized: it is in the variable token" in refusal(
        bard, "--image", "a.image", "-e", '(def token (p:make-token)) (save-image "a.image")')


@large
def test_an_image_is_consistent_while_actors_run(bard: Bard) -> None:
    printed(bard, "--threads", "3", "-e", """
        (def early (vector 0)) (def filler (range 20000)) (def late (vector 0))
        (spawn (^ () (loop ((n 1)) (put! early 0 n) (put! late 0 n) (recur (+ n 1)))))
        (loop () (when (zero? (late 0)) (recur)))
        (for ((n (range 4))) (save-image (str n) main: (^ () (print (- (early 0) (late 0))))))""")
    for name in "0123":
        assert printed(bard, "--image", name) in (["0"], ["1"])


SAVER = """(def data (range 30000)) (def version 'new) (save-image "work.image")"""
CHECKER = ["--image", "work.image", "-e", "[version (length data)]"]


@not_for(Variant.STRESS, Variant.SANITIZED)
def test_a_full_disk_leaves_the_old_image(bard: Bard) -> None:
    printed(bard, "-e", SAVER.replace("new", "old"))
    for size in [0, 1, 4096, 70000]:
        outcome = bard.run_program(["prlimit", f"--fsize={size}", str(bard.build.executable),
                                    "-e", SAVER])
        assert outcome.status == 1 and "<io-error>" in outcome.errors
        assert os.listdir(bard.folder) == ["work.image"]
    assert printed(bard, *CHECKER) == ["[old 30000]"]


@not_for(Variant.STRESS, Variant.SANITIZED)
def test_a_killed_save_leaves_a_whole_image(bard: Bard) -> None:
    """The process dies before its first call that changes a file, then its second, and so on."""
    provide_library(bard, "tests/native/assassin.c")
    printed(bard, "-e", SAVER.replace("new", "old"))
    versions = []
    for calls in range(100):
        done = subprocess.run([bard.build.executable, "-e", SAVER], cwd=bard.folder, timeout=60,
                              capture_output=True, text=True,
                              env={**ENVIRONMENT, "LD_PRELOAD": str(bard.folder / "assassin.so"),
                                   "CALLS_TO_LIVE": str(calls)})
        versions += printed(bard, *CHECKER)
        if done.returncode != -signal.SIGKILL:
            break
    assert done.returncode == 0 and len(versions) > 10
    assert versions == ["[old 30000]"] * (len(versions) - 2) + ["[new 30000]"] * 2
    assert done.stderr.split()[-4:] == ["write", "fsync", "rename", "fsync"]


@large
def test_installed_modules_are_imported_again(bard: Bard) -> None:
    folder = bard.build.executable.parent / "modules/bard"
    imports = "".join(f"(import bard.{path.stem})" for path in sorted(folder.glob("*.bard")))
    printed(bard, "-e", imports + """
        (def pattern (bard.regex:regex "b+")) (def find-all bard.regex:find-all)
        (write-file "value" (serialize (^ () (bard.regex:find-all pattern "abba"))))
        (save-image "a.image")""")
    assert printed(bard, "--image", "a.image", "-e",
                   '[(find-all pattern "abb") (bard.regex:escape ".")]') == ['[["bb"] "\\\\."]']
    assert printed(bard, "-e", f"({READ})") == ['["bb"]']


def test_reload_in_a_resumed_image_takes_away_what_the_file_has_lost(bard: Bard) -> None:
    printed(bard, "-e", """
        (write-file "m.bard" "(module m export: [f maker]) (def gone 1) (define class C <string>)
                              (define method (maker) (function [x] 'made))
                              (define method (f (x Integer)) 'old)")
        (import m)
        (def made (m:maker))
        (define method (m:f (x Text)) 'mine)
        (write-file "m.bard" "(module m export: [f]) (define class C)
                              (define method (f (x Number)) 'new)")
        (save-image "work.image" main: (^ ()
          (reload 'm)
          (print [(m:f 1) (m:f "") (made 1) (instance? "" m::C)
                  (try m::gone (catch (e Error) 'unbound))])))""")
    assert printed(bard, "--image", "work.image") == ["[new mine made false unbound]"]


def test_deserialized_code_sees_a_definition_made_after_resuming(bard: Bard) -> None:
    bard.run("-e", """
        (def received (deserialize (serialize (^ () later)) code: true))
        (save-image "work.image")""")
    assert printed(bard, "--image", "work.image", "-e", "(def later 7) (received)") == ["7"]
