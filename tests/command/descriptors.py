"""Running out of descriptors."""

import shlex

from runner.bard import Bard, Outcome, Variant
from runner.commands import not_for, only_for_normal_build

REASON = "Too many open files"

PRELUDE = """
(def held (cell nothing))
(define method (use-up-descriptors)
  (try (loop () (put! (cons (open "data") (get held)) held) (recur))
       (catch (_ <io-error>) nothing)))
(define method (attempt name thunk)
  (use-up-descriptors)
  (let ((refusal (try (thunk) "no error" (catch (e Error) (e message:)))))
    (put! nothing held)
    (print name " " (if (search "Too many open files" refusal) 'refused refusal) " "
           (try (thunk) 'recovered (catch (e Error) (e message:))))))
"""

USES = {
    "open": '(close (open "data"))',
    "contents": '(contents "data")',
    "mark": "(read-line marked)",
    "encoding": """(contents "data" encoding: 'koi8-r)""",
    "append": """(close (open "data" direction: 'append))""",
    "write-file": '(write-file "new" "a")',
    "durable": "(flush journal durable: true)",
    "stream.create": """(close (stream.create "data" 'octet))""",
    "stream.write": '(stream.write-line unmade "a")',
    "write": "(begin (write [1 2] unprinted) (flush unprinted))",
    "list-directory": '(list-directory ".")',
    "load": '(load "data.bard")',
    "import": "(eval '(import part))",
    "native": "(eval '(import bard.regex))",
    "open-library": '(open-library "libresolv.so.2")',
    "resolve-host": '(resolve-host "localhost")',
    "tcp-listen": "(close (tcp-listen 0))",
    "tcp-accept": "(close (tcp-accept listener))",
    "tcp-connect": '(close (tcp-connect "127.0.0.1" (local-port listener)))',
    "udp-open": "(close (udp-open))",
    "run-program": '(run-program ["true"])',
    "spawn": "(await (spawn (^ () 1)))",
}

SETUP = """
(import bard.ffi only: [Foreign])
(def marked (open "marked"))
(def journal (open "journal" direction: 'append))
(def unmade (stream.create "unmade" 'character))
(def unprinted (stream.create "unprinted" 'character))
(def listener (tcp-listen 0))
(def client (tcp-connect "127.0.0.1" (local-port listener)))
"""


def run_with_limit(bard: Bard, limit: int, source: str) -> Outcome:
    bard.write("data", "a")
    command = shlex.join(bard.command(bard.write("script.bard", source)))
    return bard.run_program(["sh", "-c", f"ulimit -n {limit}; exec {command}"])


def check_uses(bard: Bard, setup: str, uses: dict[str, str]) -> None:
    bard.write("marked", "a".encode("utf-16"))
    bard.write("data.bard", "1")
    bard.write("part.bard", "(module part export: [])")
    attempts = "".join(f"(attempt '{name} (^ () {use}))\n" for name, use in uses.items())
    outcome = run_with_limit(bard, 40, PRELUDE + setup + attempts)
    assert outcome == Outcome(0, "".join(f"{name} refused recovered\n" for name in uses), "")


# The sanitizers and QEMU need descriptors of their own, and constant collection hides the fault.
@only_for_normal_build
def test_every_use_names_the_cause_and_works_once_streams_are_unreachable(bard: Bard) -> None:
    check_uses(bard, SETUP, USES)
    assert (bard.folder / "unprinted").read_text() == "[1 2]"


@not_for(Variant.SANITIZED, Variant.STRESS, Variant.EMULATED)
def test_the_same_holds_among_actors(bard: Bard) -> None:
    uses = {name: use for name, use in USES.items() if name != "spawn"}
    check_uses(bard, "(await (spawn (^ () 1)))" + SETUP, uses)


@only_for_normal_build
def test_the_same_holds_for_a_child_process(bard: Bard) -> None:
    check_uses(bard, "", {"process": "(await (spawn (^ () 1) on: 'process))"})


@only_for_normal_build
def test_nothing_goes_wrong_with_only_a_few_to_spare(bard: Bard) -> None:
    source = PRELUDE + """
        (for ((spare (range 4)))
          (write-file "wide" (bytevector 255 254 97 0))
          (use-up-descriptors)
          (for-each close (take spare (get held)))
          (for ((use [(^ () (with-open-file (out "wide" direction: 'append) (display "b" out)))
                      (^ () (write-file "linked" "b" encoding: 'koi8-r durable: true))
                      (^ () (contents "wide"))]))
            (try (use) (catch (e <io-error>) (unless (search "Too many" (e message:)) (error e)))))
          (put! nothing held)
          (print (contents "wide") (contents "linked")))"""
    (bard.folder / "linked").hardlink_to(bard.folder / bard.write("original", "-"))
    assert run_with_limit(bard, 40, source) == Outcome(0, "a-\na-\nab-\nabb\n", "")


@only_for_normal_build
def test_actors_that_forget_their_streams_do_not_starve_each_other(bard: Bard) -> None:
    source = """(define method (forget) (for ((_ (range 100))) (open "data")))
                (for-each await (map (^ (_) (spawn forget)) (range 8)))"""
    assert run_with_limit(bard, 32, source) == Outcome(0, "", "")


@only_for_normal_build
def test_spawning_under_any_small_limit_works_or_says_why_not(bard: Bard) -> None:
    for place in "thread", "process":
        source = f"(print (await (spawn (^ () 1) on: '{place})))"
        outcomes = [run_with_limit(bard, limit, source) for limit in range(4, 16)]
        for outcome in outcomes:
            assert outcome == Outcome(0, "1\n", "") or (outcome.status == 1
                                                        and REASON in outcome.errors)
        assert (outcomes[0].status, outcomes[-1].status) == (1, 0)


@only_for_normal_build
def test_a_call_from_c_under_a_small_limit_names_the_cause(bard: Bard) -> None:
    source = """(import bard.ffi only: [Foreign])
                (def nap (foreign-function (open-library) "usleep" [int:] int: blocking: true))
                (print (nap 1))"""
    outcomes = [run_with_limit(bard, limit, source) for limit in range(6, 16)]
    for outcome in outcomes:
        assert outcome == Outcome(0, "0\n", "") or REASON in outcome.errors
    assert (outcomes[0].status, outcomes[-1].status) == (1, 0)
