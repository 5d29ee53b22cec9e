"""Goals for start-up, memory, scaling, loading and the library.

To add one, write a function that yields findings, and name it in TARGETS.
"""

import itertools
import math
import random
import statistics
import string
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from . import (actors, arrays, bindings, checking, csv_files, databases, distribution, executables,
               logs, persistent_vectors, serializing, sorted_tables)
from .catalog import BENCH_DIRECTORY, PROGRAMS
from .findings import TENFOLD_LIMIT, Finding, Setting
from .implementations import Implementation
from .process import BenchmarkError, Measurement, measure, measure_best, require_agreement, run
from .report import note, print_table

SOURCES = BENCH_DIRECTORY / "targets"

# Sorting and tries add a logarithm, and times of a millisecond are noisier.
GROWTH_LIMIT = 40

PROSE_BYTES = 100_000_000


def _measure_count(bard: Implementation, program: str, count: int, runs: int) -> Measurement:
    """Measures a program that takes a count, and checks that it prints the same count back."""
    best = measure_best({bard.name: bard.prepare(SOURCES / program, count)}, runs)[bard.name]
    require_agreement({"expected": f"{count}\n", bard.name: best.output})
    return best


def start_up(setting: Setting) -> Iterator[Finding]:
    bard = [*setting.bard.launcher, "-e", "1"]
    lua = [*setting.lua.launcher, "-e", "x=1"]
    # Timed without GNU time, whose own start-up would pull the ratio towards 1.
    pairs = [(run(bard).seconds, run(lua).seconds) for _ in range(30 * setting.runs)]
    bard_seconds = min(seconds for seconds, _ in pairs)
    lua_seconds = min(seconds for _, seconds in pairs)
    peak = measure_best({"bard": bard}, setting.runs)["bard"].peak_mebibytes
    yield Finding("`bard -e 1`: time", bard_seconds * 1000, "ms")
    yield Finding("`bard -e 1`: against `lua5.4 -e x=1`", bard_seconds / lua_seconds, "times", 3)
    yield Finding("`bard -e 1`: peak memory", peak, "MiB", 10)


def short_scripts(setting: Setting) -> Iterator[Finding]:
    """Scripts too short to gain much from native code, compared with the interpreter alone."""
    examples = BENCH_DIRECTORY.parent / "examples"
    scripts = {name: [str(examples / f"{name}.bard")]
               for name in ("tour", "algebra", "ledger", "prolog", "invent-names", "summarise-log")}
    scripts |= {f"{name} {program.check_size}": [f"{program.stem}.bard", str(program.check_size)]
                for name, program in PROGRAMS.items()}
    ratios = {}
    for name, arguments in scripts.items():
        pairs = [(run([*setting.bard.launcher, *arguments]).seconds,
                  run([*setting.bard.launcher, "--no-jit", *arguments]).seconds)
                 for _ in range(5 * setting.runs)]
        ratios[name] = min(pair[0] for pair in pairs) / min(pair[1] for pair in pairs)
    worst = max(ratios, key=lambda name: ratios[name])
    yield Finding(f"{len(ratios)} short scripts: against `--no-jit`",
                  statistics.geometric_mean(ratios.values()), "times", 1)
    yield Finding(f"the worst of them, {worst}", ratios[worst], "times", 1.1)


def short_lived(setting: Setting) -> Iterator[Finding]:
    # Once is enough: the run is long, and its goal is memory.
    result = _measure_count(setting.bard, "short-lived", 10**9, runs=1)
    yield Finding("a billion short-lived pairs: time", result.seconds, "s")
    yield Finding("a billion short-lived pairs: peak memory", result.peak_mebibytes, "MiB", 64)


def tenfold(program: str, count: int, setting: Setting) -> Iterator[Finding]:
    """What it costs to make a program's count ten times larger."""
    small = _measure_count(setting.bard, program, count, setting.runs)
    large = _measure_count(setting.bard, program, 10 * count, setting.runs)
    seconds = setting.bard.net_seconds(large.seconds)
    ratio = seconds / setting.bard.net_seconds(small.seconds)
    subject = f"{program.replace('-', ' ')} of {10 * count:,}"
    yield Finding(f"{subject}: time", seconds, "s")
    yield Finding(f"{subject}: against {count:,}", ratio, "times", TENFOLD_LIMIT)
    yield Finding(f"{subject}: peak memory", large.peak_mebibytes, "MiB")


def load(setting: Setting) -> Iterator[Finding]:
    """Loads a large program that calls each of its definitions, so none can stay uncompiled."""
    lines = 50_000
    unit = SOURCES / "load-unit"
    copies = math.ceil(lines / len(unit.with_suffix(".bard").read_text().splitlines()))
    commands = {}
    for each in (setting.bard, setting.lua):
        source = unit.with_suffix(each.extension).read_text()
        stem = each.scratch / "large-program"
        stem.with_suffix(each.extension).write_text(
            "".join(source.replace("9999", str(1000 + number)) for number in range(copies)))
        commands[each.name] = each.prepare(stem)
    best = measure_best(commands, setting.runs)
    bard, lua = best[setting.bard.name], best[setting.lua.name]
    ratio = setting.bard.net_seconds(bard.seconds) / setting.lua.net_seconds(lua.seconds)
    yield Finding(f"loading {lines:,} lines: time", bard.seconds, "s", 1)
    yield Finding(f"loading {lines:,} lines: against lua5.4", ratio, "times")
    yield Finding(f"loading {lines:,} lines: peak memory", bard.peak_mebibytes, "MiB")


@cache
def _prose(directory: Path) -> Path:
    """A file of made-up words, whose frequencies follow Zipf's law as those of a language do."""
    chance = random.Random(1)
    words = ["".join(chance.choices(string.ascii_lowercase, k=chance.randint(2, 9)))
             for _ in range(50_000)]
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
    page = "".join(" ".join(chance.choices(words, cum_weights=weights, k=10)) + "\n"
                   for _ in range(100_000))
    path = directory / "prose.txt"
    path.write_text(page * math.ceil(PROSE_BYTES / len(page)))
    return path


def word_count(setting: Setting) -> Iterator[Finding]:
    prose = _prose(setting.bard.scratch)
    best = measure_best({each.name: each.prepare(SOURCES / "word-count", prose)
                         for each in (setting.bard, setting.lua)}, setting.runs)
    bard, lua = best[setting.bard.name], best[setting.lua.name]
    yield Finding("counting words in 100 MB: time", bard.seconds, "s")
    ratio = bard.seconds / lua.seconds
    yield Finding("counting words in 100 MB: against lua5.4", ratio, "times", 1)


def walk_lines(setting: Setting) -> Iterator[Finding]:
    prose = _prose(setting.bard.scratch)
    result = measure(setting.bard.prepare(SOURCES / "walk-lines", prose))
    require_agreement({"expected": f"{prose.stat().st_size}\n", "bard": result.output})
    yield Finding("walking the lines of 100 MB: time", result.seconds, "s")
    yield Finding("walking the lines of 100 MB: peak memory", result.peak_mebibytes, "MiB", 64)


def persistent_puts(setting: Setting) -> Iterator[Finding]:
    """The programs time themselves, which leaves out Java's start-up and its rounds of warming."""
    count = 1_000_000
    stem = SOURCES / "persistent-puts"
    bard_size, bard_seconds = run(setting.bard.prepare(stem, count)).output.split()
    peer_size, peer_seconds = run(["clojure", f"{stem}.clj", str(count)]).output.split()
    require_agreement({"expected": str(count), "bard": bard_size, "clojure": peer_size})
    ratio = float(bard_seconds) / float(peer_seconds)
    yield Finding("a million persistent puts: time", float(bard_seconds), "s")
    yield Finding("a million persistent puts: against Clojure", ratio, "times", 1)


def against_python(program: str, setting: Setting) -> Iterator[Finding]:
    """The programs time their own steps, and print an answer and the seconds for each."""
    stem = SOURCES / program
    commands = [setting.bard.prepare(stem), [sys.executable, f"{stem}.py"]]
    rounds = [[run(command).output.splitlines() for command in commands]
              for _ in range(setting.runs)]
    for step in range(len(rounds[0][0])):
        ours, theirs = (min((outputs[side][step].split(" ", 2) for outputs in rounds),
                            key=lambda words: float(words[1])) for side in range(2))
        require_agreement({"bard": ours[0], "python": theirs[0]})
        yield Finding(f"{ours[2]}: time", float(ours[1]), "s")
        yield Finding(f"{ours[2]}: against Python", float(ours[1]) / float(theirs[1]), "times")


def dispatch(setting: Setting) -> Iterator[Finding]:
    """The program times its own loops. The goals are for the interpreter, whatever the flags."""
    launcher = [*setting.bard.launcher, "--no-jit"]
    output = run([*launcher, str(SOURCES / "dispatch.bard"), "50000"]).output
    cost = {case: float(time) for time, case in map(str.split, output.splitlines())}
    yield Finding("a loop's pass with a plain call: time", cost["plain"], "ns")
    yield Finding("of which the call and its return", cost["plain"] - cost["no-call"], "ns")
    yield Finding("with a generic call on one type", cost["one-type"] / cost["plain"], "times", 1.3)
    yield Finding("with a generic call on sixteen types", cost["sixteen-types"] / cost["plain"],
                  "times", 2)
    yield Finding("with 1,000 methods: against 10", cost["many-methods"] / cost["few-methods"],
                  "times", 1.1)


def growth(setting: Setting) -> Iterator[Finding]:
    """Of all the list, text and table functions, those whose time grows most with the size."""
    output = run(setting.bard.prepare(SOURCES / "growth", 5000)).output
    cases = sorted(((float(ratio), case) for ratio, case in
                    (line.split(" ", 1) for line in output.splitlines())), reverse=True)
    for rank, (ratio, case) in enumerate(cases, 1):
        if rank <= 3 or ratio > GROWTH_LIMIT:
            yield Finding(f"ten times the size, worst {rank} of {len(cases)}: {case}",
                          ratio, "times", GROWTH_LIMIT)


TARGETS: dict[str, Callable[[Setting], Iterator[Finding]]] = {
    "start-up": start_up,
    "short-scripts": short_scripts,
    "short-lived": short_lived,
    "recursion": partial(tenfold, "recursion", 1_000_000),
    "allocating-recursion": partial(tenfold, "allocating-recursion", 1_000_000),
    "live-data": partial(tenfold, "live-data", 1_000_000),
    "load": load,
    "check": checking.large_program,
    "dispatch": dispatch,
    "bindings": bindings.against_long_spelling,
    "word-count": word_count,
    "walk-lines": walk_lines,
    "persistent-puts": persistent_puts,
    "persistent-vector": persistent_vectors.beside_clojure,
    "sorted": sorted_tables.beside_clojure,
    "arrays": arrays.beside_node,
    "sqlite": databases.beside_python,
    "growth": growth,
    "serializing": serializing.beside_erlang,
    "images": serializing.images,
    "standalone": executables.standalone,
    **{name: partial(actors.beside_erlang, name) for name in actors.COMPARED},
    "waiting-actors": actors.waiting_actors,
    "parallel-map": actors.parallel_map,
    "longest-pause": actors.longest_pause,
    "distribution": distribution.beside_erlang,
    "csv": csv_files.beside_python,
    "logs": logs.beside_python,
    "modules": partial(against_python, "modules"),
}


def assess(names: Sequence[str], setting: Setting) -> bool:
    """Prints the table, and tells whether everything ran; a missed goal is only marked."""
    findings: list[Finding] = []
    succeeded = True
    for name in names:
        note(f"{name} ...")
        try:
            findings.extend(TARGETS[name](setting))
        except BenchmarkError as error:
            note(f"FAILED {name}: {error}")
            succeeded = False
    if findings:
        print_table("Targets", ["measurement", "result", "at most", "goal"],
                    [finding.cells() for finding in findings])
    return succeeded
