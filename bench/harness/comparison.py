"""Times the programs in Bard and its peers, and tabulates the ratios."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from .catalog import Program
from .implementations import Implementation
from .process import BenchmarkError, measure_best
from .report import note, print_table


@dataclass(frozen=True)
class Result:
    """One program's figures, by the name of the implementation."""

    program: Program
    seconds: dict[str, float]
    peak_mebibytes: dict[str, float]

    def ratio(self, rivals: Sequence[str]) -> float:
        """Bard's time over that of the fastest rival."""
        return self.seconds["bard"] / min(self.seconds[rival] for rival in rivals)


def _measure(program: Program, everyone: Sequence[Implementation], runs: int) -> Result:
    commands = {each.name: each.prepare(program.stem, program.size) for each in everyone}
    best = measure_best(commands, runs)
    return Result(program,
                  {each.name: each.net_seconds(best[each.name].seconds) for each in everyone},
                  {name: measurement.peak_mebibytes for name, measurement in best.items()})


def _print_times(results: Sequence[Result], peers: Sequence[Implementation]) -> None:
    columns = {peer.name: [peer.name] for peer in peers}
    native = [peer.name for peer in peers if peer.native]
    if len(native) > 1:
        columns["fastest native"] = native

    def row(label: str, seconds: str, group: Sequence[Result]) -> list[str]:
        means = (geometric_mean([result.ratio(rivals) for result in group])
                 for rivals in columns.values())
        return [label, seconds, *(f"{mean:.{3 if mean < 0.1 else 2}f}" for mean in means)]

    rows = [row(each.program.name, f"{each.seconds['bard']:.3f}", [each]) for each in results]
    rows.append(row("**geometric mean**", "", results))
    left_out = [each.program.name for each in results if each.program.needs_big_integers]
    others = [each for each in results if not each.program.needs_big_integers]
    if left_out and others:
        rows.append(row(f"**without {', '.join(left_out)}**", "", others))
    if large := [each for each in results if each.program.is_large]:
        rows.append(row("**the large programs**", "", large))
    print_table("Time: Bard / peer, so below 1 Bard is faster",
                ["program", "bard, seconds", *columns], rows)


def _print_memory(results: Sequence[Result]) -> None:
    rows = [[each.program.name, *(f"{peak:.1f}" for peak in each.peak_mebibytes.values())]
            for each in results]
    print_table("Peak resident memory, MiB", ["program", *results[0].peak_mebibytes], rows)


def compare(programs: Sequence[Program], bard: Implementation,
            peers: Sequence[Implementation], runs: int) -> bool:
    """Prints the tables, and tells whether every program ran and agreed."""
    results = []
    for program in programs:
        try:
            result = _measure(program, [bard, *peers], runs)
        except BenchmarkError as error:
            note(f"FAILED {program.name}: {error}")
            continue
        times = (f"{name} {seconds:.3f} s" for name, seconds in result.seconds.items())
        note(f"{program.name}: {', '.join(times)}")
        results.append(result)
    if results:
        _print_times(results, peers)
        _print_memory(results)
    return len(results) == len(programs)
