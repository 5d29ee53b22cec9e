"""Goals for patterns in bindings, and for keywords applied to maps."""

from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import run

LIMIT = 1.2


def against_long_spelling(setting: Setting) -> Iterator[Finding]:
    """The program times its own loops. A long spelling that checks nothing only informs."""
    program = str(BENCH_DIRECTORY / "targets/bindings.bard")
    modes: dict[str, list[str]] = {"native": [], "interpreted": ["--no-jit"]}
    for mode, flags in modes.items():
        for line in run([*setting.bard.launcher, *flags, program, "5000"]).output.splitlines():
            ratio, case = line.split(" ", 1)
            yield Finding(f"{case}, {mode}", float(ratio), "times",
                          None if case.endswith("unchecked") else LIMIT)
