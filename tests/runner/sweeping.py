"""Runs the programs of tests/sweep/, and goes on after a crash with the next name."""

import shutil
from collections.abc import Iterator

from runner.bard import Bard
from runner.test import ROOT

MODES = ["--no-jit", "--jit-threshold=0", "--jit-threshold=2"]
LIMITS = ["--threads=1", "--max-heap=64M", "--max-stack=4M"]


def public_names(bard: Bard) -> list[str]:
    shutil.copytree(ROOT / "tests/sweep", bard.folder, dirs_exist_ok=True)
    outcome = bard.run("sweep.bard")
    assert outcome.status == 0, outcome.errors
    return outcome.output.split()


def find_faults(bard: Bard, mode: str, seed: int, count: int, names: list[str]) -> Iterator[str]:
    """Makes so many trials of each name, in a folder that public_names has prepared."""
    while names:
        outcome = bard.run(mode, *LIMITS, "sweep.bard", str(seed), str(count), *names)
        lines = outcome.output.split("\n")[:-1] or ["starting"]
        yield from (f"{mode}: {line}" for line in lines if line.startswith("FAULT"))
        if outcome.status == 0 and lines[-1] == "done":
            return
        yield f"{mode}: {outcome.ending} while {lines[-1]}\n{outcome.errors[-6000:]}"
        names = names[sum(line.startswith("sweeping ") for line in lines) or len(names):]
