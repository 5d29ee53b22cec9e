#!/usr/bin/env python3
"""Runs Bard's tests, on all cores. tests/README.md describes their kinds."""

import argparse
import os
import signal
import sys
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.bard import Bard, Build, Variant
from runner.discovery import find_tests
from runner.test import ROOT, Tally, Test

# ThreadSanitizer has something to watch only where there are actors.
TESTS_OF_ACTORS = ("tests/actors/", "tests/conformance/actors", "tests/streams/sockets",
                   "tests/command/actors", "tests/command/servers", "tests/foreign/",
                   "tests/command/native_modules", "tests/command/embedding")

# These are slow, and test tools and the system's services, which do not depend on whether code is
# interpreted or compiled. So a normal build with flags such as --no-jit does not repeat them.
TESTS_OF_SERVICES = tuple(f"tests/command/{name}.py" for name in [
    "checker_soundness", "companions", "delivery", "descriptors", "foreign_signatures",
    "http_faults", "library_mistakes", "manual", "network_faults", "packages", "projects",
    "reference", "replacing", "resources", "standalone", "stream_ends", "unicode_data"])


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="A COMMAND is an executable and its flags, as in --bard 'build/bard --no-jit'. "
               "Give several to test them all. The default is --bard build/bard.")
    parser.add_argument("paths", nargs="*", type=Path, default=[ROOT], metavar="PATH",
                        help="run only the tests that are written in these files and folders")
    for option, variant, meaning in [("--bard", Variant.NORMAL, "a normal build"),
                                     ("--sanitized", Variant.SANITIZED, "a build with sanitizers"),
                                     ("--stress", Variant.STRESS, "a build that always collects"),
                                     ("--races", Variant.RACES, "a build with ThreadSanitizer"),
                                     ("--emulated", Variant.EMULATED, "a build for QEMU")]:
        parser.add_argument(option, dest="builds", action="append", metavar="COMMAND", help=meaning,
                            type=partial(Build.from_command, variant))
    # One more than there are cores, since some tests mostly wait.
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)) + 1, metavar="N",
                        help="how many tests run at once (default: %(default)s)")
    parser.add_argument("--slowest", type=int, default=0, metavar="N",
                        help="list the tests that took longest")
    options = parser.parse_args()

    options.builds = options.builds or [Build(Variant.NORMAL, ROOT / "build/bard")]
    for path in [*options.paths, *(build.executable for build in options.builds)]:
        if not path.exists():
            parser.error(f"{path} does not exist")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    return options


def run_test(build: Build, test: Test) -> tuple[Tally, float]:
    start = time.monotonic()
    with TemporaryDirectory(prefix="bard-test-") as folder:
        return test.run(Bard(build, Path(folder))), time.monotonic() - start


def run_tests(pool: Executor, build: Build, tests: list[Test], slowest: int) -> Tally:
    tests = [test for test in tests if build.variant not in test.unsuited]
    if build.variant is Variant.RACES:
        tests = [test for test in tests if test.place.startswith(TESTS_OF_ACTORS)]
    if build.variant is Variant.NORMAL and build.flags:
        tests = [test for test in tests if not test.place.startswith(TESTS_OF_SERVICES)]
    start = time.monotonic()
    total = Tally()
    durations = []
    for test, (tally, seconds) in zip(tests, pool.map(partial(run_test, build), tests)):
        for report in tally.reports:
            print(report, flush=True)
        total += tally
        durations.append((seconds, test.place))
    for seconds, place in sorted(durations, reverse=True)[:slowest]:
        print(f"{seconds:6.1f} s  {place}")
    print(f"{build}: {total.passed} of {total.passed + total.failed} passed "
          f"in {time.monotonic() - start:.0f} s", flush=True)
    return total


def main() -> int:
    options = parse_options()
    # A shell has its background jobs ignore Ctrl-C, and the programs under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    tests = find_tests([path.resolve() for path in options.paths])
    with ThreadPoolExecutor(options.jobs) as pool:
        tallies = [run_tests(pool, build, tests, options.slowest) for build in options.builds]
    total = sum(tallies, Tally())
    print(f"{total.passed} passed, {total.failed} failed")
    return 1 if total.failed or not total.passed else 0


if __name__ == "__main__":
    sys.exit(main())
