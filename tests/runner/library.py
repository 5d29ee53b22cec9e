"""Files of tests that are written with bard.test, and run by `bard test`."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from runner.bard import Bard
from runner.test import Tally, Test, failure, place_of


def run_file(path: Path, bard: Bard) -> Tally:
    outcome = bard.run("test", str(path))
    counts = re.search(r"^(\d+) passed, (\d+) failed\n\Z", outcome.output, re.MULTILINE)
    passed, failed = map(int, counts.groups()) if counts else (0, 0)
    if outcome.status == 0 and passed and not outcome.errors:
        return Tally(passed=passed)
    return Tally(passed=passed) + failure(place_of(path, 1), outcome.ending,
                                          {"output": outcome.output, "errors": outcome.errors},
                                          max(failed, 1))


def tests_in_test_file(path: Path) -> Iterator[Test]:
    yield Test(place_of(path, 1), partial(run_file, path))
