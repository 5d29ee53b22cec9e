"""Goals for persistent vectors."""

from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import TENFOLD_LIMIT, Finding, Setting
from .process import require_agreement, timed_operations

STEM = BENCH_DIRECTORY / "targets/persistent-vector"
SIZE = 500_000
# The best round counts, which leaves out those in which Java is still compiling.
ROUNDS = 12


def beside_clojure(setting: Setting) -> Iterator[Finding]:
    small = timed_operations(setting.bard.prepare(STEM, SIZE // 10, ROUNDS))
    ours = timed_operations(setting.bard.prepare(STEM, SIZE, ROUNDS))
    theirs = timed_operations(["clojure", f"{STEM}.clj", str(SIZE), str(ROUNDS)])
    their_small = timed_operations(["clojure", f"{STEM}.clj", str(SIZE // 10), str(ROUNDS)])
    for name, (checksum, seconds) in ours.items():
        subject = f"persistent vector, {name}, in {seconds * 1000:.1f} ms"
        # Clojure's vector cannot be joined, or extended at the front, without a copy.
        if name in theirs:
            require_agreement({"bard": checksum, "clojure": theirs[name][0]})
            yield Finding(f"{subject}: against Clojure", seconds / theirs[name][1], "times", 1)
            yield Finding(f"Clojure's vector, {name}: against a tenth of the size",
                          theirs[name][1] / their_small[name][1], "times", None)
        yield Finding(f"{subject}: against a tenth of the size",
                      seconds / small[name][1], "times", TENFOLD_LIMIT)
