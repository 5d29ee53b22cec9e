"""Runs the programs of tests/sweep/, and goes on after a crash with the next name."""

import re
import shutil
from collections.abc import Iterator

from runner.bard import Bard
from runner.test import ROOT

MODES = ["--no-jit", "--jit-threshold=0", "--jit-threshold=2"]
LIMITS = ["--threads=1", "--max-heap=64M", "--max-stack=4M"]

DEFINITION = re.compile(r"^\((?:def|define (?:method|macro|variable|hook)) \(?([^\s()]+)",
                        re.MULTILINE)
PUBLIC_LIST = re.compile(r"^\(module [^)]*?public: \[([^\]]*)\]", re.MULTILINE)


def private_names() -> set[str]:
    """The library's private names, except single words, which any message may use as English."""
    source = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("lib/**/*.bard")
                       if not path.is_relative_to(ROOT / "lib/modules"))
    public = {name for names in PUBLIC_LIST.findall(source) for name in names.split()}
    return {name for name in DEFINITION.findall(source) if not name.isalpha()} - public


def public_names(bard: Bard) -> list[str]:
    shutil.copytree(ROOT / "tests/sweep", bard.folder, dirs_exist_ok=True)
    bard.write("private-names.txt", "\n".join(sorted(private_names())))
    outcome = bard.run("sweep.bard")
    assert outcome.status == 0, outcome.errors
    return outcome.output.split()


def find_faults(bard: Bard, mode: str, seed: int, count: int, names: list[str]) -> Iterator[str]:
    """Makes `count` trials of each name, in a folder that public_names has prepared."""
    while names:
        outcome = bard.run(mode, *LIMITS, "sweep.bard", str(seed), str(count), *names)
        lines = outcome.output.split("\n")[:-1] or ["starting"]
        yield from (f"{mode}: {line}" for line in lines if line.startswith("FAULT"))
        if outcome.status == 0 and lines[-1] == "done":
            return
        yield f"{mode}: {outcome.ending} while {lines[-1]}\n{outcome.errors[-6000:]}"
        names = names[sum(line.startswith("sweeping ") for line in lines) or len(names):]
