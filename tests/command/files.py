"""Files, when the system runs short of something or the program is cut off."""

import os
import shlex
from subprocess import PIPE, Popen

from runner.bard import Bard, Outcome, Variant
from runner.commands import large, not_for

FULL = """(display "a" (open "/dev/full" direction: 'output))"""


def command_for(bard: Bard, source: str) -> list[str]:
    return [str(bard.build.executable), *bard.build.flags, "-e", source]


def run_in_shell(bard: Bard, setup: str, source: str) -> Outcome:
    return bard.run_program(["sh", "-c", f"{setup}; exec {shlex.join(command_for(bard, source))}"])


def names_in(bard: Bard) -> list[str]:
    return sorted(path.name for path in bard.folder.iterdir())


def test_a_full_disk_is_reported_at_exit(bard: Bard) -> None:
    for source in FULL, FULL + "(gc)", FULL + "(exit 0)":
        outcome = bard.run("-e", source)
        assert outcome.status == 1
        assert '"/dev/full": No space left' in outcome.errors


def test_a_failed_write_file_leaves_the_old_file(bard: Bard) -> None:
    bard.write("data", "old")
    outcome = run_in_shell(bard, "ulimit -f 8", '(write-file "data" (pad-left "" 100000))')
    assert outcome.status == 1 and '"data": File too large' in outcome.errors
    assert (bard.folder / "data").read_text() == "old" and names_in(bard) == ["data"]


def test_a_failed_replacement_of_a_line_leaves_the_old_file(bard: Bard) -> None:
    bard.write("data", "one\ntwo\n")
    outcome = run_in_shell(bard, "ulimit -f 8", """
        (stream.write-line (stream.create "data" 'character) 0 (pad-left "" 100000))""")
    assert outcome.status == 1 and '"data": File too large' in outcome.errors
    assert (bard.folder / "data").read_text() == "one\ntwo\n"


@large
def test_a_killed_write_file_leaves_a_whole_file(bard: Bard) -> None:
    source = """(let ((text (pad-left "" 1000000)))
                  (loop () (write-file "data" text) (print) (flush) (recur)))"""
    with Popen(command_for(bard, source), cwd=bard.folder, stdout=PIPE) as writer:
        try:
            assert writer.stdout
            sizes = {writer.stdout.readline() and (bard.folder / "data").stat().st_size
                     for _ in range(20)}
        finally:
            writer.kill()
    assert sizes == {1000000} == {(bard.folder / "data").stat().st_size}


def test_write_file_keeps_the_mode_and_follows_a_link(bard: Bard) -> None:
    target = bard.folder / bard.write("target", "old")
    target.chmod(0o750)
    (bard.folder / "link").symlink_to("target")
    assert bard.run("-e", '(write-file "link" "new")') == Outcome(0, "", "")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o750)
    assert (bard.folder / "link").is_symlink()


def test_forgotten_streams_do_not_use_up_the_descriptors(bard: Bard) -> None:
    bard.write("data", "a")
    for opening in '(open "data")', """(stream.create "data" 'octet)""":
        source = f"(for ((_ (range 100))) (read-octet {opening}))"
        assert run_in_shell(bard, "ulimit -n 32", source) == Outcome(0, "", "")


def test_a_program_can_be_run_without_standard_input(bard: Bard) -> None:
    outcome = run_in_shell(bard, "exec <&-", '(run-program ["cat"] input: "a")')
    assert outcome == Outcome(0, '0\n"a"\n""\n', "")


def test_a_name_that_is_not_utf8_goes_back_to_the_system_as_it_came(bard: Bard) -> None:
    for name in map(os.fsdecode, [b"caf\xe9", b"\xf4\x8f\xbf\xa9", b"\xe2\x82"]):
        assert bard.run_program(["sh", "-c", 'mkdir -p odd; echo "(print 7)" > "odd/$0"',
                                 name]).status == 0
        assert bard.run(f"odd/{name}").output == "7\n"
    program = """(for ((name (list-directory "odd")))
                   (let ((path (path-join "odd" name)) (_ output (run-program ["cat" path])))
                     (display (= output (contents path) "(print 7)\\n"))))"""
    assert bard.run("-e", program).output == "true" * 3


# QEMU makes vfork a fork, so the C library never hears that the exec has failed.
@not_for(Variant.EMULATED)
def test_a_program_that_does_not_exist_is_an_error(bard: Bard) -> None:
    errors = bard.run("-e", '(run-program ["no-such-program"])').errors.splitlines()[0]
    assert all(words in errors for words in ["<io-error>", "no-such-program", "No such file"])
