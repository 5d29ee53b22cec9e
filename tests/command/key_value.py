"""The key-value server of the examples, on loopback, through kills and damage to its file."""

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from runner.background import Running, running
from runner.bard import SECONDS_ALLOWED, Bard
from runner.commands import large
from runner.test import ROOT

KEY_VALUE = str(ROOT / "examples/key-value.bard")


@dataclass
class Server:
    program: Running
    port: int

    def send(self, *lines: str) -> socket.socket:
        client = socket.create_connection(("127.0.0.1", self.port), SECONDS_ALLOWED)
        client.sendall("".join(f"{line}\r\n" for line in lines).encode())
        client.shutdown(socket.SHUT_WR)
        return client

    def ask(self, *lines: str) -> list[str]:
        return replies_to(self.send(*lines))


def replies_to(client: socket.socket) -> list[str]:
    with client, client.makefile(encoding="utf-8") as replies:
        return replies.read().splitlines()


@contextmanager
def serving(bard: Bard) -> Iterator[Server]:
    """The block ends with a kill."""
    with running(bard, KEY_VALUE, "store", "0") as program:
        yield Server(program, int(program.output.readline().split()[-1]))


@large
def test_what_was_acknowledged_survives_a_kill(bard: Bard) -> None:
    with serving(bard) as server:
        assert server.ask("SET a one  más", "set b 2", "SET c 3", "SET d 4", "ADD b 40", "DELETE c",
                          "DELETE c", "EXPIRE d 0", "EXPIRE a 100000", "ADD a 1", "", "QUIT") == [
            "OK", "OK", "OK", "OK", "VALUE 42", "OK", "NONE", "OK", "OK",
            "ERROR not an integer: one  más", "ERROR not a command: "]
    with serving(bard) as server:
        assert server.ask("KEYS", "GET a", "GET b", "GET d") == [
            "KEYS a b", "VALUE one  más", "VALUE 42", "NONE"]
        assert server.program.end_with(signal.SIGTERM) == 0 and server.program.errors.read() == ""


@large
def test_a_transaction_is_done_whole_or_not_at_all(bard: Bard) -> None:
    with serving(bard) as server:
        assert server.ask("BEGIN", "ADD a -5", "ADD b 5", "COMMIT")[3:] == [
            "VALUE -5", "VALUE 5", "OK"]
        assert server.ask("BEGIN", "ADD a 1", "EXPECT b 6", "COMMIT")[3:] == ["ERROR b is not 6"]
        assert "refused" in server.ask("BEGIN", "ADD a 1", "ADD b x", "COMMIT")[-1]
        assert server.ask("BEGIN", "ADD a 1", "ABORT", "COMMIT", "GET a")[3:] == [
            "ERROR no transaction has begun", "VALUE -5"]


@large
def test_many_clients_lose_no_update_while_the_file_is_rewritten(bard: Bard) -> None:
    with serving(bard) as server:
        clients = [server.send(*["ADD n 1", "SET filler " + "x" * 9000] * 10) for _ in range(5)]
        counts = [int(reply.split()[1]) for client in clients for reply in replies_to(client)[::2]]
        assert sorted(counts) == list(range(1, 51))
    assert (bard.folder / "store").stat().st_size < 80_000
    with serving(bard) as server:
        assert server.ask("GET n") == ["VALUE 50"]


@large
def test_a_write_that_was_cut_short_is_dropped_and_kept_aside(bard: Bard) -> None:
    with serving(bard) as server:
        server.ask("SET a 1", "SET b 2")
    torn = (bard.folder / "store").read_bytes()[:-3]
    (bard.folder / "store").write_bytes(torn)
    with serving(bard) as server:
        assert "truncated" in server.program.errors.readline()
        assert server.ask("SET c 3", "KEYS") == ["OK", "KEYS a c"]
    assert [copy.read_bytes() for copy in bard.folder.glob("store.damaged-*")] == [torn]


@large
def test_a_file_that_is_no_store_is_left_alone(bard: Bard) -> None:
    (bard.folder / "store").write_text("a letter")
    assert bard.run(KEY_VALUE, "store", "0").status == 1
    assert (bard.folder / "store").read_text() == "a letter"
