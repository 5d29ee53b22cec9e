#!/usr/bin/env python3
"""Looks for a random program that runs differently in the interpreter and in native code."""

import argparse
import sys
import time
from pathlib import Path
from tempfile import mkdtemp

from differential.comparing import find_difference
from runner.bard import Bard, Build, Variant
from runner.test import ROOT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bard", type=Path, default=ROOT / "build/bard", metavar="EXECUTABLE")
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1000, help="that of the first program")
    options = parser.parse_args()

    build = Build(Variant.NORMAL, options.bard.resolve())
    folder = Path(mkdtemp(prefix="bard-compare-"))
    deadline = time.monotonic() + 60 * options.minutes
    seed = options.seed
    while time.monotonic() < deadline:
        if difference := find_difference(Bard(build, folder), seed):
            print(f"In {folder}, {difference}")
            return 1
        seed += 1
    folder.rmdir()
    print(f"No difference in {seed - options.seed} programs, from seed {options.seed} on.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
