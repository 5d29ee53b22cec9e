"""Actors as the outside sees them: threads, signals, reports, and slow standard streams."""

import os
import signal
import time

from runner.background import running
from runner.bard import Bard, Variant
from runner.commands import large, not_for

WITH_ACTORS = "(spawn (^ () (loop () (recur))))"


@not_for(Variant.RACES, Variant.EMULATED)
def test_a_program_that_never_spawns_starts_no_thread(bard: Bard) -> None:
    source = """(sleep 0.001) (write-file "a" "b") (run-program ["true"]) (receive wait: 0.001)
                (tcp-accept (tcp-listen 0 host: "localhost") wait: 0.001)
                (length (list-directory "/proc/self/task"))"""
    assert bard.run("-e", source).output == "1\n"


def test_the_program_ends_with_its_main_actor(bard: Bard) -> None:
    source = f"{WITH_ACTORS} (spawn (^ () (sleep 1000))) (spawn (^ () (receive))) 'done"
    for threads in ["1", "2", "8"]:
        outcome = bard.run("--threads", threads, "-e", source)
        assert (outcome.status, outcome.output, outcome.errors) == (0, "done\n", "")


def test_any_actor_can_exit(bard: Bard) -> None:
    source = "(ensure nothing (begin (spawn (^ () (exit 7))) (sleep 1000)) (print 1))"
    outcome = bard.run("-e", source)
    assert (outcome.status, outcome.output) == (7, "1\n")


def test_an_error_that_nobody_hears_of_is_reported_once(bard: Bard) -> None:
    source = """(def failing (spawn (^ () (error "unheard"))))
                (loop () (when (alive? failing) (sleep 0.001) (recur)))
                (try (await (spawn (^ () (error "awaited")))) (catch (e Error) 'done))"""
    outcome = bard.run("-e", source)
    assert (outcome.status, outcome.output) == (0, "done\n")
    assert outcome.errors.count("ERROR:") == 1 and "unheard" in outcome.errors


def test_a_deadlock_ends_a_script(bard: Bard) -> None:
    outcome = bard.run("-e", "(await (spawn (^ () (receive))))")
    assert outcome.status == 1 and "deadlock" in outcome.errors


# ThreadSanitizer puts a handler off, even to a moment at which its signal is blocked.
@not_for(Variant.RACES)
def test_ctrl_c_interrupts_any_loop_or_wait(bard: Bard) -> None:
    endless = ["(loop () (recur))", "(loop again () (again))", "(length NATURAL)", "(sleep 1000)",
               "(loop () (try (loop () (recur)) (catch (e Condition) nothing)) (recur))",
               "(read-line)", "(tcp-accept (tcp-listen 0))", '(run-program ["sleep" "1000"])',
               '(contents "fifo")', '(open "fifo" direction: \'output)']
    os.mkfifo(bard.folder / "fifo")
    for company in ["", WITH_ACTORS]:
        for form in endless:
            source = f"{company} (ensure nothing (begin (print 1) (flush) {form}) (print 2))"
            with running(bard, "-e", source) as program:
                assert program.output.readline() == "1\n"
                assert program.end_with(signal.SIGINT) == 130
                assert program.output.read() == "2\n"


@not_for(Variant.RACES)
def test_ctrl_c_waits_for_a_first_form_or_a_step_but_not_for_ever(bard: Bard) -> None:
    # The program goes on computing for a moment after it has had the signal sent.
    preamble = """(define method (interrupted value)
        (print 1) (flush)
        (loop () (unless (file-exists? "sent") (recur)))
        (for ((_ (range 20))) (file-exists? "sent"))
        value)"""
    cases = {
        "(ensure (interrupted 0) (sleep 1000) (print 2))": "2\n",
        '(def in (text-input "2\\n3")) (def xs (map (^ (_) (let ((line (read-line in))) '
        '(if (= line "2") (interrupted line) line))) NATURAL))'
        "(ensure nothing (begin (first xs) (sleep 1000)) (print (first xs)))": "2\n",
        "(ensure (begin (interrupted 0) (loop () (recur))) 0 (print 2))": "",
        "(ensure (begin (interrupted 0) (sleep 1000)) 0 (print 2))": "",
        "(ensure nothing 0 (interrupted 0) (print 2) (loop () (recur)))": "2\n",
    }
    for company in ["", WITH_ACTORS]:
        for form, output in cases.items():
            with running(bard, "-e", f"{company} {preamble} {form}") as program:
                assert program.output.readline() == "1\n"
                program.process.send_signal(signal.SIGINT)
                bard.write("sent", "")
                assert program.output.read() == output
                assert program.process.wait() == 130
            (bard.folder / "sent").unlink()


def test_a_signal_becomes_a_message(bard: Bard) -> None:
    with running(bard, "-e", "(on-signal 'interrupt (self)) (print 'ready) (receive)") as program:
        assert program.output.readline() == "ready\n"
        assert program.end_with(signal.SIGINT) == 0
        assert program.output.read() == "[signal interrupt]\n"


@large
def test_a_full_pipe_holds_up_only_the_actor_that_writes(bard: Bard) -> None:
    os.mkfifo(bard.folder / "report")
    source = """(def writer (spawn (^ () (print (pad-left "" 1000000)))))
                (def reader (spawn (^ () (read-line))))
                (sleep 0.05) (gc)
                (write-file "report" (str (map alive? [writer reader])))
                (await writer) (await reader)"""
    for threads in ["1", "2"]:
        with running(bard, "--threads", threads, "-e", source) as program:
            with open(os.open(bard.folder / "report", os.O_RDONLY), encoding="utf-8") as report:
                assert report.read() == "[true true]"
            program.input.write("typed\n")
            program.input.flush()
            assert program.output.read() == " " * 1000000 + '\n"typed"\n'


@large
def test_prints_are_never_interleaved(bard: Bard) -> None:
    source = """(define method (chatter n) (for ((_ (range 300))) (print n (pad-left "" 5000) [n])))
                (for-each await (map (^ (n) (spawn (^ () (chatter n)))) (range 4)))"""
    expected = [f"{n}{' ' * 5000}[{n}]" for n in range(4) for _ in range(300)]
    assert sorted(bard.run("-e", source).output.splitlines()) == expected
    with open(bard.folder / "log", "wb") as log:
        bard.run("-e", source, stdout=log)
    assert sorted((bard.folder / "log").read_text().splitlines()) == expected


def test_actors_work_without_standard_input(bard: Bard) -> None:
    command = ["sh", "-c", 'exec "$@" <&-', "sh", str(bard.build.executable), "-e",
               "(await (spawn (^ () (sleep 0.001) 'done)))"]
    outcome = bard.run_program(command)
    assert (outcome.status, outcome.output) == (0, "done\n")


@large
def test_a_limit_ends_only_the_actor_that_reaches_it(bard: Bard) -> None:
    source = """(define method (deep) (+ 1 (deep)))
                (try (await (spawn deep)) (catch (e <limit-error>) 'survived))"""
    assert bard.run("--max-stack", "1M", "-e", source).output == "survived\n"


@not_for(Variant.STRESS, Variant.RACES)
def test_ctrl_c_leaves_no_program_running_however_soon_it_comes(bard: Bard) -> None:
    # The child holds a pipe of ours open by name, so the pipe ends only once it has gone.
    source = """(print 1) (flush) (run-program ["sh" "-c" "exec sleep 30 3>held"])"""
    os.mkfifo(bard.folder / "held")
    reader = os.open(bard.folder / "held", os.O_RDONLY | os.O_NONBLOCK)
    for delay in range(8):
        with running(bard, "-e", source) as program:
            assert program.output.readline() == "1\n"
            time.sleep(delay / 2000)
            assert program.end_with(signal.SIGINT) == 130
    assert os.read(reader, 1) == b""
    os.close(reader)
