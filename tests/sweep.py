#!/usr/bin/env python3
"""Looks for a call or a form that crashes or hangs, in the interpreter and in native code."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.bard import Bard, Build, Variant
from runner.sweeping import MODES, find_faults, public_names
from runner.test import ROOT

# Few enough that one run ends well within the time that a test is allowed.
TRIALS_FOR_A_RUN = 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="what to try (default: all)")
    parser.add_argument("--bard", type=Path, default=ROOT / "build/bard", metavar="EXECUTABLE")
    parser.add_argument("--count", type=int, default=100, help="trials of a name in each mode")
    parser.add_argument("--seed", type=int, default=1000, help="that of the first mode")
    options = parser.parse_args()

    variant = Variant.SANITIZED if "sanitized" in options.bard.parts else Variant.NORMAL
    step = max(1, TRIALS_FOR_A_RUN // options.count)
    faults = 0
    with TemporaryDirectory(prefix="bard-sweep-") as folder:
        bard = Bard(Build(variant, options.bard.resolve()), Path(folder))
        names = [name for name in public_names(bard) if name in (options.names or [name])]
        for seed, mode in enumerate(MODES, options.seed):
            for start in range(0, len(names), step):
                for fault in find_faults(bard, mode, seed, options.count, names[start:][:step]):
                    print(fault, flush=True)
                    faults += 1
                bard.history.clear()
    print(f"{faults} faults in {len(names)} names.")
    return 1 if faults or not names else 0


if __name__ == "__main__":
    sys.exit(main())
