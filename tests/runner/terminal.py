"""Running Bard on a pseudo-terminal, and typing at it."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
from collections.abc import Iterator
from contextlib import contextmanager

from runner.bard import ENVIRONMENT, SECONDS_ALLOWED, Bard, Outcome

UP, DOWN, LEFT = "\x1b[A", "\x1b[B", "\x1b[D"
CONTROL_A, CONTROL_C, CONTROL_D, CONTROL_E, CONTROL_R = "\x01", "\x03", "\x04", "\x05", "\x12"

ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z@]|\r")
PROMPT = r"(?m)^bard\S*> "


class Terminal:
    def __init__(self, process: subprocess.Popen[bytes], descriptor: int) -> None:
        self.process = process
        self.descriptor = descriptor
        self.received = b""
        self.seen = 0  # How much of the plain text has been returned.

    @property
    def plain(self) -> str:
        return ESCAPE_SEQUENCE.sub("", self.received.decode(errors="replace"))

    def receive(self) -> bool:
        """Returns False once the program has closed the terminal."""
        if not select.select([self.descriptor], [], [], SECONDS_ALLOWED)[0]:
            raise TimeoutError("nothing more came")
        try:
            self.received += os.read(self.descriptor, 1 << 16)
            return True
        except OSError:
            return False

    def until(self, pattern: str) -> str:
        """What has appeared since the last time, up to the end of a match."""
        while not (match := re.compile(pattern).search(self.plain, self.seen)):
            if not self.receive():
                raise EOFError(f"the program ended before {pattern!r}")
        text, self.seen = self.plain[self.seen:match.end()], match.end()
        return text

    def press(self, keys: str) -> None:
        os.write(self.descriptor, keys.encode())

    def prompt(self) -> str:
        return self.until(PROMPT)

    def enter(self, keys: str) -> str:
        """Types keys and Enter. Returns what follows the first line, with the next prompt."""
        self.press(keys + "\r")
        self.until("\n")
        return self.prompt()

    def echoes(self) -> bool:
        return bool(termios.tcgetattr(self.descriptor)[3] & termios.ECHO)

    def status(self) -> int:
        while self.receive():
            pass
        return self.process.wait(SECONDS_ALLOWED)


@contextmanager
def terminal(bard: Bard, *arguments: str, columns: int = 200,
             **settings: str) -> Iterator[Terminal]:
    near, far = pty.openpty()
    fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("HHHH", 50, columns, 0, 0))
    environment = {**ENVIRONMENT, "TERM": "xterm", "HOME": str(bard.folder), "NO_COLOR": "",
                   "EDITRC": os.devnull, "BARD_HISTORY": "history", **settings}
    # A shell leaves Ctrl-C ignored for whatever it starts in the background.
    command = ["setsid", "--ctty", "env", "--default-signal", *bard.command(*arguments)]
    with subprocess.Popen(command, stdin=far, stdout=far, stderr=far, cwd=bard.folder,
                          env=environment) as process:
        os.close(far)
        screen = Terminal(process, near)
        try:
            yield screen
        finally:
            process.kill()
            os.close(near)
            bard.history.append((command, Outcome(process.wait(), screen.plain[-1900:], "")))
