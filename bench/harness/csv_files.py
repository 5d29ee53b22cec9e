"""Goals for reading CSV."""

import csv
import io
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import Command, require_agreement, run

STEM = BENCH_DIRECTORY / "targets/csv-rows"
FILE_BYTES = 50_000_000
ITEMS = ["strings", "rosin", "café crème", "lute, eight courses", 'a 5" peg', "case\nand strap"]


def _write_sales(path: Path, width: int) -> None:
    chance = random.Random(width)
    rows = io.StringIO()
    csv.writer(rows).writerows(
        [f"2025-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}", chance.choice(ITEMS),
         *(f"{chance.uniform(0, 1000):.2f}" for _ in range(width - 2))] for _ in range(1000))
    block = rows.getvalue().encode()
    header = ",".join(["date", "item", *(f"amount {index}" for index in range(width - 2))])
    path.write_bytes(f"{header}\r\n".encode() + block * (FILE_BYTES // len(block)))


def _cost(command: Command) -> tuple[str, float, float]:
    """The output, the processor's seconds and the peak memory in MiB."""
    with tempfile.NamedTemporaryFile("r") as report:
        output = run(["time", "--format=%U %S %M", f"--output={report.name}", *command]).output
        user, system, kibibytes = map(float, report.read().split())
    return output, user + system, kibibytes / 1024


def beside_python(setting: Setting) -> Iterator[Finding]:
    path = setting.bard.scratch / "sales.csv"
    for width in (6, 40):
        _write_sales(path, width)
        ours, theirs = zip(*((_cost(setting.bard.prepare(STEM, path)),
                              _cost([sys.executable, f"{STEM}.py", str(path)]))
                             for _ in range(setting.runs)))
        require_agreement({"bard": ours[0][0], "python": theirs[0][0]})
        seconds = min(cost[1] for cost in ours)
        subject = f"reading 50 MB of CSV in {width} columns"
        yield Finding(f"{subject}, in {seconds:.2f} s: against Python",
                      seconds / min(cost[1] for cost in theirs), "times", 1)
        yield Finding(f"{subject}: peak memory", max(cost[2] for cost in ours), "MiB", 64)
