"""Tests of the command as a whole: Python functions named test_*, which take a Bard and assert."""

import runpy
import shlex
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from runner.bard import Bard, Variant
from runner.test import PASS, Tally, Test, failure, place_of

TestFunction = Callable[[Bard], None]


def not_for(*variants: Variant) -> Callable[[TestFunction], TestFunction]:
    def mark(function: TestFunction) -> TestFunction:
        vars(function)["unsuited"] = variants
        return function
    return mark


large = not_for(Variant.STRESS)
only_for_normal_build = not_for(*set(Variant) - {Variant.NORMAL})


def run_function(function: TestFunction, bard: Bard) -> Tally:
    try:
        function(bard)
        return PASS
    except Exception as problem:
        path = function.__code__.co_filename
        frames = [frame for frame in traceback.extract_tb(problem.__traceback__)
                  if frame.filename == path]
        details = {"at": "\n".join(frame.line or "" for frame in frames)}
        if not isinstance(problem, AssertionError):
            details["raised"] = repr(problem)
        for command, outcome in bard.history[-1:]:
            details |= {"ran": shlex.join(command), "which": outcome.ending,
                        "output": outcome.output, "errors": outcome.errors}
        return failure(place_of(Path(path), frames[0].lineno or 1), function.__name__, details)


def tests_in_module(path: Path) -> Iterator[Test]:
    for name, function in runpy.run_path(str(path)).items():
        if name.startswith("test_"):
            yield Test(place_of(path, function.__code__.co_firstlineno),
                       partial(run_function, function), vars(function).get("unsuited", ()))
