"""Writing whole files: what becomes of links, owners and attributes, and of what is no file."""

import os
import shlex
import socket
import struct
from pathlib import Path

from runner.bard import Bard, Outcome
from runner.commands import large

SILENT = Outcome(0, "", "")
IS_ROOT = os.geteuid() == 0
# Root obeys permissions like anyone else once it has no capabilities.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if IS_ROOT else []
STRANGER = 12345
ACCESS_LIST = "system.posix_acl_access"


def in_shell(bard: Bard, line: str, source: str) -> Outcome:
    """Runs a line of the shell, in which BARD stands for evaluating the source."""
    command = shlex.join(bard.command("-e", source))
    return bard.run_program(["sh", "-c", line.replace("BARD", command)])


def unprivileged(bard: Bard, source: str) -> Outcome:
    return bard.run_program([*UNPRIVILEGED, *bard.command("-e", source)])


def make_file(bard: Bard, name: str, contents: str = "the old contents") -> Path:
    return bard.folder / bard.write(name, contents)


def names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir())


def list_that_lets_a_stranger_read() -> bytes:
    anyone = 0xFFFFFFFF
    entries = [(1, 6, anyone), (2, 4, STRANGER), (4, 0, anyone), (16, 4, anyone), (32, 0, anyone)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)


def test_a_path_to_standard_output_adds_to_it_in_order(bard: Bard) -> None:
    (bard.folder / "link").symlink_to("/dev/stdout")
    paths = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "/proc/thread-self/fd/1", "link"]
    source = " ".join(f"""(begin (display "a") (write-file "{path}" "b" durable: true)
        (with-open-file (out "{path}" direction: 'output) (display "c" out))
        (with-open-file (out "{path}" direction: 'append) (display "d" out))
        (display "e"))""" for path in paths)
    for line in ["printf old > log; BARD >> log", "{ printf old; BARD; } > log",
                 "{ printf old; BARD; } | cat > log"]:
        assert in_shell(bard, line, f"(begin {source} (newline))") == SILENT
        assert (bard.folder / "log").read_text() == "old" + "abcde" * len(paths) + "\n"


def test_other_descriptors_are_added_to(bard: Bard) -> None:
    log = make_file(bard, "log", "old")
    source = '(await (spawn (^ () (write-file "/dev/stderr" "a") (write-file "/dev/fd/7" "b"))))'
    assert in_shell(bard, "BARD 2>> log 7>> log", source).status == 0
    with log.open("a") as held:
        path = f"/proc/{os.getpid()}/fd/{held.fileno()}"
        assert bard.run("-e", f'(write-file "{path}" "c")') == SILENT
    assert log.read_text() == "oldabc"


def test_a_descriptor_is_not_overwritten_against_its_purpose(bard: Bard) -> None:
    log = make_file(bard, "log", "old\n")
    for line, source in [
            ("BARD < log", '(write-file "/dev/stdin" "new")'),
            ("BARD >> log", """(stream.write-octet (stream.create "/dev/stdout" 'octet) 65)""")]:
        assert 'cannot open "/dev/std' in in_shell(bard, line, source).errors
        assert log.read_text() == "old\n"


def test_standard_output_can_be_a_socket(bard: Bard) -> None:
    near, far = socket.socketpair()
    with near, far:
        assert bard.run("-e", '(write-file "/dev/stdout" "a")', stdout=far.fileno()).status == 0
        assert near.recv(10) == b"a"


def test_a_fifo_is_written_to(bard: Bard) -> None:
    os.mkfifo(bard.folder / "fifo")
    (bard.folder / "link").symlink_to("fifo")
    outcome = in_shell(bard, "timeout 60 cat fifo & BARD; wait", '(write-file "link" "a")')
    assert outcome.output == "a" and (bard.folder / "fifo").is_fifo()


def test_a_file_of_the_kernel_is_written_to(bard: Bard) -> None:
    source = '(write-file "/proc/self/comm" "renamed") (display (contents "/proc/self/comm"))'
    assert bard.run("-e", source) == Outcome(0, "renamed\n", "")


def test_a_chain_of_links_to_nothing_is_followed(bard: Bard) -> None:
    (bard.folder / "inner").mkdir()
    (bard.folder / "first").symlink_to("inner/second")
    (bard.folder / "inner/second").symlink_to("target")
    for text in "made", "replaced":
        assert bard.run("-e", f'(write-file "first" "{text}")') == SILENT
        assert (bard.folder / "inner/target").read_text() == text
        assert (bard.folder / "first").is_symlink() and (bard.folder / "inner/second").is_symlink()


def test_a_link_that_leads_nowhere_stays(bard: Bard) -> None:
    for name, target, reason in ("loop", "loop", "Too many levels"), ("lost", "no/file", "No such"):
        (bard.folder / name).symlink_to(target)
        assert f'"{name}": {reason}' in bard.run("-e", f'(write-file "{name}" "a")').errors
        assert (bard.folder / name).is_symlink()


def test_hard_links_stay_one_file(bard: Bard) -> None:
    other = bard.folder / "other"
    other.hardlink_to(make_file(bard, "data"))
    for size in 3, 300000, 0:
        assert bard.run("-e", f'(write-file "data" (pad-left "" {size}) durable: true)') == SILENT
        assert other.read_text() == " " * size and other.samefile(bard.folder / "data")
    assert names_in(bard.folder) == ["data", "other"]


def test_a_failure_leaves_a_file_with_hard_links_whole(bard: Bard) -> None:
    data = make_file(bard, "data", "old")
    (bard.folder / "other").hardlink_to(data)
    for source in ['(write-file "data" (pad-left "" 100000))',
                   """(write-file "data" "aλ" encoding: 'latin-1)"""]:
        assert "<io-error>" in in_shell(bard, "ulimit -f 8; BARD", source).errors
        assert data.read_text() == "old"


def test_the_owner_the_mode_and_the_attributes_are_kept(bard: Bard) -> None:
    data = make_file(bard, "data")
    if IS_ROOT:
        os.chown(data, STRANGER, STRANGER)
    os.setxattr(data, "user.colour", b"blue")
    os.setxattr(data, ACCESS_LIST, list_that_lets_a_stranger_read())
    data.chmod(0o3640)
    old = data.stat()
    with data.open() as reader:
        assert bard.run("-e", '(write-file "data" "new")') == SILENT
        assert (reader.read(), data.read_text()) == ("the old contents", "new")
    new = data.stat()
    assert (new.st_uid, new.st_gid, new.st_mode) == (old.st_uid, old.st_gid, old.st_mode)
    assert os.getxattr(data, "user.colour") == b"blue"
    assert os.getxattr(data, ACCESS_LIST) == list_that_lets_a_stranger_read()


def test_a_file_gains_no_readers_from_its_folder(bard: Bard) -> None:
    data = make_file(bard, "inner/data")
    os.setxattr(data.parent, "system.posix_acl_default", list_that_lets_a_stranger_read())
    assert bard.run("-e", '(write-file "inner/data" "new")') == SILENT
    assert ACCESS_LIST not in os.listxattr(data)


def test_a_shared_file_keeps_an_owner_that_cannot_be_given(bard: Bard) -> None:
    data = make_file(bard, "data")
    data.chmod(0o666)
    if IS_ROOT:
        os.chown(data, STRANGER, STRANGER)
    owner = data.stat().st_uid
    assert unprivileged(bard, '(write-file "data" "new")') == SILENT
    assert (data.read_text(), data.stat().st_uid, names_in(bard.folder)) == ("new", owner, ["data"])


def test_it_is_the_permission_of_the_file_that_counts(bard: Bard) -> None:
    locked = make_file(bard, "locked", "old")
    locked.chmod(0o444)
    assert '"locked": Permission denied' in unprivileged(bard, '(write-file "locked" "a")').errors
    assert locked.read_text() == "old"
    data = make_file(bard, "closed/data")
    data.parent.chmod(0o555)
    try:
        assert unprivileged(bard, '(write-file "closed/data" "new")') == SILENT
        assert "Permission denied" in unprivileged(bard, '(write-file "closed/more" "a")').errors
    finally:
        data.parent.chmod(0o755)
    assert data.read_text() == "new"


@large
def test_images_and_programs_are_written_in_the_same_way(bard: Bard) -> None:
    log = make_file(bard, "log", "old")
    assert in_shell(bard, "BARD >> log", '(save-image "/dev/stdout")') == SILENT
    assert log.read_bytes().startswith(b"old") and log.stat().st_size > len("old")
    (bard.folder / "other").hardlink_to(make_file(bard, "program"))
    script = bard.write("script.bard", "(define method (main) (print 7))")
    assert bard.run("build", script, "-o", "program").status == 0
    assert (bard.folder / "other").samefile(bard.folder / "program")
    assert os.access(bard.folder / "other", os.X_OK)
