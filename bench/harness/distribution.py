"""Goals for actors in other processes and on nodes, beside distributed Erlang, all on loopback."""

import re
import secrets
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import BenchmarkError, Command, require_agreement, run

SOURCES = BENCH_DIRECTORY / "distribution"
COUNTS = {"round-trips": 20_000, "stream": 1_000_000}
LIMITS = {"process": 1, "node": 2.5}


def start(running: ExitStack, command: Command, when_ready: str) -> re.Match[str]:
    """Leaves a program running, once what it has printed matches the pattern."""
    child = running.enter_context(subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        encoding="utf-8"))
    running.callback(child.terminate)
    printed = ""
    for line in child.stdout or []:
        printed += line
        if found := re.search(when_ready, printed, re.DOTALL):
            return found
    raise BenchmarkError(f"{command[0]} did not start\n{printed}")


def start_erlang(running: ExitStack, folder: str) -> list[str]:
    """Starts a name server of its own and a node. Returns the command for a second node."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    start(running, ["epmd", "-d", "-address", "127.0.0.1", "-port", str(port)], "listen|running")
    run(["erlc", "-Werror", "-o", folder, str(SOURCES / "talk.erl")])
    erlang = ["env", f"ERL_EPMD_PORT={port}", "erl", "-noshell", "-start_epmd", "false",
              "-setcookie", secrets.token_hex(), "-pa", folder,
              "-kernel", "inet_dist_use_interface", "{127,0,0,1}"]
    start(running, [*erlang, "-name", "far@127.0.0.1", "-eval", 'io:format("ready~n")'], "^ready")
    return [*erlang, "-name", "near@127.0.0.1", "-run", "talk", "main"]


def beside_erlang(setting: Setting) -> Iterator[Finding]:
    *bard, script, _ = setting.bard.prepare(SOURCES / "talk", 0)
    with ExitStack() as running:
        erlang = start_erlang(running, str(setting.bard.scratch))
        token, url = start(running, [*bard, "node", "--allow-spawn"],
                           r"(NATS_TOKEN=\w+).*--join (\S+)").groups()
        for name, count in COUNTS.items():
            words = [name, str(count)]
            commands = {"Erlang": [*erlang, *words], "process": [*bard, script, *words],
                        "node": ["env", token, *bard, script, *words, url]}
            rounds = [{who: run(command).output.split() for who, command in commands.items()}
                      for _ in range(setting.runs)]
            for each in rounds:
                require_agreement({who: answer for who, (answer, _) in each.items()})
            best = {who: min(float(each[who][1]) for each in rounds) for who in commands}
            for who, seconds in best.items():
                if name == "stream":
                    yield Finding(f"{name}, {who}", count / seconds / 1e6, "million a second")
                else:
                    yield Finding(f"{name}, {who}: each", seconds / count * 1e6, "µs")
            for who, limit in LIMITS.items():
                yield Finding(f"{name}, {who}: time against Erlang", best[who] / best["Erlang"],
                              "times", limit)
