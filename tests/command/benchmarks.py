"""The benchmark programs give the answers that their peers gave."""

import shlex
import sys

from runner.bard import Bard
from runner.commands import large
from runner.test import ROOT


@large
def test_the_benchmarks_give_the_recorded_answers(bard: Bard) -> None:
    command = [sys.executable, str(ROOT / "bench/run.py"), str(bard.build.executable), "--check",
               f"--bard-flags={shlex.join(bard.build.flags)}"]
    assert bard.run_program(command).status == 0
