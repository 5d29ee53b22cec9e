"""How to prepare and start a program in Bard and in each of its peers."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .catalog import BENCH_DIRECTORY
from .process import Command, measure_best, run

START_UP_RUNS = 10

# Below this, what is left after subtracting start-up is noise.
RESOLUTION_SECONDS = 0.001


@dataclass(frozen=True)
class Implementation:
    name: str
    extension: str
    launcher: Command
    version_command: Command
    # Compiled files go here.
    scratch: Path
    native: bool = False
    # Gives the command that compiles a source to a file, for those that compile ahead of time.
    compiler: Callable[[Path, Path], Command] | None = None

    def prepare(self, stem: Path, *arguments: object) -> Command:
        """The command that runs this language's version of a program, compiled if need be."""
        program = stem.with_suffix(self.extension)
        if self.compiler:
            compiled = self.scratch / f"{stem.name}.{self.name}"
            run(self.compiler(program, compiled))
            program = compiled
        return [*self.launcher, str(program), *map(str, arguments)]

    @cached_property
    def start_up_seconds(self) -> float:
        command = self.prepare(BENCH_DIRECTORY / "empty" / "empty")
        return measure_best({self.name: command}, START_UP_RUNS)[self.name].seconds

    def net_seconds(self, seconds: float) -> float:
        """A run's time less that of an empty program."""
        return max(seconds - self.start_up_seconds, RESOLUTION_SECONDS)

    def version(self) -> str:
        return run(self.version_command).output.strip().partition("\n")[0]


def _lisp_string(path: Path) -> str:
    # JSON escapes quotes and backslashes as both Lisps do.
    return json.dumps(str(path), ensure_ascii=False)


def _evaluate_in_chez(forms: str) -> Command:
    # Chez takes forms only on standard input, and ends with status 0 after an error there.
    script = f"(reset-handler abort) {forms}"
    return ["sh", "-c", 'printf %s "$0" | chezscheme --quiet --optimize-level 2', script]


def _compile_with_chez(source: Path, compiled: Path) -> Command:
    return _evaluate_in_chez(f"(compile-program {_lisp_string(source)} {_lisp_string(compiled)})")


def _compile_with_sbcl(source: Path, compiled: Path) -> Command:
    form = f"(compile-file {_lisp_string(source)} :output-file {_lisp_string(compiled)})"
    return ["sbcl", "--non-interactive", "--no-sysinit", "--no-userinit",
            "--eval", f"(when (nth-value 2 {form}) (exit :code 1))"]


def bard_implementation(launcher: Command, scratch: Path) -> Implementation:
    return Implementation("bard", ".bard", launcher, [launcher[0], "--version"], scratch)


def peer_implementations(scratch: Path) -> dict[str, Implementation]:
    peers = (
        Implementation("lua5.4", ".lua", ["lua5.4"], ["lua5.4", "-e", "print(_VERSION)"], scratch),
        Implementation("luajit", ".lua", ["luajit"], ["luajit", "-e", "print(jit.version)"],
                       scratch, native=True),
        Implementation("chez", ".ss", ["chezscheme", "--program"],
                       _evaluate_in_chez("(display (scheme-version))"),
                       scratch, native=True, compiler=_compile_with_chez),
        Implementation("sbcl", ".lisp", ["sbcl", "--script"], ["sbcl", "--version"],
                       scratch, native=True, compiler=_compile_with_sbcl),
    )
    return {peer.name: peer for peer in peers}
