"""Goals for arrays and priority queues."""

from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .checking import children_seconds
from .findings import TENFOLD_LIMIT, Finding, Setting
from .process import Command, require_agreement, run

STEM = BENCH_DIRECTORY / "targets" / "arrays"

# For each job: its size, and the most that it may take against Node.
JOBS = {
    "stack": (5_000_000, 1.2),
    "queue": (5_000_000, 1.2),
    "indexing": (50_000_000, 1.2),
    "walking": (50_000_000, 1.2),
    "dijkstra": (1_000_000, 1),
}


def _least_seconds(command: Command, runs: int) -> tuple[str, float]:
    """The output, and the least processor time of the runs."""
    results = []
    for _ in range(runs):
        before = children_seconds()
        results.append((run(command).output, children_seconds() - before))
    return min(results, key=lambda result: result[1])


def beside_node(setting: Setting) -> Iterator[Finding]:
    """Each time is less that of starting up and doing a job of size one."""
    def bard(job: str, size: int) -> tuple[str, float]:
        return _least_seconds(setting.bard.prepare(STEM, job, size), setting.runs)

    def node(job: str, size: int) -> tuple[str, float]:
        return _least_seconds(["node", f"{STEM}.js", job, str(size)], setting.runs)

    bard_start, node_start = bard("stack", 1)[1], node("stack", 1)[1]
    for job, (size, limit) in JOBS.items():
        (answer, seconds), (node_answer, node_seconds) = bard(job, size), node(job, size)
        require_agreement({"bard": answer, "node": node_answer})
        seconds -= bard_start
        subject = f"{job} of {size:,}, in {seconds:.2f} s"
        yield Finding(f"{subject}: against Node", seconds / (node_seconds - node_start),
                      "times", limit)
        yield Finding(f"{subject}: against a tenth of that",
                      seconds / (bard(job, size // 10)[1] - bard_start), "times", TENFOLD_LIMIT)
