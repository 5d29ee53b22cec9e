"""The programs that every language implements, and the sizes at which they run."""

from dataclasses import dataclass
from pathlib import Path

BENCH_DIRECTORY = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Program:
    name: str
    # A run at this size takes about 1 s in Lua 5.4, or 0.2 s in the fastest peer.
    size: int
    # Small enough for a sanitized build that collects at every safepoint.
    check_size: int
    # Lua has no big integers, so such a program measures a library more than a language.
    needs_big_integers: bool = False
    # A whole program with many methods, as opposed to a kernel with one hot loop.
    is_large: bool = False

    @property
    def stem(self) -> Path:
        """The path of its sources, less the extension."""
        return BENCH_DIRECTORY / "programs" / self.name / self.name

    @property
    def expected_file(self) -> Path:
        """Holds what the peers print at the check size."""
        return self.stem.with_name("expected.txt")


PROGRAMS = {
    program.name: program
    for program in (
        Program("fib", 36, 15),
        Program("tak", 10, 4),
        Program("nqueens", 12, 6),
        Program("deriv", 500_000, 20),
        Program("binary-trees", 15, 6),
        Program("n-body", 750_000, 50),
        Program("spectral-norm", 900, 10),
        Program("mandelbrot", 1200, 12),
        Program("fannkuch", 10, 6),
        Program("word-frequencies", 400_000, 60),
        Program("pidigits", 1700, 60, needs_big_integers=True),
        Program("closures", 200_000, 30),
        Program("richards", 1_200_000, 300),
        Program("ray-tracer", 230, 12, is_large=True),
        Program("prolog", 100, 1, is_large=True),
        Program("tree-walker", 7000, 30, is_large=True),
        Program("word-ladders", 7500, 4000, is_large=True),
    )
}
