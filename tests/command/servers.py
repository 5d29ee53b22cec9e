"""Servers on loopback, with many clients and with bad ones."""

import contextlib
import resource
import signal
import socket
import struct

from runner.background import Running, running
from runner.bard import SECONDS_ALLOWED, Bard, Variant
from runner.commands import large
from runner.test import ROOT

CHAT_SERVER = str(ROOT / "examples/chat-server.bard")

# It answers each line of its standard input once so many connections are open.
ECHO_SERVER = """
(def listener (tcp-listen 0))
(def open-count (cell 0))
(define method (echo connection)
  (try (ensure (swap! open-count + 1)
               (for ((line (lines connection))) (display (str line "\\n") connection))
               (swap! open-count - 1)
               (close connection))
       (catch (_ <io-error>) nothing)))
(spawn (^ () (loop () (let ((c (tcp-accept listener))) (spawn (^ () (echo c))) (recur)))))
(print (local-port listener))
(for ((line (lines (current-input))))
  (loop () (unless (= (get open-count) (parse-number line)) (sleep 0.01) (recur)))
  (print line))
"""


def connect(port: int) -> socket.socket:
    return socket.create_connection(("127.0.0.1", port), SECONDS_ALLOWED)


def vanish(client: socket.socket) -> None:
    """Resets the connection, as the system does for a process that is killed."""
    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    client.close()


def flood(client: socket.socket) -> None:
    """Writes without reading until the server is stuck in a write of its own."""
    client.settimeout(0.1)
    with contextlib.suppress(TimeoutError):
        for _ in range(1000):
            client.sendall(b"x" * 65535 + b"\n")


def receive_line(client: socket.socket) -> str:
    line = b""
    while not line.endswith(b"\n") and (byte := client.recv(1)):
        line += byte
    return line.decode().rstrip("\n")


def holds_open(server: Running, count: int) -> bool:
    print(count, file=server.input, flush=True)
    return server.output.readline() == f"{count}\n"


def all_echo(clients: list[socket.socket]) -> bool:
    for number, client in enumerate(clients):
        client.sendall(b"%05d\n" % number)
    return all(client.recv(6) == b"%05d\n" % number for number, client in enumerate(clients))


@large
def test_an_echo_server_holds_ten_thousand_connections(bard: Bard) -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    count = min(10_000 if bard.build.variant is Variant.NORMAL else 1200, most - 200)
    # The server starts under the usual soft limit, and has to raise it.
    with running(bard, "-e", ECHO_SERVER, prefix=["prlimit", "--nofile=1024:"]) as server, \
            contextlib.ExitStack() as stack:
        port = int(server.output.readline())
        clients = [stack.enter_context(connect(port)) for _ in range(count)]
        assert holds_open(server, count) and all_echo(clients)

        deaf, gone, good = clients[:4], clients[4:count // 2], clients[count // 2:]
        for client in deaf:
            flood(client)
        for number, client in enumerate(gone):
            client.sendall([b"", b"half a li", b"a line\n", b"\xff\n"][number % 4])
            vanish(client)
        assert holds_open(server, len(deaf) + len(good)) and all_echo(good)

        vanish(deaf[0])
        for client in good:
            vanish(client)
        assert holds_open(server, len(deaf) - 1)
        server.input.close()
        assert server.process.wait() == 0 and server.errors.read() == ""


def join_chat(port: int, name: str) -> socket.socket:
    client = connect(port)
    assert receive_line(client) == "* What is your name?"
    client.sendall(f"{name}\r\n".encode())
    assert receive_line(client) == f"* {name} has joined"
    return client


def test_the_chat_server_relays_lines(bard: Bard) -> None:
    with running(bard, CHAT_SERVER, "0") as server:
        port = int(server.output.readline().split()[-1])
        with join_chat(port, "one") as one, join_chat(port, "two") as two:
            assert receive_line(one) == "* two has joined"
            one.sendall("héllo\n/who\n".encode())
            assert receive_line(two) == receive_line(one) == "one: héllo"
            assert receive_line(one) == "* here: one, two"
            vanish(two)
            assert receive_line(one) == "* two has left"
            one.sendall(b"/quit\n")
            assert one.recv(1) == b""
        assert server.end_with(signal.SIGTERM) == 0 and server.errors.read() == ""


@large
def test_the_chat_server_shows_out_a_guest_who_never_reads(bard: Bard) -> None:
    with running(bard, CHAT_SERVER, "0") as server:
        port = int(server.output.readline().split()[-1])
        with join_chat(port, "deaf"), join_chat(port, "loud") as loud, loud.makefile() as heard:
            for _ in range(5000):
                loud.sendall(b"x" * 10000 + b"\n")
                if heard.readline() == "* deaf has left\n":
                    return
    raise AssertionError


@large
def test_the_chat_server_outlives_a_lack_of_descriptors(bard: Bard) -> None:
    with running(bard, CHAT_SERVER, "0", prefix=["prlimit", "--nofile=40"]) as server:
        port = int(server.output.readline().split()[-1])
        crowd = [connect(port) for _ in range(40)]
        assert "starts again" in server.errors.readline()
        for client in crowd:
            vanish(client)
        join_chat(port, "late").close()
