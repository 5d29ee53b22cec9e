"""The transcripts in Markdown pages: what is typed at a shell or a listener, and what follows."""

import re
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runner.bard import Bard, Variant
from runner.cases import numbered_lines, parse_sections
from runner.documentation import bard_blocks
from runner.terminal import terminal
from runner.test import PASS, Tally, Test, failure, place_of

PROMPT = re.compile(r"(\$|bard\S*>) ")
# Transcripts that match are skipped, since they need a running server and its address.
NETWORKING = re.compile(r"bard node|net\.join")


@dataclass
class Exchange:
    place: str
    prompt: str
    typed: str
    shown: str = ""

    def judge(self, output: str) -> Tally:
        if re.fullmatch(".*".join(map(re.escape, self.shown.split("..."))), output, re.DOTALL):
            return PASS
        return failure(self.place, self.typed, {"expected": self.shown, "got": output})


def transcripts_in(path: Path) -> Iterator[list[Exchange]]:
    transcript: list[Exchange] | None = None
    for number, line in numbered_lines(path):
        if line.startswith("```"):
            if transcript:
                yield transcript
            transcript = [] if line == "```console" else None
        elif transcript is not None:
            if prompt := PROMPT.match(line):
                transcript.append(Exchange(place_of(path, number), prompt[0], line[prompt.end():]))
            else:
                transcript[-1].shown += line + "\n"


def forms_in(path: Path) -> list[str]:
    return [case.source for section in parse_sections(path, bard_blocks(path)) for case in section]


def replay_at_shell(path: Path, transcript: list[Exchange], bard: Bard) -> Tally:
    if writing := [form for form in forms_in(path) if form.startswith("(write-file")]:
        bard.run("repl", stdin="".join(writing))
    tally = Tally()
    for exchange in transcript:
        program, *words = shlex.split(exchange.typed)
        if program == "cat":
            bard.write(words[0], exchange.shown)
        else:
            command = bard.command(*words) if program == "bard" else [program, *words]
            tally += exchange.judge(bard.run_program(command, stderr=subprocess.STDOUT).output)
    return tally


def replay_at_listener(transcript: list[Exchange], bard: Bard) -> Tally:
    tally = Tally()
    with terminal(bard) as screen:
        screen.prompt()
        for exchange in transcript:
            output, line_end, _ = screen.enter(exchange.typed).rpartition("\n")
            tally += exchange.judge(output + line_end)
    return tally


def tests_in_transcripts(path: Path) -> Iterator[Test]:
    for transcript in transcripts_in(path):
        if not any(NETWORKING.search(exchange.typed) for exchange in transcript):
            replay = (partial(replay_at_shell, path, transcript) if transcript[0].prompt == "$ "
                      else partial(replay_at_listener, transcript))
            yield Test(transcript[0].place, replay, set(Variant) - {Variant.NORMAL})
