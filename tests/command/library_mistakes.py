"""A mistake in lib/ fails the build or the linter, with its file, line and cause."""

import shutil
import sys

from runner.bard import Bard, Outcome
from runner.commands import only_for_normal_build
from runner.test import ROOT

# Files from each stage of the build, which reports errors in a different way in each.
UNDER_THE_SEED = "lib/boot/methods.bard"
BEFORE_CONDITIONS = "lib/language/dispatch.bard"
BEFORE_REPORTS = "lib/data/sorting.bard"
AFTER_REPORTS = "lib/host/command.bard"
ON_DEMAND = "lib/remote/routing.bard"


def add_to_copy(bard: Bard, path: str, code: str) -> int:
    """Copies lib/ and appends to one file. Returns the line of the code's last line."""
    shutil.copytree(ROOT / "lib", bard.folder / "lib", dirs_exist_ok=True)
    text = (ROOT / path).read_text(encoding="utf-8") + code + "\n"
    bard.write(path, text)
    return text.count("\n")


def build(bard: Bard, *shipped_modules: str) -> Outcome:
    builder = bard.build.executable.with_name("snapshot-builder")
    return bard.run_program([str(builder), "lib", "snapshot", *shipped_modules])


def assert_rejected(bard: Bard, path: str, code: str, cause: str) -> None:
    line = add_to_copy(bard, path, code)
    outcome = build(bard)
    assert outcome.status == 1 and not (bard.folder / "snapshot").exists()
    assert any(each.startswith(f"{path}:{line}:") for each in outcome.errors.splitlines())
    assert cause in outcome.errors


@only_for_normal_build
def test_read_errors(bard: Bard) -> None:
    assert_rejected(bard, UNDER_THE_SEED, "(list 1\n  2]", "mismatched ]")
    assert_rejected(bard, ON_DEMAND, '(list "open)', "unclosed text")


@only_for_normal_build
def test_syntax_errors(bard: Bard) -> None:
    for path in [BEFORE_CONDITIONS, BEFORE_REPORTS]:
        assert_rejected(bard, path, "(define method (mistake)\n  (if))", "malformed form (if)")
    assert_rejected(bard, AFTER_REPORTS, "(if)", "malformed form (if)")


@only_for_normal_build
def test_errors_that_the_library_signals(bard: Bard) -> None:
    assert_rejected(bard, "lib/boot/evaluator.bard", '(fail nothing "bad " 7 "!")', "bad 7!")
    for path in [BEFORE_REPORTS, AFTER_REPORTS]:
        assert_rejected(bard, path, '(error "out of tune")', "out of tune")


@only_for_normal_build
def test_failing_primitives(bard: Bard) -> None:
    assert_rejected(bard, UNDER_THE_SEED, "(list 1\n  (/ 1 0))", "zero")
    assert_rejected(bard, BEFORE_REPORTS, "(%slots 1)", "no method of %slots takes the arguments")
    assert_rejected(bard, BEFORE_CONDITIONS, "(7 8)", "7 is called, but is no procedure")


@only_for_normal_build
def test_unbound_names(bard: Bard) -> None:
    assert_rejected(bard, UNDER_THE_SEED, "(list misspelt)", "misspelt is used before it is")
    assert_rejected(bard, BEFORE_REPORTS, "(misspelt 1)", "misspelt is used before it is defined")
    assert_rejected(bard, ON_DEMAND, "(misspelt 1)", "the variable misspelt is unbound")
    assert_rejected(bard, BEFORE_CONDITIONS, "(define method (mistake)\n  %STYLE-WRIT)",
                    "%STYLE-WRIT is not defined")


@only_for_normal_build
def test_wrong_argument_counts(bard: Bard) -> None:
    code = "(def mistake (^ (a) a))\n(mistake 1 2)"
    assert_rejected(bard, UNDER_THE_SEED, code, "wrong number of arguments (2)")
    assert_rejected(bard, AFTER_REPORTS, code, "takes 1 argument, not 2")


@only_for_normal_build
def test_the_rules_of_the_linker(bard: Bard) -> None:
    assert_rejected(bard, BEFORE_CONDITIONS, "(import bard.host.command only: [usage-error])",
                    "bard.host.command is not loaded before this one")
    assert_rejected(bard, BEFORE_CONDITIONS, "(import bard.boot.seed only: [seed])",
                    "seed is not exported by bard.boot.seed")
    assert_rejected(bard, BEFORE_CONDITIONS, "(def sort 1)", "sort is a public name")
    assert_rejected(bard, BEFORE_CONDITIONS, "(def %mine 1)", "C does not declare it")
    assert_rejected(bard, BEFORE_CONDITIONS, "(define hook (mistake))", "no module defines")


@only_for_normal_build
def test_field_names(bard: Bard) -> None:
    assert_rejected(bard, ON_DEMAND, "(^ (x)\n  {a: (%field x nmae:)})", "nmae: is not a field")
    assert_rejected(bard, ON_DEMAND, "(^ (x key) (%set-field! x key 1))", "a literal keyword")
    assert_rejected(bard, ON_DEMAND, "(map %field [] [])", "must be called directly")
    add_to_copy(bard, ON_DEMAND, "")
    outcome = build(bard, bard.write("shipped.bard", "\n(%field x nmae:)"))
    assert outcome.status == 1 and "shipped.bard:2: nmae: is not a field" in outcome.errors


@only_for_normal_build
def test_the_linter_of_layers(bard: Bard) -> None:
    bard.write("lib/library.bard", "low/a high/b low/c ; low/unlisted\non-demand: low/d")
    bard.write("lib/low/a.bard", "(module bard.low.a\n  export: [used idle spare])")
    bard.write("lib/high/b.bard", '(import bard.low.a only: [used idle])\n(used "idle") ; idle')
    bard.write("lib/low/c.bard", "")
    bard.write("lib/low/d.bard", "(import bard.high.b only: [up])\n(up)")
    bard.write("lib/low/unlisted.bard", "")
    outcome = bard.run_program([sys.executable, str(ROOT / "tools/check_library.py"), "."])
    assert outcome.status == 1
    assert outcome.errors.splitlines() == [
        "lib/low/unlisted.bard: is listed 0 times in lib/library.bard, and must be once",
        "lib/library.bard: the files of the layer low/ must be listed together",
        "lib/high/b.bard:1: idle is imported, but not used",
        "lib/low/a.bard:2: spare is exported, but no module imports it",
        "lib/low/d.bard:1: up is imported from bard.high.b, in a higher layer"]


@only_for_normal_build
def test_the_linter_sees_names_in_interpolated_texts(bard: Bard) -> None:
    bard.write("lib/library.bard", "low/a")
    bard.write("lib/low/a.bard", '(import bard.low.b only: [outer inner idle])\n'
                                 '#"idle \\{idle} {(outer {a: "} idle"} #"{inner}")} idle"')
    outcome = bard.run_program([sys.executable, str(ROOT / "tools/check_library.py"), "."])
    assert outcome.errors == "lib/low/a.bard:1: idle is imported, but not used\n"
