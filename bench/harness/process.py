"""Runs commands, and measures their time and memory."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Command = Sequence[str]

TIME_LIMIT_SECONDS = 300


class BenchmarkError(Exception):
    """A command failed or gave a wrong answer, so there is nothing to measure."""


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float


@dataclass(frozen=True)
class Measurement(Run):
    peak_mebibytes: float


def _kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def run(command: Command) -> Run:
    """Runs a command to its end; any status but 0 is an error."""
    # Searching the path would add a tenth to the start-up of a small interpreter.
    executable = shutil.which(command[0])
    start = time.perf_counter()
    try:
        # A group of its own lets us stop a program together with the GNU time around it.
        child = subprocess.Popen(command, executable=executable, start_new_session=True,
                                 stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                 stderr=subprocess.PIPE, encoding="utf-8", errors="replace")
    except OSError as error:
        raise BenchmarkError(f"cannot run {command[0]}: {error.strerror}") from error
    # The timeout of communicate() polls, which would blur times near a millisecond.
    watchdog = threading.Timer(TIME_LIMIT_SECONDS, _kill_group, [child.pid])
    try:
        watchdog.start()
        output, errors = child.communicate()
        seconds = time.perf_counter() - start
    except KeyboardInterrupt:
        _kill_group(child.pid)
        raise
    finally:
        watchdog.cancel()
    if seconds >= TIME_LIMIT_SECONDS:
        raise BenchmarkError(f"{shlex.join(command)} ran for over {TIME_LIMIT_SECONDS} seconds")
    if child.returncode != 0:
        raise BenchmarkError(
            f"{shlex.join(command)} ended with status {child.returncode}\n{errors}".rstrip())
    return Run(output, seconds)


def measure(command: Command) -> Measurement:
    """Runs a command under GNU time, as a direct child would inherit Python's peak memory."""
    with tempfile.NamedTemporaryFile("r") as report:
        result = run(["time", "--format=%M", f"--output={report.name}", *command])
        return Measurement(result.output, result.seconds, int(report.read()) / 1024)


def require_agreement(outputs: Mapping[str, str]) -> None:
    """Fails unless all the named outputs are the same."""
    if len(set(outputs.values())) > 1:
        listing = "".join(f"\n  {name}: {output[:500]!r}" for name, output in outputs.items())
        raise BenchmarkError(f"the answers differ{listing}")


def measure_best(commands: Mapping[str, Command], runs: int) -> dict[str, Measurement]:
    """Each command's least time and greatest memory; every run must print the same answer.

    The commands take turns, so that a busy spell of the machine slows all alike.
    """
    rounds: list[dict[str, Measurement]] = []
    for _ in range(runs):
        latest = {name: measure(command) for name, command in commands.items()}
        rounds.append(latest)
        require_agreement({name: result.output for name, result in latest.items()})
        for name, result in latest.items():
            require_agreement({f"{name}, first": rounds[0][name].output, name: result.output})
    return {
        name: Measurement(rounds[0][name].output,
                          min(results[name].seconds for results in rounds),
                          max(results[name].peak_mebibytes for results in rounds))
        for name in commands
    }


def timed_operations(command: Sequence[str]) -> dict[str, tuple[str, float]]:
    """The checksum and the seconds of each operation. The programs time themselves."""
    lines = (line.split() for line in run(command).output.splitlines())
    return {name: (checksum, float(seconds)) for name, checksum, seconds in lines}
