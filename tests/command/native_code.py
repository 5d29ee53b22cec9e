"""Native code does what the interpreter does, and can be looked at."""

import platform
import re
from dataclasses import replace
from pathlib import Path

from differential.comparing import find_difference
from runner.bard import Bard, Variant
from runner.cases import tests_in_case_file
from runner.commands import large, only_for_normal_build
from runner.native import provide_library
from runner.test import ROOT

HOT = "(define method (twice x) (* 2 x)) (for ((i (range 9000))) (eval 1) (apply twice [i]))"
COMPILING = ["--jit-threshold", "100"]


def has_compiler(bard: Bard) -> bool:
    return platform.machine() == "x86_64" and bard.build.variant is not Variant.EMULATED


@large
def test_random_programs_run_alike(bard: Bard) -> None:
    # Each way of running the tests tries other programs.
    first = 100 * len(str(bard.build))
    for seed in range(first, first + (4 if bard.build.variant is Variant.NORMAL else 1)):
        assert find_difference(bard, seed) is None


@only_for_normal_build
def test_the_cases_for_hot_code_pass_when_it_is_inlined_early(bard: Bard) -> None:
    eager = Bard(replace(bard.build, flags=("--jit-threshold", "40")), bard.folder)
    for test in tests_in_case_file(ROOT / "tests/jit/hot-code-large.bard"):
        if reports := test.run(eager).reports:
            raise ValueError(reports)


@large
def test_disassemble_shows_native_code_once_there_is_some(bard: Bard) -> None:
    listing = bard.run_script(f"{HOT} (disassemble twice)", *COMPILING).output
    assert "multiply" in listing
    assert bool(re.search(r"native code, \d+ bytes(.|\n)* imul ", listing)) == has_compiler(bard)
    assert "native" not in bard.run_script(f"{HOT} (disassemble twice)", "--no-jit").output


@only_for_normal_build
def test_the_map_for_perf_names_hot_methods(bard: Bard) -> None:
    identity = '(first (split-text (contents "/proc/self/stat") " "))'
    outcome = bard.run_script(f"{HOT} (print {identity})", *COMPILING, "--perf-map")
    path = Path(f"/tmp/perf-{int(outcome.output)}.map")
    assert path.exists() == has_compiler(bard)
    if has_compiler(bard):
        lines = path.read_text()
        path.unlink()
        assert re.search(r"^[0-9a-f]+ [0-9a-f]+ twice$", lines, re.MULTILINE)


@only_for_normal_build
def test_what_carries_messages_between_processes_is_compiled_early(bard: Bard) -> None:
    outcome = bard.run_script("""
        (define method (number) (read-text (contents "/proc/self/stat")))
        (define method (echo) (for ((_ (range 2000))) (send (receive) 'again)) (number))
        (def child (spawn echo on: 'process))
        (for ((_ (range 2000))) (send child (self)) (receive))
        (print (number) " " (await child))""", "--jit-threshold", "10000", "--perf-map")
    paths = [Path(f"/tmp/perf-{int(number)}.map") for number in outcome.output.split()]
    assert [path.exists() for path in paths] == [has_compiler(bard)] * 2
    if has_compiler(bard):
        maps = [path.read_text() for path in paths]
        for path in paths:
            path.unlink()
        assert all(" serialize-message\n" in lines for lines in maps)


@only_for_normal_build
def test_the_interpreter_runs_where_executable_memory_is_refused(bard: Bard) -> None:
    provide_library(bard, "tests/jit/no_executable_memory.c")
    script = bard.write("script.bard", f"{HOT} (disassemble twice) (print (twice 4))")
    outcome = bard.run_program(["env", "LD_PRELOAD=./no_executable_memory.so",
                                *bard.command(*COMPILING, script)])
    assert outcome.output.endswith("8\n") and "native" not in outcome.output


@only_for_normal_build
def test_code_that_dies_is_freed(bard: Bard) -> None:
    outcome = bard.run_script("""
        (define method (code-kibibytes)
          (let ((line (find (^ (line) (starts-with? line "RssShmem")) (lines "/proc/self/status"))))
            (parse-number (filter digit? line))))
        (def body (cons '+ (map (^ (n) `(quotient (* i ,n) (+ i 1))) (range 40))))
        (for ((round (range 2500)))
          (eval `(loop ((i 0)) (when (< i 250) ,body (recur (+ i 1)))))
          (when (= 0 (modulo round 100)) (gc)))
        (print (< (code-kibibytes) 10000))""", *COMPILING)
    assert outcome.output == "true\n"


@only_for_normal_build
def test_code_that_is_redefined_for_ever_is_not_compiled_for_ever(bard: Bard) -> None:
    identity = '(first (split-text (contents "/proc/self/stat") " "))'
    outcome = bard.run_script(f"""
        (define method (user x) (+ (used x) (used x)))
        (for ((round (range 3000)))
          (eval `(define method (used x) ,round))
          (for ((i (range 200))) (apply user [i])))
        (print {identity})""", *COMPILING, "--perf-map")
    path = Path(f"/tmp/perf-{int(outcome.output)}.map")
    if has_compiler(bard):
        compilations = path.read_text().count(" user\n")
        path.unlink()
        assert 0 < compilations < 40
