"""bard.log as whatever reads a log meets it."""

import json
import re

from runner.bard import Bard
from runner.commands import large
from runner.terminal import terminal

IMPORT = "(import bard.log as: log)"
AWKWARD = 'a\nb\rc\x1b[2J\x7f\x85\x9b\u2028\u202e" d=\\'
AWKWARD_SOURCE = '"' + "".join(f"\\u{{{ord(character):x}}}" for character in AWKWARD) + '"'


def test_no_text_can_forge_an_entry(bard: Bard) -> None:
    outcome = bard.run_script(IMPORT + f"""
        (def text {AWKWARD_SOURCE})
        (register text (self))
        (for ((format '[text json]))
          (log:configure! format: format)
          (log:info text text text level: "ERROR" inner: {{text [(as Symbol text)]}}))""")
    text, line = outcome.errors.splitlines()
    assert text.isprintable() and line.isprintable()
    quoted = r'("(?:[^"\\]|\\.)*")'
    parts = re.match(rf"\S+ INFO  \[{quoted}\] {quoted} {quoted}={quoted} level=ERROR ", text)
    assert parts and list(map(json.loads, parts.groups())) == [AWKWARD] * 4
    entry = json.loads(line)
    assert entry == {"time": entry["time"], "level": "INFO", "actor": AWKWARD, "msg": AWKWARD,
                     AWKWARD: AWKWARD, "fields.level": "ERROR", "inner": {AWKWARD: [AWKWARD]}}


@large
def test_the_entries_of_many_actors_stay_whole(bard: Bard) -> None:
    """Some entries are larger than a pipe holds, so their writes are cut short."""
    outcome = bard.run_script(IMPORT + """
        (log:configure! format: 'json)
        (define method (work n)
          (register n (self))
          (for ((step (range 20)))
            (log:info "step" n: n step: step text: (pad-left "" (if (= step 9) 70000 9) (str n)))))
        (for-each await (map (^ (n) (spawn (^ () (work n)))) (range 8)))""", "--threads", "4")
    entries = list(map(json.loads, outcome.errors.splitlines()))
    for n in range(8):
        own = [entry for entry in entries if entry["actor"] == str(n)]
        assert [(entry["n"], entry["step"], set(entry["text"])) for entry in own] == [
            (n, step, {str(n)}) for step in range(20)]


def test_an_entry_is_coloured_and_goes_above_a_progress_bar(bard: Bard) -> None:
    bard.write("work.bard", IMPORT + """(import bard.cli as: cli)
        (cli:with-progress (advance total: 2 label: "Work") (log:warn "slow"))""")
    with terminal(bard, "work.bard") as screen:
        assert screen.status() == 0
        assert re.search(rb"\r\x1b\[K\S+ \x1b\[33mWARN \x1b\[0m \[main\] slow\r\n\S+Work \[",
                         screen.received)
    with terminal(bard, "work.bard", NO_COLOR="1") as screen:
        assert screen.status() == 0 and b"Z WARN  [main] slow" in screen.received


@large
def test_a_built_program_keeps_its_settings(bard: Bard) -> None:
    bard.write("tool.bard", IMPORT + """
        (log:configure! level: 'debug to: (current-output))
        (log:configure! format: 'json)
        (define method (main & _) (log:with-fields (n: 1) (log:debug "started")))""")
    bard.run("build", "tool.bard")
    entry = json.loads(bard.run_program(["./tool"]).output)
    assert (entry["level"], entry["msg"], entry["n"]) == ("DEBUG", "started", 1)
