"""The reference manual, which is written from the library's documentation."""

import re
from pathlib import Path

from runner.bard import Bard, Outcome
from runner.commands import large
from runner.test import ROOT


def pages_in(folder: Path) -> dict[str, bytes]:
    return {page.name: page.read_bytes() for page in folder.iterdir()}


@large
def test_the_reference_is_as_make_reference_would_write_it(bard: Bard) -> None:
    assert bard.run(str(ROOT / "tools/reference.bard"), "fresh") == Outcome(0, "", "")
    assert pages_in(bard.folder / "fresh") == pages_in(ROOT / "docs/reference")


def test_the_reference_shows_no_internal_name(_: Bard) -> None:
    for page in pages_in(ROOT / "docs/reference").values():
        assert not re.search(rb"[ (\[]%[A-Za-z]{3}", page)
