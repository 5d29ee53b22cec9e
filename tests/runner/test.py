"""What every kind of test has in common."""

import os
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from runner.bard import Bard, Variant

ROOT = Path(__file__).resolve().parents[2]
LONGEST_EXCERPT = 2000


@dataclass(frozen=True)
class Tally:
    passed: int = 0
    failed: int = 0
    reports: tuple[str, ...] = ()

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.passed + other.passed, self.failed + other.failed,
                     self.reports + other.reports)


@dataclass(frozen=True)
class Test:
    """One or more cases that share a folder, and so must run in order."""

    place: str
    run: Callable[[Bard], Tally]
    unsuited: Collection[Variant] = ()


PASS = Tally(passed=1)


def failure(place: str, summary: str, details: dict[str, str], count: int = 1) -> Tally:
    lines = [f"{place}: {summary}"]
    for label, text in details.items():
        text = text.strip("\n")
        text = text[:LONGEST_EXCERPT] + (" ..." if len(text) > LONGEST_EXCERPT else "")
        lines.append(f"  {label:8} " + textwrap.indent(text, " " * 11)[11:])
    return Tally(failed=count, reports=("\n".join(lines),))


def place_of(path: Path, line: int) -> str:
    return f"{os.path.relpath(path)}:{line}"
