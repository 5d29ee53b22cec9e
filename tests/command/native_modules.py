"""Modules written in C against bard.h, by way of tests/native/probe.c."""

from runner.bard import Bard, Variant
from runner.commands import large, not_for
from runner.native import provide_library


def printed(bard: Bard, forms: str, *options: str) -> list[str]:
    provide_library(bard, "tests/native/probe.c")
    outcome = bard.run(*options, "repl", stdin=f"(begin (import probe as: p) (values))\n{forms}")
    assert outcome.status == 0
    return outcome.output.splitlines() + [line for line in outcome.errors.splitlines()
                                          if line.startswith("ERROR")]


def test_values_go_there_and_back(bard: Bard) -> None:
    value = '[-9223372036854775808 2.5 "λ\\0x" sym key: true false nothing {a: [1]}]'
    assert printed(bard, f"""
        (p:copy '{value}) (p:copy-slowly '{value})
        (p:copy [(bytevector 1 2) (vector 1 2) (set 3) (hash-table 1 2) 1/2 (rest "abc")])
        (p:parameters 1 2 3) (p:parameters 1 size: 4)""") == [
        value, value, '[#<bytevector>[1 2] [1 2] [3] {1 2} "1/2" "bc"]', "[1 [2 3] 3]",
        "[1 nothing 4]"]


def test_errors_are_conditions(bard: Bard) -> None:
    assert printed(bard, """
        (p:copy (expt 2 63)) (p:fail "<io-error>") (p:fail-silently) (p:parameters "one")
        (p:check-token 5) (p:%hidden)""") == [
        "ERROR: 9223372036854775808 is not an integer that fits in 64 bits [<type-error>]",
        "ERROR: 3 went wrong [<io-error>]",
        "ERROR: a primitive failed without saying why [<simple-error>]",
        "ERROR: no method of parameters takes (<string>) [<no-applicable-method>]",
        "ERROR: 5 is not a foreign token [<type-error>]",
        "ERROR: the variable p:%hidden is unbound [<unbound-variable>]"]


def test_handles_and_finalizers(bard: Bard) -> None:
    assert printed(bard, """
        (p:exchange (list 1 "two")) (gc) (p:exchange 0)
        (def token (p:make-token)) (begin (p:make-token) (p:make-token) 'dropped) (gc)
        [(p:finalized-count) (p:check-token token) (= token (p:make-token))]""") == [
        "nothing", '[1 "two"]', "#<foreign token>", "dropped", "[2 true false]"]


def test_primitives_call_bard(bard: Bard) -> None:
    for call in ["p:call", "p:call-slowly"]:
        for threads in "13":
            assert printed(bard, f"""
                ({call} (^ () (gc) ({call} (^ () (gc) 1))))
                (let ((width (parameter 1))) (parameterize ((width 2)) ({call} width)))
                (try ({call} (^ () (/ 1 0))) (catch (e <arithmetic-error>) 'caught))
                ({call} (^ () (await (spawn (^ () (sleep 0.001) 3)))))
                (map await (map (^ (n) (spawn (^ () (second ({call} (^ () (sleep 0.001) n))))))
                                (range 8)))
                (with-exit (out) (starts-with? (p:try-calling out) "the exit out"))
                ({call} (^ () (exit))) 'unreached""", "--threads", threads) == [
                '["before" ["before" 1]]', '["before" 2]', "caught", '["before" 3]',
                "[0 1 2 3 4 5 6 7]", "true"]


def test_a_deadlock_in_a_callback_is_noticed(bard: Bard) -> None:
    assert printed(bard, "(await (spawn (^ () 1))) (p:call (^ () (receive)))") == [
        "1", "ERROR: deadlock: every actor is waiting, and nothing can wake one [<actor-error>]"]


@not_for(Variant.STRESS, Variant.RACES)
def test_endless_nesting_is_an_error(bard: Bard) -> None:
    assert printed(bard, "(define method (down) (p:call down)) (down)") == [
        "down", "ERROR: calls between Bard and C are nested too deeply [<limit-error>]"]


def test_waiting_holds_up_no_actor_and_no_collection(bard: Bard) -> None:
    assert printed(bard, """
        (let ((waiters [(spawn p:await-bell) (spawn (^ () (p:await-gate (list 1 2))))]))
          (sleep 0.02) (gc) (p:ring) (map await waiters))""", "--threads", "1") == ["[rung [1 2]]"]


def test_the_program_ends_while_c_waits(bard: Bard) -> None:
    for waiter in ["(p:await-gate 1)", "(p:call (^ () (receive)))",
                   "(p:call-slowly (^ () (receive)))"]:
        assert printed(bard, f"(begin (spawn (^ () {waiter})) (sleep 0.01) 'done)",
                       "--threads", "1") == ["done"]


def test_another_thread_calls_bard(bard: Bard) -> None:
    assert printed(bard, """
        (p:call-from-thread (partial send (self))) [(receive) (receive) (receive)]""") == [
        "true", "[0 1 2]"]


def test_a_file_of_bard_completes_a_module(bard: Bard) -> None:
    provide_library(bard, "examples/embedding/tally.c")
    bard.write("tally.bard", """(module tally export: [twice])
        (define method (twice n) (let ((t (make-tally))) (add! t n) (add! t n)))""")
    assert bard.run("-e", "(import tally) (tally:twice 4)").output == "8\n"
    assert "does not export add!" in bard.run("-e", "(import tally only: [add!])").errors


def test_a_library_that_is_no_module_is_refused(bard: Bard) -> None:
    bard.write("broken.so", "no library")
    errors = bard.run("-e", "(import broken)").errors
    assert "broken.so" in errors and "<import-error>" in errors


def test_actors_that_import_at_once_load_once(bard: Bard) -> None:
    bard.write("slow.bard", "(module slow export: [n]) (print 'loading) (sleep 0.02) (def n 1)")
    assert bard.run("-e", "(map await (map (^ (_) (spawn (^ () (import slow) slow:n))) [1 2 3]))"
                    ).output == "loading\n[1 1 1]\n"


def test_the_modules_that_come_with_bard_cannot_be_replaced_or_entered(bard: Bard) -> None:
    bard.write("bard/json.bard", "(module bard.json export: []) (print 'impostor)")
    outcome = bard.run("repl", stdin="(import bard.json) (bard.json:decode \"1\")"
                                     "(in-module bard.json) bard.json::%park")
    assert outcome.output == "bard.json\n1\n"
    assert "<import-error>" in outcome.errors and "<unbound-variable>" in outcome.errors


@large
def test_a_call_that_another_thread_has_ended_is_no_deadlock(bard: Bard) -> None:
    assert printed(bard, """
        (for ((_ (range 300)))
          (for-each await (map (^ (n) (spawn (^ () (p:call (^ () (sleep 0.001) n))))) (range 8))))
        'done""", "--threads", "3") == ["done"]
