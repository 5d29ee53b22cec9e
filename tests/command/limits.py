"""The limits, and --max-heap and --max-stack."""

from runner.bard import Bard, Outcome
from runner.commands import large, only_for_normal_build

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


def assert_survives(bard: Bard, excesses: dict[str, str], *options: str) -> None:
    """Each form must twice fail with its word, under caps that a runaway would hit."""
    for form, word in excesses.items():
        source = f"""{DEPTH}
            (for ((_ [1 2])) (print (try {form} (catch (e <limit-error>) (condition-message e)))))
            (print (depth 100000) " " (length (range 100000)))"""
        outcome = bard.run_program(["prlimit", f"--as={512 << 20}", "--cpu=20",
                                    *bard.command("--threads=2", *options, "-e", source)])
        *messages, afterwards = outcome.output.splitlines()
        assert [word in message for message in messages] == [True, True]
        assert (outcome.status, afterwards) == (0, "100000 100000")


@only_for_normal_build
def test_each_limit_holds_under_caps_on_memory_and_time(bard: Bard) -> None:
    assert_survives(bard, {
        "(depth -1)": "stack",
        "(loop ((xs nothing)) (recur (cons 1 xs)))": "heap",
        """(read-text (pad-left "" 10000000 #\\[))""": "10000",
        """(load (text-input (pad-left "" 10001 #\\()))""": "10000",
        "(bit-shift 1 (expt 2 30))": "integer",
        "(expt 3 (expt 2 30))": "integer"})


@only_for_normal_build
def test_whatever_fills_the_heap_is_refused(bard: Bard) -> None:
    with open(bard.folder / "vast", "wb") as sparse:
        sparse.truncate(1 << 30)
    assert_survives(bard, dict.fromkeys([
        """(loop ((text "ab")) (recur (str text text)))""",
        "(loop ((n 3)) (recur (bit-shift n (bit-length n))))",
        "(let ((table (hash-table))) (loop ((n 0)) (put! table n n) (recur (+ n 1))))",
        "(let ((out (text-output))) (loop () (display 'abcdefghijklmnop out) (recur)))",
        "(loop down () (+ 1 (call/cc (^ (_) (down)))))",
        "(show (reduce (^ (inner _) [inner inner]) 1 (range 64)))",
        """(contents "vast")""",
        """(with-open-file (in "vast") (read-line in))""",
        """(run-program ["cat" "vast"])"""], "heap"), "--max-heap=8M")


@only_for_normal_build
def test_many_full_stacks_do_not_exhaust_the_memory(bard: Bard) -> None:
    # Each pauses on its way down, so that all are deep at once.
    crowd = """(begin
        (define method (sink n)
          (when (zero? (modulo n 20000)) (sleep 0.001))
          (+ 1 (sink (+ n 1))))
        (define method (overflow) (try (sink 0) (catch (e <limit-error>) e)))
        (error (first (map await (map (^ (_) (spawn overflow)) (range 40))))))"""
    assert_survives(bard, {crowd: "stack"}, "--max-heap=16M")
