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
