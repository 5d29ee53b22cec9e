"""The goal for `bard check`."""

import math
import resource
from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import run

LINES = 50_000


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def large_program(setting: Setting) -> Iterator[Finding]:
    unit = (BENCH_DIRECTORY / "targets" / "load-unit.bard").read_text()
    path = setting.bard.scratch / "checked-program.bard"
    copies = math.ceil(LINES / len(unit.splitlines()))
    path.write_text("".join(unit.replace("9999", str(1000 + number)) for number in range(copies)))
    executable = setting.bard.prepare(path.with_suffix(""))[0]
    times = []
    for _ in range(setting.runs):
        before = children_seconds()
        run([executable, "check", "--strict", str(path)])
        times.append(children_seconds() - before)
    yield Finding(f"checking {LINES:,} lines: processor time", min(times), "s", 2)
