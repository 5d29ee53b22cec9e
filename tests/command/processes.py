"""Actors in child processes, as the outside sees them."""

import os
import signal
from pathlib import Path

from runner.background import running
from runner.bard import Bard
from runner.commands import only_for_normal_build
from runner.network import eventually

SAY_NUMBER = '(print (read-text (contents "/proc/self/stat"))) (flush)'


def has_ended(number: int) -> bool:
    try:
        return Path(f"/proc/{number}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


def test_a_child_shares_the_output_and_ends_before_its_parent(bard: Bard) -> None:
    outcome = bard.run_script(f"""
        (print 1)
        (await (spawn (^ () (print 2 (read-line) (arguments))) on: 'process))
        (let ((main (self))) (spawn (^ () {SAY_NUMBER} (send main 'go) (receive)) on: 'process))
        (receive)""")
    *lines, number = outcome.output.splitlines()
    assert (outcome.status, lines, outcome.errors) == (0, ["1", "2eofnothing"], "")
    assert has_ended(int(number))


@only_for_normal_build
def test_children_end_when_their_parent_is_killed(bard: Bard) -> None:
    source = f"""(spawn (^ () (spawn (^ () {SAY_NUMBER} (receive)) on: 'process) (receive))
                        on: 'process)
                 (spawn (^ () {SAY_NUMBER} (loop () (recur))) on: 'process)
                 (spawn (^ () (ensure nothing {SAY_NUMBER} (loop () (expt 7 300000000) (recur))))
                        on: 'process)
                 (receive)"""
    with running(bard, "--threads", "1", "-e", source) as program:
        numbers = [int(program.output.readline()) for _ in range(3)]
        program.end_with(signal.SIGKILL)
        eventually(lambda: all(map(has_ended, numbers)))


def test_a_child_that_is_killed_is_unreachable_to_all(bard: Bard) -> None:
    source = f"""(def victim (spawn (^ () (send (receive) 'here) {SAY_NUMBER} (receive))
                                    on: 'process))
                 (define method (watch)
                   (monitor victim)
                   (receive wait: true [['down _ why] -> why]))
                 (def sibling (spawn (^ () (send victim (self)) (watch)) on: 'process))
                 [(watch) (await sibling) (alive? victim)]"""
    with running(bard, "-e", source) as program:
        os.kill(int(program.output.readline()), signal.SIGKILL)
        assert program.output.read() == "[unreachable unreachable false]\n"


@only_for_normal_build
def test_ctrl_c_is_left_to_the_parent(bard: Bard) -> None:
    source = f"""(def child (spawn (^ () {SAY_NUMBER} (receive)) on: 'process))
                 (send child (read-line))
                 (await child)"""
    with running(bard, "-e", source) as program:
        os.kill(int(program.output.readline()), signal.SIGINT)
        program.input.write("spared\n")
        program.input.flush()
        assert program.output.read() == '"spared"\n'


@only_for_normal_build
def test_a_child_inherits_the_limits_and_the_way_of_running(bard: Bard) -> None:
    source = """(await (spawn (^ () (print ((room) limit:) (contents "/proc/self/cmdline")))
                              on: 'process))"""
    words = bard.run("--max-heap=64M", "--max-stack=1M", "--jit-threshold=7", "--no-jit", "-e",
                     source).output.split("\0")
    assert words[0].startswith(str(64 << 20))
    assert {"--max-stack=1048576", "--jit-threshold=7", "--no-jit"} <= set(words)


@only_for_normal_build
def test_a_failure_in_a_child_is_reported_once_with_its_calls(bard: Bard) -> None:
    outcome = bard.run_script("""
        (define method (risky) (error "unheard") 1)
        (def failing (spawn (^ () (risky) 1) on: 'process))
        (loop () (when (alive? failing) (sleep 0.01) (recur)))""")
    assert outcome.status == 0 and outcome.errors.count("ERROR: unheard") == 1
    assert "in risky, in another process" in outcome.errors


@only_for_normal_build
def test_a_fast_sender_waits_for_a_slow_receiver(bard: Bard) -> None:
    outcome = bard.run_script("""
        (def count 4000)
        (def slow (spawn (^ () (every? (^ (n)
                                         (when (= (modulo n 4) 0) (sleep 0.001))
                                         (= (first (receive)) n))
                                       (range count)))
                         on: 'process))
        (def page (pad-left "" 50000))
        (for ((n (range count))) (send slow [n page]))
        (print (await slow))""", "--max-heap", "48M")
    assert (outcome.output, outcome.errors) == ("true\n", "")


@only_for_normal_build
def test_a_message_has_a_limit(bard: Bard) -> None:
    outcome = bard.run("-e", """(send (spawn (^ () (receive)) on: 'process)
                                      (pad-left "" (* 256 1024 1024)))""")
    assert "256 MiB" in outcome.errors and "<limit-error>" in outcome.errors


@only_for_normal_build
def test_a_stand_alone_program_has_children_too(bard: Bard) -> None:
    bard.write("program.bard", """
        (import bard.json as: json)
        (define method (main)
          (print (await (spawn (^ () (json:encode (arguments))) on: 'process))))""")
    assert bard.run("build", "program.bard").status == 0
    assert bard.run_program(["./program", "--help"]).output == '["--help"]\n'
