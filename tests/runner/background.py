"""A Bard program that runs while the test talks to it."""

import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from runner.bard import ENVIRONMENT, SECONDS_ALLOWED, Bard


@dataclass
class Running:
    process: "subprocess.Popen[str]"
    input: IO[str]
    output: IO[str]
    errors: IO[str]

    def end_with(self, signal: int) -> int:
        self.process.send_signal(signal)
        return self.process.wait()


@contextmanager
def running(bard: Bard, *arguments: str, prefix: Sequence[str] = ()) -> Iterator[Running]:
    """Kills the program at the end of the block, or sooner if the test hangs."""
    command = [*prefix, str(bard.build.executable), *bard.build.flags, *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, cwd=bard.folder, env=ENVIRONMENT,
                          encoding="utf-8") as process:
        assert process.stdin and process.stdout and process.stderr
        watchdog = threading.Timer(SECONDS_ALLOWED, process.kill)
        watchdog.start()
        try:
            yield Running(process, process.stdin, process.stdout, process.stderr)
        finally:
            watchdog.cancel()
            process.kill()
