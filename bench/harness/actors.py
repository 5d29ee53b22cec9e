"""Goals for actors. The programs time themselves, which leaves out Erlang's start-up."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from .catalog import BENCH_DIRECTORY
from .findings import Finding, Setting
from .process import measure, require_agreement, run

SOURCES = BENCH_DIRECTORY / "actors"

# The size of each program, and what it counts.
COMPARED = {
    "ring": (5_000_000, "hops"),
    "ping-pong": (2_500_000, "round trips"),
    "many-to-one": (5_000_000, "messages"),
    "spawning": (2_000_000, "actors"),
}


def beside_erlang(name: str, setting: Setting) -> Iterator[Finding]:
    size, unit = COMPARED[name]
    folder = str(setting.bard.scratch)
    run(["erlc", "-Werror", "-o", folder, str(SOURCES / "actors.erl")])
    commands = {"bard": setting.bard.prepare(SOURCES / name, size),
                "erlang": ["erl", "-noshell", "-pa", folder, "-run", "actors", "main", name,
                           str(size)]}
    rounds = [{who: run(command).output.split() for who, command in commands.items()}
              for _ in range(setting.runs)]
    for each in rounds:
        require_agreement({who: answer for who, (answer, _) in each.items()})
    best = {who: min(float(each[who][1]) for each in rounds) for who in commands}
    yield Finding(f"{name}, {size:,} {unit}: time", best["bard"], "s")
    yield Finding(f"{name}: against Erlang", best["bard"] / best["erlang"], "times", 1)


def waiting_actors(setting: Setting) -> Iterator[Finding]:
    count = 1_000_000
    result = measure(setting.bard.prepare(SOURCES / "waiting", count))
    waiting, alone, crowded = result.output.split()
    require_agreement({"expected": str(count), "bard": waiting})
    subject = "a million waiting actors"
    yield Finding(f"{subject}: peak memory", result.peak_mebibytes, "MiB", 1024)
    yield Finding(f"{subject}: a minor collection", float(crowded) * 1e6, "µs")
    yield Finding(f"{subject}: the same without them", float(alone) * 1e6, "µs")


def parallel_map(setting: Setting) -> Iterator[Finding]:
    executable, *arguments = setting.bard.prepare(SOURCES / "parallel-map", 20_000)
    rounds = [[run([executable, "--threads", threads, *arguments]).output.split()
               for threads in ("1", "2")] for _ in range(setting.runs)]
    for one, two in rounds:
        require_agreement({"one thread": one[0], "two threads": two[0]})
    alone = min(float(one[1]) for one, _ in rounds)
    shared, collecting = min((float(two[1]), float(two[2])) for _, two in rounds)
    # Two processes share nothing, so they show the best speed-up that two cores can give here.
    with ThreadPoolExecutor(2) as pool:
        pairs = [list(pool.map(run, [[executable, "--threads", "1", *arguments]] * 2))
                 for _ in range(setting.runs)]
    ceiling = max(sum(alone / float(each.output.split()[1]) for each in pair) for pair in pairs)
    yield Finding("`parallel-map`: speed-up on two cores", alone / shared, "times")
    yield Finding("`parallel-map`: time on two cores against one", 100 * shared / alone, "%", 58.8)
    yield Finding("`parallel-map`: share of that spent collecting", 100 * collecting / shared, "%")
    yield Finding("`parallel-map`: speed-up of two separate processes", ceiling, "times")


def longest_pause(setting: Setting) -> Iterator[Finding]:
    live, seconds = run(setting.bard.prepare(SOURCES / "pause", 1024)).output.split()
    yield Finding(f"the longest pause with {int(live):,} MiB alive", float(seconds), "s")
