"""Goals for sorted tables."""

from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import TENFOLD_LIMIT, Finding, Setting
from .process import require_agreement, timed_operations

STEM = BENCH_DIRECTORY / "targets/sorted"
SIZE = 100_000
# The best round counts, which leaves out those in which Java is still compiling.
ROUNDS = 10


def beside_clojure(setting: Setting) -> Iterator[Finding]:
    for kind in ("integer", "text"):
        small = timed_operations(setting.bard.prepare(STEM, SIZE // 10, kind, ROUNDS))
        ours = timed_operations(setting.bard.prepare(STEM, SIZE, kind, ROUNDS))
        theirs = timed_operations(["clojure", f"{STEM}.clj", str(SIZE), kind, str(ROUNDS)])
        their_small = timed_operations(
            ["clojure", f"{STEM}.clj", str(SIZE // 10), kind, str(ROUNDS)])
        for name, (checksum, seconds) in ours.items():
            require_agreement({"bard": checksum, "clojure": theirs[name][0]})
            subject = f"sorted table, {kind} keys, {name}"
            yield Finding(f"{subject}, in {seconds * 1000:.1f} ms: against Clojure",
                          seconds / theirs[name][1], "times", 1)
            yield Finding(f"{subject}: against a tenth of the size",
                          seconds / small[name][1], "times", TENFOLD_LIMIT)
            yield Finding(f"Clojure's sorted map, {kind} keys, {name}: against a tenth of the size",
                          theirs[name][1] / their_small[name][1], "times", None)
