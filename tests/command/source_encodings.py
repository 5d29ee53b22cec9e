"""A script means the same whichever editor saved it."""

import codecs
from collections.abc import Iterator

from runner.bard import Bard, Outcome

MARKS = [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"),
         (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be"),
         (codecs.BOM_UTF32_LE, "utf-32-le"), (codecs.BOM_UTF32_BE, "utf-32-be")]


def spellings(source: str) -> Iterator[bytes]:
    for mark, encoding in MARKS:
        for line_end in "\n", "\r\n", "\r":
            yield mark + source.replace("\n", line_end).encode(encoding)


def test_every_spelling_runs_alike(bard: Bard) -> None:
    for source in spellings('; greets\n(display "λ 🎵") ; twice\n(write "a\nb")\n'):
        assert bard.run_script(source) == Outcome(0, 'λ 🎵"a\\nb"', "")


def test_every_spelling_fails_alike(bard: Bard) -> None:
    plain, *others = (bard.run_script(source) for source in spellings("1\n\n(list (/ 1 0))\n"))
    assert "script.bard:3:7" in plain.errors
    assert others == [plain] * len(others)


def test_standard_input_may_have_a_byte_order_mark(bard: Bard) -> None:
    assert bard.run("-", stdin="\ufeff(display 1)\r\n") == Outcome(0, "1", "")


def test_bytes_that_are_not_utf8_are_an_error(bard: Bard) -> None:
    outcome = bard.run_script('(display "café")'.encode("latin-1"))
    assert (outcome.status, outcome.output) == (1, "")
    assert "script.bard" in outcome.errors and "UTF-8" in outcome.errors
