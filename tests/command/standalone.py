"""bard build --standalone, and debugging information in executables."""

import os
import re
import shutil
from pathlib import Path

from runner.bard import Bard, Outcome
from runner.commands import only_for_normal_build
from runner.native import provide_library

HELLO = '(define method (main) (print "hello"))'


def build(bard: Bard, source: str, *options: str) -> str:
    """Builds root/app, and returns what was said."""
    (bard.folder / "root").mkdir(exist_ok=True)
    outcome = bard.run("build", *options, bard.write("main.bard", source), "-o", "root/app")
    assert (outcome.status, outcome.errors) == (0, "")
    return outcome.output


def run_in_empty_root(bard: Bard, *arguments: str) -> Outcome:
    """Runs root/app where there is nothing else but the C library: no /proc, /dev or /tmp."""
    for path in re.findall(r"(/\S+) \(", bard.run_program(["ldd", "root/app"]).output):
        assert Path(path).name.startswith(("libc.so", "libm.so", "ld-linux"))
        copy = bard.folder / "root" / path.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    return bard.run_program(["unshare", *as_root, "--root=root", "/app", *arguments])


@only_for_normal_build
def test_the_runtime_needs_only_the_c_library(bard: Bard) -> None:
    report = build(bard, """(define method (main address)
        (print [(expt 3 50) (upcase "é") (url.host (url address)) (await (spawn (^ () 7)))]))""",
                   "--standalone")
    assert "The system must have the C library.\n" in report
    assert "GMP: LGPL" in report and "uriparser: BSD" in report and "SQLite" not in report
    assert run_in_empty_root(bard, "http://example.org/a") == Outcome(
        0, '[717897987691852588770249 "É" "example.org" 7]\n', "")


@only_for_normal_build
def test_modules_bring_their_libraries(bard: Bard) -> None:
    report = build(bard, """
        (import bard.json as: json) (import bard.regex as: re) (import bard.sqlite as: sql)
        (import bard.csv as: csv) (import bard.time as: time) (import bard.cli as: cli)
        (import bard.log as: log) (import bard.codec as: codec) (import bard.crypto as: crypto)
        (import bard.ffi only: [Foreign])
        (define method (main & words)
          (print (json:encode (sql:query (sql:open ":memory:") "select 6 * 7 as n")))
          (print (re:split ",+" "a,,b") (csv:decode "x\\n1\\n") (time:date 2024 2 29))
          (print (cli:parse {arguments: [{name: "word"}]} words))
          (print (take 8 (codec:to-hex (crypto:sha256 "abc"))))
          (print (take 4 (codec:to-hex (codec:gzip "abc"))))
          (print ((foreign-function (open-library "libm.so.6") "cbrt" [double:] double:) 8.0))
          (log:info "done")
          (time:moment 2024 7 1 19 30 zone: "Europe/Oslo"))""", "--standalone")
    assert "The system must have the C library.\n" in report and "time zone database" in report
    assert all(name in report for name in ["PCRE2:", "SQLite:", "zlib:", "libcrypto:", "libffi:"])
    printed = '[{"n":42}]\n["a" "b"][{"x" "1"}]2024-02-29\n{word: "lute"}\nba7816bf\n1f8b\n2.0\n'
    outcome = run_in_empty_root(bard, "lute")
    assert outcome.output == printed and "done" in outcome.errors
    assert outcome.status == 1 and "install tzdata or set TZDIR" in outcome.errors
    assert not list(bard.folder.glob("root/.bard-*"))
    outcome = bard.run_program(["root/app", "lute"])
    assert (outcome.status, outcome.output) == (0, printed)


@only_for_normal_build
def test_what_cannot_be_held_is_named(bard: Bard) -> None:
    report = build(bard, f"(import bard.http) (import bard.codec) {HELLO}", "--standalone")
    assert re.search(r"cannot hold:\n.*libz.*for bard.codec\n.*libcurl.*for bard.http\n", report)
    assert "zlib:" not in report
    outcome = run_in_empty_root(bard)
    assert outcome.status == 1 and "cannot open shared object file" in outcome.errors


@only_for_normal_build
def test_a_native_module_of_the_program_is_held(bard: Bard) -> None:
    provide_library(bard, "tests/native/probe.c")
    build(bard, "(import probe) (define method (main) (print (probe:copy 7)))", "--standalone")
    assert run_in_empty_root(bard) == Outcome(0, "7\n", "")


@only_for_normal_build
def test_debugging_information_is_kept_only_on_request(bard: Bard) -> None:
    runtimes: dict[Path, list[str]] = {
        bard.build.executable: [],
        bard.build.executable.with_name("standalone-runtime"): ["--standalone"]}
    for runtime, options in runtimes.items():
        build(bard, HELLO, "--debug-info", *options)
        assert (bard.folder / "root/app").read_bytes().startswith(runtime.read_bytes())
        build(bard, HELLO, *options)
        stripped = (bard.folder / "root/app").read_bytes()
        assert b".debug_info" not in stripped and b".symtab" not in stripped
        assert bard.run_program(["root/app"]) == Outcome(0, "hello\n", "")
