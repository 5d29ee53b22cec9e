"""Cases: forms for the listener, each with what it should print. tests/README.md has the format."""

import re
import subprocess
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runner.bard import Bard, Variant
from runner.network import Network, await_nodes
from runner.test import PASS, Tally, Test, failure, place_of

MARK = "end-of-case-mark"
EXPECTATION = re.compile(r"\s;(=>|!!|\?\?)(.*)$")

# The cases in a folder named `anywhere` run once for each place, with `place` defined.
# PLACES maps each place to the builds that skip it, being too slow to start so many processes.
OTHER_BUILDS = set(Variant) - {Variant.NORMAL}
PLACES: dict[str, set[Variant]] = {"thread": set(), "process": OTHER_BUILDS, "node": OTHER_BUILDS}

NumberedLine = tuple[int, str]


@dataclass
class Case:
    place: str
    source: str = ""
    kind: str = ""
    expected: str = ""

    def holds(self, output: str) -> bool:
        lines = output.strip("\n").splitlines()
        errors = [line for line in lines if line.startswith("ERROR:")]
        warnings = [line for line in lines if line.startswith("WARNING:")]
        if self.kind == "!!":
            return self.is_named_in(errors)
        if errors:
            return False
        if self.kind == "??":
            return self.is_named_in(warnings)
        printed = " // ".join(line for line in lines if line not in warnings)
        return self.kind == "" or printed == self.expected

    def is_named_in(self, lines: list[str]) -> bool:
        return any(all(word in line for word in self.expected.split()) for line in lines)

    def judge(self, output: str) -> Tally:
        if self.holds(output):
            return PASS
        expected = f";{self.kind} {self.expected}" if self.kind else "no error"
        return failure(self.place, self.source.strip(), {"expected": expected, "got": output})


def parse_sections(path: Path, lines: Iterable[NumberedLine]) -> list[list[Case]]:
    sections: list[list[Case]] = [[]]
    for number, line in lines:
        if line.startswith(";;;"):
            sections.append([])
        if not line.strip() or line.startswith(";"):
            continue
        if not line[0].isspace() or not sections[-1]:
            sections[-1].append(Case(place_of(path, number)))
        case = sections[-1][-1]
        if expectation := EXPECTATION.search(line):
            case.kind, case.expected = expectation[1], expectation[2].strip()
            line = line[:expectation.start()]
        case.source += line + "\n"
    return [section for section in sections if section]


def run_section(section: list[Case], bard: Bard) -> Tally:
    script = "".join(f"{case.source}'{MARK}\n" for case in section)
    outcome = bard.run("repl", stdin=script, stderr=subprocess.STDOUT)
    *answers, last_words = outcome.output.split(MARK + "\n")
    tally = sum((case.judge(answer) for case, answer in zip(section, answers)), Tally())
    if unanswered := section[len(answers):]:
        tally += failure(unanswered[0].place, f"the listener {outcome.ending} without an answer",
                         {"printed": last_words}, count=len(unanswered))
    elif outcome.status != 0:  # This is how a leak shows.
        tally += failure(section[-1].place, f"after this case, the listener {outcome.ending}",
                         {"printed": last_words})
    return tally


def run_section_at(place: str, section: list[Case], bard: Bard) -> Tally:
    def run_after(form: str) -> Tally:
        return run_section([Case(section[0].place, form + "\n"), *section], bard)

    if place != "node":
        return run_after(f"(def place '{place})")
    with Network(bard) as network:
        server = network.start_server()
        network.start_node(server, "--name", "far", "--allow-spawn")
        tally = run_after(f'(begin {server.join()} {await_nodes("far")} (def place "far"))')
    return tally


def tests_in_lines(path: Path, lines: Iterable[NumberedLine],
                   unsuited: Collection[Variant] = ()) -> Iterator[Test]:
    for section in parse_sections(path, lines):
        yield Test(section[0].place, partial(run_section, section), unsuited)


def numbered_lines(path: Path) -> Iterator[NumberedLine]:
    return enumerate(path.read_text(encoding="utf-8").split("\n"), 1)


def tests_in_case_file(path: Path) -> Iterator[Test]:
    unsuited = [Variant.STRESS] if path.stem.endswith("-large") else []
    if path.parent.name in PLACES:
        return tests_in_lines(path, numbered_lines(path), PLACES[path.parent.name])
    if path.parent.name != "anywhere":
        return tests_in_lines(path, numbered_lines(path), unsuited)
    return (Test(f"{section[0].place} ({name})",
                 partial(run_section_at, name, section), [*unsuited, *unsuited_there])
            for name, unsuited_there in PLACES.items()
            for section in parse_sections(path, numbered_lines(path)))
