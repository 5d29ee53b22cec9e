"""bard build, and the programs that it writes."""

import shutil

from runner.bard import Bard, Outcome
from runner.commands import large
from runner.native import provide_library


def build(bard: Bard, source: str) -> str:
    """Builds main.bard, leaves only the executable, and returns what was said."""
    outcome = bard.run("build", bard.write("main.bard", source), "-o", "app")
    assert (outcome.status, outcome.errors) == (0, "")
    for path in bard.folder.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name != "app":
            path.unlink()
    return outcome.output


def run(bard: Bard, *arguments: str) -> Outcome:
    return bard.run_program(["./app", *arguments])


@large
def test_a_program_holds_its_modules(bard: Bard) -> None:
    bard.write("text/shout.bard", """(module text.shout export: [shout])
        (define method (shout text) (upcase text))""")
    bard.write("rare.bard", '(module rare export: [word]) (def word "rarely")')
    report = build(bard, """
        (import text.shout only: [shout])
        (print "loading")
        (define method (main & words)
          (import rare)
          (print (map shout words) rare:word)
          (exit (length (arguments))))""")
    assert report.startswith("loading\nWrote app.\nNative modules, which it holds: none\n")
    assert "libgmp.so" in report and "libc.so" in report
    assert run(bard, "--help", "-e", "x") == Outcome(3, '["--HELP" "-E" "X"]rarely\n', "")


@large
def test_a_program_reports_its_errors(bard: Bard) -> None:
    build(bard, "(define method (main name)\n  (error \"no such name:\" name))")
    outcome = run(bard, "ann")
    assert outcome.status == 1 and "no such name: ann" in outcome.errors
    assert "main.bard:2:3" in outcome.errors
    assert "<arity-error>" in run(bard).errors


@large
def test_a_program_holds_its_native_modules(bard: Bard) -> None:
    provide_library(bard, "tests/native/probe.c")
    report = build(bard, "(import probe) (define method (main) (print (probe:copy 7)))")
    assert "Native modules, which it holds: probe\n" in report and "again" not in report
    assert run(bard) == Outcome(0, "7\n", "")


@large
def test_a_program_with_a_foreign_value_is_loaded_at_each_start(bard: Bard) -> None:
    provide_library(bard, "tests/native/probe.c")
    bard.write("part.bard", "(def word 'loaded)")
    report = build(bard, """(import probe) (load "part.bard") (def token (probe:make-token))
        (define method (main) (print [word (probe:check-token token)]))""")
    assert "again at each start" in report and "the variable token" in report
    assert run(bard) == Outcome(0, "[loaded true]\n", "")


def test_what_cannot_be_built(bard: Bard) -> None:
    refusals: list[tuple[str, list[str], int, str]] = [
        ("(def x 1)", [], 1, "no method main"),
        ("(define method (main) 1) (exit)", [], 1, "calls exit"),
        ("(define method (main) 1", [], 1, "<read-error>"),
        ("(define method (main) 1)", ["-o", "./main.bard"], 2, "overwrite"),
        ("(define method (main) 1)", ["other.bard"], 2, "one file")]
    for source, words, status, reason in refusals:
        outcome = bard.run("build", bard.write("main.bard", source), *words)
        assert outcome.status == status and reason in outcome.errors
        assert [path.name for path in bard.folder.iterdir()] == ["main.bard"]


@large
def test_a_program_holds_the_installed_modules_that_it_imports(bard: Bard) -> None:
    report = build(bard, """(import bard.regex as: re) (import bard.ffi only: [Foreign])
        (def cbrt (foreign-function (open-library "libm.so.6") "cbrt" [double:] double:))
        (define method (main text) (print (map (compose cbrt parse-number)
                                               (re:find-all "[0-9]+" text))))""")
    assert "it holds: bard.ffi, bard.regex\n" in report and "libpcre2" in report
    assert run(bard, "8 and 1") == Outcome(0, "[2.0 1.0]\n", "")
    build(bard, '(import bard.regex as: re) (define method (main) (print (re:split "," "a,b")))')
    assert run(bard) == Outcome(0, '["a" "b"]\n', "")


def test_reading_the_environment_at_top_level_is_warned_of(bard: Bard) -> None:
    bard.write("settings.bard", '(module settings export: [all])\n(def all (map getenv ["PATH"]))')
    script = bard.write("main.bard", """(import settings)
(def words (arguments))
(def home (await (spawn (^ () (getenv "HOME")))))
(define method (main) (getenv "LANG"))""")
    outcome = bard.run("build", script, "-o", "app")
    assert outcome.status == 0
    path, words, home = outcome.errors.splitlines()
    assert path.startswith("WARNING:") and "variable PATH" in path and "settings.bard:2" in path
    assert "arguments" in words and "main.bard:2" in words
    assert "variable HOME" in home and "main.bard:3" in home
