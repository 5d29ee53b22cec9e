#!/usr/bin/env python3
"""Rewrites each program's expected.txt with the answer on which all the peers agree."""

import argparse
import sys
import tempfile
from pathlib import Path

from harness.answers import record
from harness.catalog import PROGRAMS
from harness.implementations import peer_implementations
from harness.process import BenchmarkError


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory(prefix="bard-bench-") as directory:
        peers = list(peer_implementations(Path(directory)).values())
        for program in PROGRAMS.values():
            try:
                record(program, peers)
            except BenchmarkError as error:
                sys.exit(f"FAILED {program.name}: {error}")


if __name__ == "__main__":
    main()
