"""Walking a series whose head nobody holds takes constant memory."""

from runner.bard import Bard, Outcome
from runner.commands import large

# Holding these elements would take more than twice the heap that the tests allow.
NUMBERS = "(define method (numbers) (take-while (^ (n) (< n 400000)) NATURAL))"


def assert_walks(bard: Bard, results: dict[str, str]) -> None:
    for form, result in results.items():
        outcome = bard.run("--max-heap", "8M", "-e", f"{NUMBERS} {form}")
        assert outcome == Outcome(0, f"{result}\n", ""), form


@large
def test_a_series_that_is_held_fills_the_heap(bard: Bard) -> None:
    source = f"{NUMBERS} (let ((xs (numbers))) [(last xs) (first xs)])"
    assert "<limit-error>" in bard.run("--max-heap", "8M", "-e", source).errors


@large
def test_the_functions_that_walk(bard: Bard) -> None:
    assert_walks(bard, {
        "(for ((n (numbers))) n) 'done": "done",
        "(for-each + (numbers) (numbers) (numbers)) 'done": "done",
        "(let ((xs (numbers))) (count odd? xs))": "200000",
        "(reduce max (numbers))": "399999",
        "(next-last (numbers))": "399998",
        "(slice (numbers) 399998 400000)": "[399998 399999]",
        "(member? -1 (numbers))": "false",
        "(some? > (numbers) (numbers))": "false",
        "(frequencies (map odd? (numbers)))": "{false 200000 true 200000}",
        "(integer? (any (numbers)))": "true",
    })


@large
def test_the_functions_that_have_instructions(bard: Bard) -> None:
    assert_walks(bard, {
        "(length (numbers))": "400000",
        "(element (numbers) 399999)": "399999",
        "(get (numbers) 399999)": "399999",
        "(= (numbers) (numbers))": "true",
    })


@large
def test_the_lazy_functions(bard: Bard) -> None:
    assert_walks(bard, {
        "(first (drop 399999 (map - (numbers))))": "-399999",
        "(empty? (filter negative? (numbers)))": "true",
        "(empty? (drop-while integer? (numbers)))": "true",
        "(last (append (numbers) [1]))": "1",
        "(last (by 2 (numbers)))": "[399998 399999]",
        "(last (distinct (map odd? (numbers))))": "true",
    })


@large
def test_the_sources_of_series(bard: Bard) -> None:
    assert_walks(bard, {
        "(first (~ n in: NATURAL where: (> n 400000)))": "400001",
        "(last (~ with: [[n 0]] yield: n then: [(+ n 1)] while: (< n 400000)))": "399999",
        "(last (generate ((n 0)) (when (< n 400000) (yield n) (recur (+ n 1)))))": "399999",
        "(with-open-file (out \"numbers.txt\" direction: 'output)"
        "  (for ((n (numbers))) (write n out) (newline out)))"
        "(last (lines \"numbers.txt\"))": '"399999"',
    })


def in_variable(results: dict[str, str]) -> dict[str, str]:
    return {f"(let ((xs (numbers))) {form})": result for form, result in results.items()}


@large
def test_the_forms_whose_bodies_are_closures(bard: Bard) -> None:
    assert_walks(bard, in_variable(dict.fromkeys([
        "(try (length xs) (catch (e Error) e))",
        "(ensure nothing (length xs) nothing)",
        "(with-exit (out) (for ((x xs)) (when (< x 0) (out x))) 400000)",
        "(with-open-file (out \"n.txt\" direction: 'output) (for ((x xs)) (write x out)) 400000)",
        "(ensure (numbers) (length xs) nothing)",
        "(parameterize (((parameter 1) 2)) (length xs))",
        "(with-handler (Error identity) (length xs))",
        "(with-restart (skip () 0) (length xs))",
        "(parameterize ((current-error (text-output))) (time (length xs)))",
        "(await (spawn (^ () (length xs))))",
        "(call/cc (^ (k) (k (length xs))))",
        "(let ((n 0)) (try (with-exit (k) (ensure nothing (for ((x xs)) (set! n (+ n 1))) 0))) n)",
        "((^ (thunk) (try (+ 0 (thunk)))) (^ () (count integer? xs)))",
        "(define method (job) (length xs)) (+ 0 (job))",
    ], "400000")))


@large
def test_the_functions_whose_results_are_small(bard: Bard) -> None:
    assert_walks(bard, in_variable({
        "(as <set> (map odd? xs))": "#<set>[false true]",
        "(as <table> (map (^ (n) (cons (odd? n) n)) xs))": "{false 399998 true 399999}",
        "(as Table (map (^ (n) (cons (odd? n) n)) xs))": "{false 399998 true 399999}",
        "(length (as <hash-table> (map (^ (n) (cons (odd? n) n)) xs)))": "2",
        "(union (set) (map odd? xs))": "#<set>[false true]",
        "(intersection (set true) (map odd? xs))": "#<set>[true]",
        "(difference (set true 1) (map odd? xs))": "#<set>[1]",
        "(contains-key? xs 399999)": "true",
        "(get xs 400000 'none)": "none",
        "(compare xs (numbers))": "0",
        "(= [xs] [(numbers)])": "true",
        "(apply length [xs])": "400000",
        "((compose - length) xs)": "-400000",
        "((partial count odd?) xs)": "200000",
    }))


@large
def test_pairs_that_end_in_a_series(bard: Bard) -> None:
    assert_walks(bard, in_variable({
        "(length (cons 0 xs))": "400001",
        "(integer? (any (cons 0 xs)))": "true",
        "(last (cons 0 xs))": "399999",
        "(count odd? (cons 0 xs))": "200000",
        "(reduce max (cons 0 xs))": "399999",
        "(member? -1 (cons 0 xs))": "false",
        "(last (map - (cons 0 xs)))": "-399999",
        "(= (cons 0 xs) (cons 0 (numbers)))": "true",
        "(as <set> (cons 0 (map odd? xs)))": "#<set>[0 false true]",
    }))
