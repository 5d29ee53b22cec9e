"""Output that cannot be delivered."""

import os
from typing import IO

from runner.bard import Bard, Outcome

ENDLESS_OUTPUT = '(loop () (display "a line of output\\n") (recur))'
BRIEF_OUTPUT = [["-e", "1"], ["-e", "(display 1) (exit 0)"], ["repl"], ["--help"], ["--version"]]


def closed_pipe() -> IO[bytes]:
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "wb")


def assert_disk_is_full(outcome: Outcome) -> None:
    assert outcome.status == 1
    assert "no space left" in outcome.errors.lower()


def test_a_closed_pipe_ends_the_program_quietly(bard: Bard) -> None:
    with closed_pipe() as pipe:
        for words in [["-e", ENDLESS_OUTPUT], *BRIEF_OUTPUT]:
            assert bard.run(*words, stdin="1", stdout=pipe) == Outcome(0, "", "")


def test_a_closed_pipe_does_not_hide_an_error(bard: Bard) -> None:
    with closed_pipe() as pipe:
        assert bard.run("-e", '(error "stop")', stdout=pipe, stderr=pipe).status == 1


def test_a_failed_write_is_an_error(bard: Bard) -> None:
    with open("/dev/full", "wb") as full:
        for words in [["-e", ENDLESS_OUTPUT], *BRIEF_OUTPUT]:
            assert_disk_is_full(bard.run(*words, stdin="1", stdout=full))


def test_an_error_that_cannot_be_reported_still_gives_its_status(bard: Bard) -> None:
    with open("/dev/full", "wb") as full:
        assert bard.run("-e", '(error "stop")', stderr=full).status == 1


def test_a_file_that_is_left_open_is_written_at_exit(bard: Bard) -> None:
    assert bard.run_script("""(write 'kept (open "left.txt" direction: 'output))""").status == 0
    assert (bard.folder / "left.txt").read_text() == "kept"
