"""`bard check` predicts no failure for what the tests and the manual expect to succeed."""

import re
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path

from runner.bard import Bard
from runner.cases import Case, NumberedLine, numbered_lines, parse_sections
from runner.commands import large
from runner.documentation import bard_blocks

ROOT = Path(__file__).resolve().parents[2]

WARNING = re.compile(r"^(sections/\w+\.bard):(\d+):\d+: warning: (.*)", re.MULTILINE)
# These warnings do not come from inferring types.
ABOUT_NAMES = re.compile("is never used|is only partly defined|cannot be checked")
# These are about code that runs without an error, which the tests of the language write on purpose.
ABOUT_SLIPS = re.compile("can never be reached|has no slot|has no clause for|in a pattern fits only"
                         "|around its caller's code|entry is a pair|and does not call it")


def is_meant_to_fail(case: Case, following: Case | None) -> bool:
    """Whether the case fails, misses a key, or defines a method just before a case that fails."""
    if case.source.startswith("(define method") and following and following.kind == "!!":
        return True
    return case.kind == "!!" or "undefined" in case.expected


def warnings(bard: Bard, sources: dict[Path, Iterable[NumberedLine]]) -> list[str]:
    """Checks each section as a program, without the cases that are meant to fail."""
    places: dict[str, list[str]] = {}
    for path, lines in sources.items():
        for section in parse_sections(path, lines):
            cases = [case for case, following in zip_longest(section, section[1:])
                     if not is_meant_to_fail(case, following)]
            name = f"sections/{len(places)}.bard"
            places[name] = [case.place for case in cases for _ in case.source.splitlines()]
            bard.write(name, "".join(case.source for case in cases))
    # The finding in this last file shows that all were checked.
    bard.write("sections/zz.bard", '(format "~a")')
    outcome = bard.run("check", "sections")
    *found, last = WARNING.findall(outcome.output)
    assert last[0] == "sections/zz.bard", outcome.errors
    return [f"{places[name][int(line) - 1]}: {message}" for name, line, message in found
            if not ABOUT_NAMES.search(message)]


@large
def test_the_manual_draws_no_findings(bard: Bard) -> None:
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    found = warnings(bard, {page: bard_blocks(page) for page in pages})
    assert found == []


@large
def test_cases_that_succeed_draw_no_predictions_of_failure(bard: Bard) -> None:
    paths = [path for path in sorted(ROOT.glob("tests/**/*.bard"))
             if not path.stem.endswith("-large") and ";=>" in path.read_text(encoding="utf-8")]
    found = [warning for warning in warnings(bard, {path: numbered_lines(path) for path in paths})
             if not ABOUT_SLIPS.search(warning)]
    assert found == []
