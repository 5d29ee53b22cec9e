"""A sample of the sweep, in which each name gets two trials in one of the modes."""

from runner.bard import Bard
from runner.commands import large
from runner.sweeping import MODES, find_faults, public_names

TRIALS = 2


def assert_no_faults(bard: Bard, seed: int) -> None:
    names = public_names(bard)
    assert {"take", "let", "try", "bard.json:decode", "bard.regex:split"} <= set(names)
    faults = list(find_faults(bard, MODES[seed], seed, TRIALS, names[seed::len(MODES)]))
    if faults:
        raise RuntimeError(*faults)


@large
def test_in_the_interpreter(bard: Bard) -> None:
    assert_no_faults(bard, 0)


@large
def test_in_native_code_from_the_start(bard: Bard) -> None:
    assert_no_faults(bard, 1)


@large
def test_in_native_code_with_feedback(bard: Bard) -> None:
    assert_no_faults(bard, 2)


@large
def test_that_a_leaked_name_is_a_fault(bard: Bard) -> None:
    public_names(bard)
    outcome = bard.run_script("""
        (import trials only: [attempt])
        (for ((name ["(map-pairs 1)" "%make-slot" "read-line"]))
          (attempt "a leak" false (^ () (error name))))""")
    assert [line for line in outcome.output.splitlines() if line.startswith("FAULT")] == [
        "FAULT: shows an internal name: a leak: (map-pairs 1)",
        "FAULT: shows an internal name: a leak: %make-slot"]
