"""The programs in examples/, each checked against tests/examples/NAME.txt if there is one."""

import difflib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from runner.bard import Bard
from runner.test import PASS, ROOT, Tally, Test, failure, place_of


def run_example(program: Path, expected: str, bard: Bard) -> Tally:
    outcome = bard.run(str(program))
    if outcome.status != 0 or outcome.errors:
        return failure(place_of(program, 1), outcome.ending, {"errors": outcome.errors})
    if outcome.output == expected:
        return PASS
    difference = difflib.unified_diff(expected.splitlines(keepends=True),
                                      outcome.output.splitlines(keepends=True), "expected", "got")
    return failure(place_of(program, 1), "printed something else", {"diff": "".join(difference)})


def tests_of_example(program: Path) -> Iterator[Test]:
    expected = ROOT / "tests/examples" / f"{program.stem}.txt"
    if expected.exists():
        yield Test(place_of(program, 1),
                   partial(run_example, program, expected.read_text(encoding="utf-8")))
