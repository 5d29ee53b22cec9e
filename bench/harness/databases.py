"""Goals for bard.sqlite."""

import sys
import tempfile
from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import require_agreement, run

STEM = BENCH_DIRECTORY / "targets" / "sqlite"
ROWS = 50_000


def beside_python(setting: Setting) -> Iterator[Finding]:
    """The programs time themselves, and print a line for each job: name, answer and seconds."""
    for place in ["memory", "a file"]:
        times: dict[str, dict[str, list[float]]] = {}
        for _ in range(setting.runs):
            answers = {}
            for peer in ["bard", "python"]:
                with tempfile.TemporaryDirectory() as folder:
                    path = ":memory:" if place == "memory" else f"{folder}/bench.db"
                    command = (setting.bard.prepare(STEM, path, ROWS) if peer == "bard"
                               else [sys.executable, f"{STEM}.py", path, str(ROWS)])
                    lines = [line.split() for line in run(command).output.splitlines()]
                answers[peer] = " ".join(answer for _, answer, _ in lines)
                for job, _answer, seconds in lines:
                    times.setdefault(job, {}).setdefault(peer, []).append(float(seconds))
            require_agreement(answers)
        for job, by_peer in times.items():
            yield Finding(f"{job}, {ROWS:,} rows in {place}: against Python's sqlite3",
                          min(by_peer["bard"]) / min(by_peer["python"]), "times", 1)
