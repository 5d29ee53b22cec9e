"""Where the tests are written."""

from collections.abc import Iterator
from pathlib import Path

from runner.cases import tests_in_case_file
from runner.commands import tests_in_module
from runner.documentation import tests_in_library, tests_in_page, tests_in_primitives
from runner.examples import tests_of_example
from runner.library import tests_in_test_file
from runner.test import ROOT, Test
from runner.transcripts import tests_in_transcripts

INSTALLATION = ROOT / "tests/installation"


def tests_in_bard_file(path: Path) -> Iterator[Test]:
    return (tests_in_test_file if path.name.endswith("-test.bard") else tests_in_case_file)(path)


def tests_in_manual(path: Path) -> Iterator[Test]:
    yield from tests_in_page(path)
    yield from tests_in_transcripts(path)


SOURCES = {
    "tests/command/*.py": tests_in_module,
    "tests/**/*.bard": tests_in_bard_file,
    "examples/*.bard": tests_of_example,
    "README.md": tests_in_manual,
    "tests/README.md": tests_in_page,
    "docs/**/*.md": tests_in_manual,
    "lib/**/*.bard": tests_in_library,
    "ext/*/*.bard": tests_in_library,
    "src/primitives/**/*.c": tests_in_primitives,
}

# These hold programs for other tests to use.
NO_CASES = [ROOT / "tests/fuzz", ROOT / "tests/sweep", *ROOT.glob("tests/images/format-*")]


def find_tests(selection: list[Path]) -> list[Test]:
    tests = [test
             for pattern, tests_in in SOURCES.items()
             for path in sorted(ROOT.glob(pattern)) if any(map(path.is_relative_to, selection))
             if not any(map(path.is_relative_to, NO_CASES))
             for test in tests_in(path)]
    # A case file may also be named from outside the project.
    for path in selection:
        if path.suffix == ".bard" and not path.is_relative_to(ROOT):
            tests += tests_in_bard_file(path)
    # These are slow, and do not use the build under test, so they run only when they are named.
    if INSTALLATION in selection:
        tests += [test for path in INSTALLATION.glob("*.py") for test in tests_in_module(path)]
    return tests
