"""Goals for bard.log."""

import sys
from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .checking import children_seconds
from .findings import Finding, Setting
from .process import Command, run

STEM = BENCH_DIRECTORY / "targets" / "logs"

# A format, the least level, a count of calls, and the most that they may take against Python.
JOBS = [("text", "info", 50_000, 1), ("json", "info", 50_000, 1), ("text", "warn", 2_000_000, 0.1)]


def _least_seconds(command: Command, runs: int) -> float:
    times = []
    for _ in range(runs):
        before = children_seconds()
        run(command)
        times.append(children_seconds() - before)
    return min(times)


def beside_python(setting: Setting) -> Iterator[Finding]:
    """Each time is processor time, and includes starting up."""
    for form, level, count, limit in JOBS:
        bard = _least_seconds(setting.bard.prepare(STEM, form, level, count), setting.runs)
        python = _least_seconds([sys.executable, f"{STEM}.py", form, level, str(count)],
                                setting.runs)
        kind = f"entries as {form}" if level == "info" else "calls at a level that is off"
        yield Finding(f"{count:,} {kind}, in {bard:.2f} s: against Python", bard / python,
                      "times", limit)
