"""The examples that take a file."""

from runner.bard import Bard
from runner.test import ROOT

SUMMARISE_LOG = str(ROOT / "examples/summarise-log.bard")
INVENT_NAMES = str(ROOT / "examples/invent-names.bard")


def test_a_log_with_no_requests_is_summarised(bard: Bard) -> None:
    bard.run("-e", '(write-file "access.log" "\\nnot a request\\r\\n")')
    output = bard.run(SUMMARISE_LOG, "access.log").output
    assert output.startswith("Requests: 0, for 0.0 KiB. Lines skipped: 2.\n")


def test_two_names_allow_only_their_two_crossings(bard: Bard) -> None:
    bard.run("-e", '(write-file "names.txt" "Marin\\n\\nCaryl\\n")')
    assert sorted(bard.run(INVENT_NAMES, "names.txt").output.split()) == ["Carin", "Maryl"]
