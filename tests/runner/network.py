"""Real NATS servers on loopback, and nodes that join them."""

import re
import shutil
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from runner.background import Running, running
from runner.bard import SECONDS_ALLOWED, Bard

TOKEN = "open-sesame"
WITH_TOKEN = f'authorization {{ token: "{TOKEN}", timeout: 60 }}'

# The nodes' timeout in seconds, long enough for a loaded machine. Tests of timeouts set their own.
PATIENCE = 60

Answer = TypeVar("Answer")


def eventually(attempt: Callable[[], Answer | None]) -> Answer:
    deadline = time.monotonic() + SECONDS_ALLOWED
    while not (answer := attempt()):
        if time.monotonic() > deadline:
            raise TimeoutError("what the test was waiting for did not happen")
        time.sleep(0.01)
    return answer


def await_nodes(*names: str) -> str:
    """A form that waits until these nodes are known."""
    wanted = " ".join(f'"{name}"' for name in names)
    return (f"(loop () (unless (every? (^ (name) (member? name (net.nodes))) [{wanted}])"
            " (sleep 0.01) (recur)))")


def make_certificate(bard: Bard, name: str, holder: str) -> None:
    assert bard.run_program(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-days", "2", "-subj", f"/CN={name}", "-addext", f"subjectAltName={holder}",
         "-keyout", f"{name}.key", "-out", f"{name}.pem"]).status == 0


def tls(name: str, more: str = "") -> str:
    """A server's settings for such a certificate."""
    return f'tls {{ cert_file: "{name}.pem", key_file: "{name}.key", timeout: 60 {more} }}'


@dataclass
class Server:
    process: "subprocess.Popen[bytes]"
    log: Path

    def port_for(self, kind: str) -> int:
        pattern = rf"Listening for {kind} connections on \S+:(\d+)"
        return int(eventually(lambda: re.search(pattern, self.log.read_text()))[1])

    @property
    def url(self) -> str:
        return f"nats://127.0.0.1:{self.port_for('client')}"

    def join(self, options: str = "", timeout: int = PATIENCE) -> str:
        """A form that joins it."""
        return f'(net.join "{self.url}" token: "{TOKEN}" timeout: {timeout} {options})'

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Network(ExitStack):
    """Kills what it has started at the end of its block."""

    def __init__(self, bard: Bard) -> None:
        super().__init__()
        self.bard = bard
        self.server_count = 0

    def start_server(self, settings: str = WITH_TOKEN, port: int = -1) -> Server:
        self.server_count += 1
        name = f"server-{self.server_count}"
        self.bard.write(f"{name}.conf", f'listen: "127.0.0.1:{port}"\n{settings}\n')
        log = self.bard.folder / f"{name}.log"
        program = shutil.which("nats-server") or "/usr/sbin/nats-server"
        with log.open("wb") as output:
            server = Server(subprocess.Popen([program, "--config", f"{name}.conf"], stderr=output,
                                             cwd=self.bard.folder), log)
        self.callback(server.kill)
        server.port_for("client")
        return server

    def start_cluster(self, count: int) -> list[Server]:
        servers: list[Server] = []
        for _ in range(count):
            routes = ", ".join(f'"nats://127.0.0.1:{each.port_for("route")}"' for each in servers)
            cluster = f'cluster {{ name: test, listen: "127.0.0.1:-1", routes: [{routes}] }}'
            servers.append(self.start_server(f"{WITH_TOKEN}\n{cluster}"))
        eventually(lambda: all(each.log.read_text().count("Route connection created") >= count - 1
                               for each in servers))
        return servers

    def start(self, *arguments: str) -> Running:
        return self.enter_context(running(self.bard, *arguments))

    def start_node(self, server: Server, *words: str, timeout: int = PATIENCE) -> Running:
        node = self.start("node", "--join", server.url, "--token", TOKEN, f"--timeout={timeout}",
                          *words)
        if "has joined" not in node.output.readline():
            raise ConnectionError(node.errors.read())
        return node
