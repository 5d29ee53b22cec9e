"""--max-heap and --max-stack."""

from runner.bard import Bard, Outcome
from runner.commands import large

DEPTH = "(define method (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))"
HOARD = "(define method (hoard xs) (hoard (cons (make-vector 100 0) xs)))"


def assert_limit_error(outcome: Outcome, resource: str) -> None:
    headline = outcome.errors.partition("\n")[0]
    assert outcome.status == 1
    assert resource in headline and "<limit-error>" in headline


def test_a_size_has_several_spellings(bard: Bard) -> None:
    for size in "67108864", "65536K", "64M", "64m", "64MB", "64MiB", "0.5G":
        assert bard.run("--max-heap", size, f"--max-stack={size}", "-e", "1").output == "1\n"


def test_max_stack_bounds_recursion(bard: Bard) -> None:
    assert bard.run("--max-stack", "64K", "-e", f"{DEPTH} (depth 100)").output == "100\n"
    assert_limit_error(bard.run("--max-stack", "64K", "-e", f"{DEPTH} (depth 100000)"), "stack")


def test_tail_calls_need_no_stack(bard: Bard) -> None:
    source = "(define method (down n) (if (= n 0) 'done (down (- n 1)))) (down 100000)"
    assert bard.run("--max-stack", "64K", "-e", source) == Outcome(0, "done\n", "")


def test_a_full_stack_can_be_caught_again_and_again(bard: Bard) -> None:
    attempt = "(display (try (depth -1) (catch (e <limit-error>) 'full)))"
    outcome = bard.run_script(f"{DEPTH} {attempt * 3} (display (depth 9))", "--max-stack", "64K")
    assert outcome == Outcome(0, "fullfullfull9", "")


@large
def test_the_default_stack_holds_ten_million_calls(bard: Bard) -> None:
    assert bard.run("-e", f"{DEPTH} (depth 10000000)") == Outcome(0, "10000000\n", "")


@large
def test_endless_recursion_gets_a_short_report(bard: Bard) -> None:
    outcome = bard.run_script(f"{DEPTH} (depth -1)")
    assert_limit_error(outcome, "stack")
    assert len(outcome.errors.splitlines()) < 60


@large
def test_max_heap_bounds_live_data(bard: Bard) -> None:
    assert_limit_error(bard.run_script(f"{HOARD} (hoard [])", "--max-heap", "16M"), "heap")


def test_max_heap_bounds_one_allocation(bard: Bard) -> None:
    assert_limit_error(bard.run_script("(make-vector 100000000)", "--max-heap", "16M"), "heap")


@large
def test_max_heap_does_not_count_garbage(bard: Bard) -> None:
    source = "(loop ((n 200000)) (if (= n 0) 'done (begin (make-vector 100 n) (recur (- n 1)))))"
    assert bard.run("--max-heap", "16M", "-e", source) == Outcome(0, "done\n", "")


@large
def test_a_full_heap_can_be_caught_again_and_again(bard: Bard) -> None:
    attempt = "(display (try (hoard []) (catch (e <limit-error>) 'full)))"
    outcome = bard.run_script(f"{HOARD} {attempt * 3} (display [1 2])", "--max-heap", "16M")
    assert outcome == Outcome(0, "fullfullfull[1 2]", "")
