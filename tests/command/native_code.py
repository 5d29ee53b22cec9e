"""Native code does what the interpreter does."""

from differential.comparing import find_difference
from runner.bard import Bard
from runner.commands import large


@large
def test_random_programs_run_alike(bard: Bard) -> None:
    for seed in range(12):
        assert find_difference(bard, seed) is None
