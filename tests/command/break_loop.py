"""The break loop, --debug, and attaching to a running program."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager

from runner.background import running
from runner.bard import Bard, Outcome
from runner.commands import large
from runner.terminal import CONTROL_C, CONTROL_D, Terminal, terminal

PRICES = """
(define method (price item count)
  (let ((base (* count 10)) (note "unused"))
    (+ base (tax item))))
(define method (bill items)
  (let ((total 0))
    (for ((item items))
      (let ((amount (price item 2)))
        (set! total (+ total amount))))
    total))
"""


@contextmanager
def listening(bard: Bard, source: str) -> Iterator[Terminal]:
    with terminal(bard) as screen:
        screen.prompt()
        screen.enter(",load " + bard.write("loaded.bard", source))
        yield screen


def variables(shown: str) -> dict[str, str]:
    pairs = [line.split(" = ") for line in shown.splitlines() if " = " in line]
    return {name.strip(): value for name, value in pairs}


def test_what_was_missing_can_be_defined_and_retried(bard: Bard) -> None:
    with listening(bard, PRICES) as screen:
        stopped = screen.enter("(bill '[tea cake])")
        assert "the variable tax is unbound" in stopped and stopped.endswith("\nbard[1]> ")
        assert all(restart in stopped for restart in [",retry", ",use-value", ",abort"])
        calls = screen.enter(",calls").splitlines()
        assert [line[4:].split(" at ")[0].strip() for line in calls[:-1]] == [
            "price", "bill", "top level"]
        assert variables(screen.enter(",locals")) == {
            "item": "tea", "count": "2", "base": "20", "note": '"unused"'}
        assert screen.enter("[item (* base count)]") == "[tea 40]\nbard[1]> "
        assert screen.enter("(*e name:)") == "tax\nbard[1]> "
        assert "cannot be assigned" in screen.enter("(set! base 1)")
        assert variables(screen.enter(",up")) == {
            "items": "[tea cake]", "total": "0", "item": "tea"}
        screen.enter("(set! total 1000)")
        screen.enter("(define method (tax (item Symbol)) (length (str item)))")
        assert screen.enter(",retry") == "1047\nbard> "


@large
def test_a_missing_method_can_be_added_in_its_module(bard: Bard) -> None:
    bard.write("zoo.bard", "(module zoo export: [chorus]) (define method (sound (x Text)) x)\n"
                           "(define method (chorus xs) (map (^ (x) [(sound x)]) xs))")
    with listening(bard, "(import zoo)") as screen:
        assert screen.enter('(zoo:chorus ["moo" 3 \'a])').endswith("\nbard:zoo[1]> ")
        screen.enter("(define method (sound (n Number)) (- n))")
        assert "no method of sound takes (<symbol>)" in screen.enter(",retry")
        assert screen.enter(",use-value [x x]") == '[["moo"] [-3] [[a a]]]\nbard> '


@large
def test_break_loops_nest_and_are_left_one_by_one(bard: Bard) -> None:
    with listening(bard, PRICES) as screen:
        screen.enter("(ensure 1 (try (bill [1]) (catch (e <io-error>) 'caught)) (print 'cleaned))")
        slip = screen.enter("(typo)")
        assert slip.endswith("\nbard[1]> ") and "in bill" not in slip
        assert screen.enter('(contents "absent")').endswith("\nbard[1]> ")
        assert screen.enter("(price 1 1)").endswith("\nbard[2]> ")
        assert "bill" not in screen.enter(",calls")
        screen.press(CONTROL_D)
        assert screen.prompt().endswith("bard[1]> ")
        screen.enter("(price 1 1)")
        assert screen.enter(",abort") == "bard[1]> "
        screen.enter("(price 1 1)")
        assert screen.enter(",top") == "cleaned\nbard> "
        assert "nothing has stopped" in screen.enter(",retry")


@large
def test_a_programs_own_restarts_are_on_offer(bard: Bard) -> None:
    source = """(define method (risky)
                  (with-restart (skip (why) ['outer why])
                    [(with-restart (skip (why) ['inner why]) (error "no"))]))"""
    with listening(bard, source) as screen:
        assert ",skip WHY" in screen.enter("(risky)")
        assert "takes 1 argument" in screen.enter(",skip")
        assert screen.enter(",skip (+ 1 2)") == "[[inner 3]]\nbard> "
        assert ",1 WHY" in screen.enter("(risky)")
        assert screen.enter(",1 4") == "[outer 4]\nbard> "
        screen.enter("(risky)")
        assert screen.enter("(invoke-restart 'skip 5)") == "[[inner 5]]\nbard> "


def test_variables_of_every_kind_are_seen_after_a_collection(bard: Bard) -> None:
    many = " ".join(f"(v{index} [{index} a])" for index in range(60))
    source = f"""(define method (counter start)
                   (let ((count start) (fixed [start]))
                     (^ (a (b default: 2) & more {{size: 3}})
                       (set! count (+ count 1))
                       (define inner (first fixed))
                       (let ((a (+ a 1)) (copy b) {many})
                         (loop ((i 0) (seen []))
                           (if (< i 2)
                               (recur (+ i 1) (cons i seen))
                               (begin (gc) (call/cc identity) (break) count)))))))"""
    with listening(bard, source) as screen:
        screen.enter("((counter 5) 1 7 8 size: 9)")
        seen = variables(screen.enter(",locals"))
        expected = {"a": "2", "b": "7", "more": "[8]", "size": "9", "inner": "5", "copy": "7",
                    "i": "2", "seen": "[1 0]", "v0": "[0 2]", "v59": "[59 2]", "count": "6",
                    "fixed": "[5]"}
        assert {name: seen.get(name) for name in expected} == expected
        screen.enter("(set! count 60)")
        assert screen.enter(",continue") == "60\nbard> "


@large
def test_hot_code_shows_its_variables_too(bard: Bard) -> None:
    source = """(define method (step i sum)
                  (let ((half (* i 0.5))) (+ sum half (/ 1 (- i 200000)))))
                (define method (run) (loop ((i 0) (sum 0.0)) (recur (+ i 1) (step i sum))))"""
    with listening(bard, source) as screen:
        screen.enter("(run)")
        assert screen.enter("[i half (float? sum)]") == "[200000 100000.0 true]\nbard[1]> "
        assert variables(screen.enter(",up"))["i"] == "200000"


@large
def test_a_full_stack_is_only_reported(bard: Bard) -> None:
    with terminal(bard, "--max-stack", "1M") as screen:
        screen.prompt()
        report = screen.enter("(loop deep () (+ 1 (deep)))")
        assert "the stack is full" in report and report.endswith("\nbard> ")


@large
def test_an_actor_that_breaks_takes_the_terminal(bard: Bard) -> None:
    with listening(bard, "(define method (work n) (break 'at n) (* n 2))") as screen:
        screen.press("(def worker (spawn (^ () (work 21))))\r")
        screen.until("BREAK in #<actor 2>: at 21")
        screen.prompt()
        assert screen.enter("n") == "21\nbard[1]> "
        screen.enter(",continue")
        assert screen.enter("(await worker)") == "42\nbard> "


@large
def test_debug_stops_a_script(bard: Bard) -> None:
    script = bard.write("script.bard", PRICES + "(print (bill [1]))")
    with terminal(bard, "--debug", script) as screen:
        screen.prompt()
        assert screen.enter("note") == '"unused"\nbard[1]> '
        screen.press(",use-value identity\r")
        assert screen.status() == 0 and screen.plain.endswith("\n21\n")
    with terminal(bard, script) as screen:
        assert screen.status() == 1 and "bard[1]>" not in screen.plain
    piped = bard.run("--debug", script, stdin="base\n")
    assert piped.status == 1 and "bard[1]> 20\n" in piped.output


@large
def test_debug_pauses_a_script_at_control_c(bard: Bard) -> None:
    script = bard.write("script.bard", "(def go true) (print 'started) (loop () (when go (recur)))")
    with terminal(bard, "--debug", script) as screen:
        screen.until("started")
        screen.press(CONTROL_C)
        screen.prompt()
        screen.enter("(set! go false)")
        screen.press(",continue\r")
        assert screen.status() == 0


def test_without_debug_a_dead_variable_is_said_to_be_gone(bard: Bard) -> None:
    script = bard.write("script.bard",
                        "(define method (f dead live) (gc) (break) live) (exit (f [1] 3))")
    with terminal(bard, script) as screen:
        screen.prompt()
        shown = screen.enter(",locals")
        assert variables(shown) == {"live": "3"} and "dead  is gone" in shown
        assert "the value of dead is gone" in screen.enter("dead")
        screen.press(CONTROL_D)
        assert screen.status() == 3


SERVER = """
(define method (greeting) "helo")
(serve-listener "program.socket")
(register 'main (self))
(print 'serving)
(receive)
(print (greeting))
"""


def test_a_running_program_can_be_repaired(bard: Bard) -> None:
    socket = bard.folder / "program.socket"
    with terminal(bard, bard.write("server.bard", SERVER)) as program:
        program.until("serving\n")
        assert stat.S_IMODE(socket.stat().st_mode) == 0o600
        with terminal(bard, "repl", "--attach", socket.name) as screen:
            screen.prompt()
            assert screen.enter("(greeti\t)") == '"helo"\nbard> '
            assert screen.enter("(str (greeting) (mark))").endswith("\nbard[1]> ")
            assert screen.enter(',use-value (constantly "!")') == '"helo!"\nbard> '
            screen.press("(begin (print (* 11 11)) (loop () (recur)))\r")
            screen.until("121\n")
            screen.press(CONTROL_C)
            assert "interrupted" in screen.prompt()
            screen.enter('(define method (greeting)\r"hello")')
            screen.enter("(def late (spawn (^ () (print (receive)))))")
            screen.press(CONTROL_D)
            assert screen.status() == 0
        assert bard.run("repl", "--attach", socket.name,
                        stdin="(send late 'later)\n(await late) (greeting)\n(exit)\n1"
                        ) == Outcome(0, '"hello"\n', "")
        bard.run("repl", "--attach", socket.name, stdin="(send (whereis 'main) 'end)")
        assert program.status() == 0 and program.plain == "serving\nlater\nhello\n"
    assert not socket.exists()


@large
def test_a_break_in_an_actor_reaches_an_attached_listener(bard: Bard) -> None:
    script = bard.write("server.bard", """
        (define method (handle order) (break "checking") (print (* 2 order)) (flush))
        (def worker (spawn (^ () (loop () (handle (receive)) (recur)))))
        (serve-listener "program.socket")
        (print 'serving) (flush)
        (await worker)""")
    with running(bard, script) as program:
        assert program.output.readline() == "serving\n"
        with terminal(bard, "repl", "--attach", "program.socket") as screen:
            screen.prompt()
            for order, leaving in [(21, ",continue"), (4, "(exit)")]:
                screen.press(f"(begin (send-after 0.1 worker {order}) (values))\r")
                assert "checking" in screen.until(r"bard\[1\]> ")
                assert screen.enter("(+ order 100)") == f"{order + 100}\nbard[1]> "
                screen.press(leaving + "\r")
                assert program.output.readline() == f"{2 * order}\n"
            assert screen.status() == 0
        # A listener that is fed by a pipe gets it too.
        piped = bard.run("repl", "--attach", "program.socket",
                         stdin="(begin (send worker 5) (await worker))\n(+ order 100)\n(exit)\n")
        assert "BREAK in #<actor" in piped.output and piped.output.endswith("105\n")
        assert program.output.readline() == "10\n"


def test_a_listener_that_is_stopped_at_once_removes_its_socket(bard: Bard) -> None:
    source = """(let ((server (serve-listener "program.socket")))
                  (monitor server) (stop server) (receive) (file-exists? "program.socket"))"""
    assert bard.run("--threads", "1", "-e", source).output == "false\n"


def test_attaching_to_nothing_names_the_path(bard: Bard) -> None:
    outcome = bard.run("repl", "--attach", "absent.socket")
    assert outcome.status == 1 and "absent.socket" in outcome.errors
    assert bard.run("repl", "--attach").status == 2
