"""A build of Bard, and running it as a user would."""

import os
import shlex
import signal
import subprocess
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import IO

# Only a hang should reach this: no test is about time.
SECONDS_ALLOWED = 240

# A sanitizer's usual status, 1, could pass for a Bard error that the test expects.
# In GCC 12, ASan's interceptor of __tls_get_addr can misread a loaded library's thread-local block,
# and the leak check then crashes at exit. That depends on where malloc happens to put the block.
ENVIRONMENT = {"ASAN_OPTIONS": "abort_on_error=1:intercept_tls_get_addr=0",
               "TSAN_OPTIONS": "abort_on_error=1:halt_on_error=1:atexit_sleep_ms=0:"
                               "report_thread_leaks=0:"
                               f"suppressions={Path(__file__).with_name('races.txt')}",
               "UBSAN_OPTIONS": "abort_on_error=1:print_stacktrace=1",
               **{name: value for name, value in os.environ.items()
                  if not name.startswith("NATS_")}}

# ASan pads C frames, so the compiler needs more stack to reach the same limit on nesting.
WITH_LARGER_STACK = ["prlimit", f"--stack={32 << 20}:"]

Destination = int | IO[bytes]


class Variant(Enum):
    NORMAL = auto()
    SANITIZED = auto()
    STRESS = auto()
    RACES = auto()
    EMULATED = auto()


@dataclass(frozen=True)
class Build:
    variant: Variant
    executable: Path
    flags: tuple[str, ...] = ()

    @staticmethod
    def from_command(variant: Variant, command: str) -> "Build":
        executable, *flags = shlex.split(command)
        return Build(variant, Path(executable).resolve(), tuple(flags))

    def __str__(self) -> str:
        return " ".join([os.path.relpath(self.executable), *self.flags])


@dataclass(frozen=True)
class Outcome:
    status: int | None  # Negative for a signal, and None after a hang.
    output: str
    errors: str

    @property
    def ending(self) -> str:
        if self.status is None:
            return f"hung for {SECONDS_ALLOWED} seconds"
        if self.status < 0:
            return f"died ({signal.strsignal(-self.status)})"
        return f"exited with status {self.status}"


@dataclass
class Bard:
    """A build, with a folder that is empty when the test starts."""

    build: Build
    folder: Path
    history: list[tuple[list[str], Outcome]] = field(default_factory=list)

    def write(self, name: str, contents: str | bytes) -> str:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return name

    def run(self, *arguments: str, stdin: str = "", stdout: Destination = subprocess.PIPE,
            stderr: Destination = subprocess.PIPE) -> Outcome:
        return self.run_program(self.command(*arguments), stdin, stdout, stderr)

    def command(self, *arguments: str) -> list[str]:
        prefix = WITH_LARGER_STACK if self.build.variant is Variant.SANITIZED else []
        return [*prefix, str(self.build.executable), *self.build.flags, *arguments]

    def run_script(self, source: str | bytes, *options: str) -> Outcome:
        return self.run(*options, self.write("script.bard", source))

    def run_program(self, command: list[str], stdin: str = "",
                    stdout: Destination = subprocess.PIPE,
                    stderr: Destination = subprocess.PIPE) -> Outcome:
        try:
            done = subprocess.run(command, input=stdin.encode(), stdout=stdout, stderr=stderr,
                                  cwd=self.folder, env=ENVIRONMENT, timeout=SECONDS_ALLOWED)
            outcome = Outcome(done.returncode, decoded(done.stdout), decoded(done.stderr))
        except subprocess.TimeoutExpired as late:
            outcome = Outcome(None, decoded(late.stdout), decoded(late.stderr))
        self.history.append((command, outcome))
        return outcome


def decoded(printed: bytes | None) -> str:
    return (printed or b"").decode(errors="replace")
