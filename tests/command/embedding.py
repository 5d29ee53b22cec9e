"""Bard inside C programs. On the sanitized build, these also check that closing leaks nothing."""

import re
import sys

from runner.bard import Bard, Outcome, Variant
from runner.commands import not_for, only_for_normal_build
from runner.native import provide_host
from runner.test import ROOT


def check(bard: Bard, name: str) -> None:
    host = provide_host(bard, "tests/native/hosting.c")
    assert bard.run_program([host, name]) == Outcome(0, "", "")


def test_values_and_handles(bard: Bard) -> None:
    check(bard, "values")


def test_errors_are_values_and_nothing_is_printed(bard: Bard) -> None:
    check(bard, "errors")


def test_a_host_chooses_the_modules_and_hears_warnings(bard: Bard) -> None:
    check(bard, "options")


@not_for(Variant.STRESS, Variant.RACES)
def test_limits(bard: Bard) -> None:
    check(bard, "limits")


def test_interrupts(bard: Bard) -> None:
    check(bard, "interrupts")


def test_runtimes_and_branches_on_several_threads(bard: Bard) -> None:
    check(bard, "threads")


def test_closing_frees_everything(bard: Bard) -> None:
    check(bard, "closing")


def test_no_signal_is_taken_over(bard: Bard) -> None:
    check(bard, "signals")


def test_the_example_host(bard: Bard) -> None:
    expected = (ROOT / "tests/examples/host.txt").read_text()
    host = provide_host(bard, "examples/embedding/host.c")
    assert bard.run_program([host]) == Outcome(0, expected, "")


@only_for_normal_build
def test_only_the_names_of_the_header_are_exported(bard: Bard) -> None:
    header = re.sub(r"//.*", "", (ROOT / "include/bard.h").read_text())
    declared = set(re.findall(r"\b(bard_\w+)\(", header)) - {"bard_module"}
    for table, library in [("--dynamic", "libbard.so"), ("--extern-only", "libbard.a")]:
        listing = bard.run_program(["nm", "--defined-only", "--just-symbols", table,
                                    str(bard.build.executable.parent / library)])
        assert set(listing.output.split()) == declared


@only_for_normal_build
def test_a_library_that_was_loaded_privately_finds_its_modules(bard: Bard) -> None:
    script = """if True:
        import ctypes, sys
        library = ctypes.CDLL(sys.argv[1], ctypes.RTLD_LOCAL)
        library.bard_open.restype = ctypes.c_void_p
        library.bard_evaluate(ctypes.c_void_p(library.bard_open(None)),
                              b"(import bard.json) (print (bard.json:encode [1 2]))")"""
    library = str(bard.build.executable.parent / "libbard.so")
    assert bard.run_program([sys.executable, "-c", script, library]) == Outcome(0, "[1,2]\n", "")


def test_libraries_are_loaded_only_on_demand(bard: Bard) -> None:
    def loaded(forms: str) -> set[str]:
        maps = bard.run("-e", f'{forms} (print (contents "/proc/self/maps"))').output
        return set(re.findall(r"/(libffi|libpcre2|libcurl|libnats|libbard|modules/bard)\b", maps))

    assert loaded("1") == set()
    assert loaded("(import bard.regex)") == {"libpcre2", "modules/bard"}
