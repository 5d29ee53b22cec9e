#!/usr/bin/env python3
"""Measures Bard against its peers and its targets, and prints a Markdown report."""

import argparse
import shlex
import shutil
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

from harness.answers import check
from harness.catalog import PROGRAMS
from harness.comparison import compare
from harness.findings import Setting
from harness.implementations import Implementation, bard_implementation, peer_implementations
from harness.process import BenchmarkError
from harness.report import describe_hardware
from harness.targets import TARGETS, assess

GROUPS = {"programs": list(PROGRAMS), "targets": list(TARGETS)}


def parse_options(peers: Collection[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="\n".join(f"{group}:\n  " + "\n  ".join(names) for group, names in GROUPS.items()))
    parser.add_argument("bard", help="the executable to measure")
    parser.add_argument("names", nargs="*", default=list(GROUPS), metavar="name",
                        help="a program, a target, 'programs' or 'targets' (default: all)")
    parser.add_argument("--peers", default=",".join(peers), metavar="LIST",
                        help="what to compare the programs with (default: %(default)s)")
    parser.add_argument("--runs", type=int, default=3, metavar="N",
                        help="take the best of this many runs (default: %(default)s)")
    parser.add_argument("--bard-flags", type=shlex.split, default=[], metavar="FLAGS",
                        help="options for bard, as in --bard-flags=--no-jit")
    parser.add_argument("--check", action="store_true",
                        help="only check Bard's answers at a small size; needs no peers")
    options = parser.parse_intermixed_args()

    options.names = list(dict.fromkeys(
        member for name in options.names for member in GROUPS.get(name, [name])))
    options.peers = list(dict.fromkeys(filter(None, options.peers.split(","))))
    for name in options.names:
        if name not in PROGRAMS and name not in TARGETS:
            parser.error(f"no program or target is named {name}; --help lists them")
    for name in options.peers:
        if name not in peers:
            parser.error(f"no peer is named {name}; choose from {', '.join(peers)}")
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.check and PROGRAMS.keys().isdisjoint(options.names):
        parser.error("--check applies to programs, not targets")
    if not shutil.which(options.bard):
        parser.error(f"{options.bard} is not an executable")
    return options


def print_conditions(bard: Implementation, peers: list[Implementation], runs: int) -> None:
    for each in peers:
        if not shutil.which(each.launcher[0]):
            raise BenchmarkError(f"{each.launcher[0]} is not installed")
    versions = [" ".join([bard.version(), *bard.launcher[1:]]), *(peer.version() for peer in peers)]
    print(f"- Hardware: {describe_hardware()}")
    print(f"- Versions: {'; '.join(versions)}")
    print(f"- Method: elapsed time, best of {runs}, start-up subtracted", flush=True)


def main(scratch: Path) -> bool:
    known_peers = peer_implementations(scratch)
    options = parse_options(known_peers)
    bard = bard_implementation([options.bard, *options.bard_flags], scratch)
    programs = [PROGRAMS[name] for name in options.names if name in PROGRAMS]
    targets = [name for name in options.names if name in TARGETS]
    if options.check:
        return check(programs, bard)

    peers = [known_peers[name] for name in options.peers] if programs else []
    lua = known_peers["lua5.4"]
    print_conditions(bard, [lua, *peers] if targets and lua not in peers else peers, options.runs)
    compared = compare(programs, bard, peers, options.runs)
    assessed = assess(targets, Setting(bard, lua, options.runs))
    return compared and assessed


if __name__ == "__main__":
    try:
        with tempfile.TemporaryDirectory(prefix="bard-bench-") as directory:
            sys.exit(0 if main(Path(directory)) else 1)
    except BenchmarkError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
