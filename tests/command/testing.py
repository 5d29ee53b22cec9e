"""bard test's --match, --coverage and --watch."""

import signal
import subprocess
import threading

from runner.bard import ENVIRONMENT, SECONDS_ALLOWED, Bard, Outcome
from runner.commands import only_for_normal_build

PREAMBLE = "(import bard.test only: [test check check-error])\n"

# A comment gives the count that its line must have. The other lines must have none.
MEASURED = """(module app export: [sign kind spin twice both copied]) ; 1
(define method (sign n)             ; 1
  "The sign, λ."
  (cond ((< n 0)                    ; 2
         'negative)                 ; 0
        ((= n 0)                    ; 2
         0)                         ; 0
        (else 1)))                  ; 2
(define method (kind x)             ; 1
  (match x                          ; 1
    [[] -> "empty"]                 ; 0
    [[_] ->
     "one"]                         ; 1
    [_ -> x]))                      ; 0
(define method (spin n)             ; 1
  (if (= n 0)                       ; 4000004
      n                             ; 4
      (spin (- n 1))))              ; 4000000
(define method (unused x) (* x 2))  ; 0
(define method (constant)           ; 1
  42)                               ; 0
(define macro (twice form)          ; 1
  `(begin ,form ,form))             ; 1
(define macro (idle form)           ; 1
  (list 'quote form))               ; 0
(define method (both x)             ; 1
  (if-let ((y x))                   ; 1
    (values y 2)                    ; 1
    (idle-function)))               ; 0
(def copied (^ (x) (* x 2)))        ; 1
"""

MEASURING = PREAMBLE + """(import app)
(test "all"
  (check (= [(app:sign 1) (app:sign 2) (app:kind [1]) (app:twice 3)] [1 1 "one" 3]))
  (check (= (let ((a b (app:both 1))) [a b]) [1 2]))
  (check (= (app:copied 2) 4))
  (check (= ((deserialize (serialize app:copied) code: true) 2) 4))
  (check (= (map await (map (^ (_) (spawn (^ () (app:spin 1000000)))) [1 2 3 4])) [0 0 0 0])))
"""


def line_counts(bard: Bard) -> dict[str, dict[int, int]]:
    files: dict[str, dict[int, int]] = {}
    for line in (bard.folder / "lcov.info").read_text().splitlines():
        if line.startswith("SF:"):
            counts = files.setdefault(line[3:], {})
        elif line.startswith("DA:"):
            number, count = line[3:].split(",")
            counts[int(number)] = int(count)
    return files


def expected_counts(source: str) -> dict[int, int]:
    return {number: int(line.split(";")[1])
            for number, line in enumerate(source.splitlines(), 1) if ";" in line}


@only_for_normal_build
def test_match_picks_tests_by_name(bard: Bard) -> None:
    bard.write("a-test.bard", PREAMBLE + """(test "sums [1]" (test "inner" (check true)))
        (test "products" (check false))""")
    assert bard.run("test", "--match", "s [") == Outcome(0, "2 passed, 0 failed\n", "")
    assert bard.run("test", "--match=prod").output.endswith("0 passed, 1 failed\n")
    assert bard.run("test", "--match", "Sums") == Outcome(
        1, 'There is no test whose name contains "Sums".\n', "")


@only_for_normal_build
def test_coverage_counts_the_lines_of_the_program_alone(bard: Bard) -> None:
    unloaded = """(module idle export: []) ; 0
        (write-file "effect" "") ; 0
        (define method (f x)     ; 0
          x)                     ; 0"""
    bard.write("app.bard", MEASURED)
    bard.write("idle.bard", unloaded)
    bard.write("app-test.bard", MEASURING)
    bard.write("test/helper.bard", "(module helper export: [])")
    bard.write("vendor/other/bard.project", '{name: "other" version: "1.0.0"}')
    bard.write("vendor/other/src/other.bard", "(module other export: [])")
    outcome = bard.run("--max-stack", "1M", "test", "--coverage")
    assert outcome.status == 0
    assert line_counts(bard) == {"app.bard": expected_counts(MEASURED),
                                 "idle.bard": expected_counts(unloaded)}
    assert "idle.bard        0/4    0%  not run: 1-4\n" in outcome.output
    assert not (bard.folder / "effect").exists()


@only_for_normal_build
def test_coverage_in_a_project_is_of_its_src_folder_from_any_subfolder(bard: Bard) -> None:
    bard.write("bard.project", '{name: "app" version: "1.0.0"}')
    bard.write("src/app.bard", "(module app export: [n])\n(def n 1)")
    bard.write("examples/demo.bard", "(module demo export: [])")
    bard.write("src/app-test.bard", PREAMBLE + '(import app) (test "n" (check (= app:n 1)))')
    assert bard.run_program(["env", "-C", "src", *bard.command("test", "--coverage")]).status == 0
    assert line_counts(bard) == {"src/app.bard": {1: 1, 2: 1}}


@only_for_normal_build
def test_watch_reruns_after_each_change_until_interrupted(bard: Bard) -> None:
    def save(name: str, source: str) -> None:
        (bard.folder / bard.write("draft", source)).rename(bard.folder / name)

    def next_run() -> str:
        assert watcher.stdout
        lines = []
        while not (line := watcher.stdout.readline()).startswith("Waiting"):
            assert line
            lines.append(line)
        return lines[-1]

    save("a-test.bard", PREAMBLE + '(import app) (test "n" (check (= app:n 1)))')
    with subprocess.Popen(bard.command("test", "--watch"), cwd=bard.folder, env=ENVIRONMENT,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as watcher:
        deadline = threading.Timer(SECONDS_ALLOWED, watcher.kill)
        deadline.start()
        try:
            assert next_run() == "0 passed, 1 failed\n"
            save("app.bard", "(module app export: [n]) (def n 1)")
            assert next_run() == "1 passed, 0 failed\n"
            save("app.bard", "(module app export: [n]) (def n")
            assert next_run() == "0 passed, 1 failed\n"
            save("app.bard", "(module app export: [n]) (def n 1)")
            assert next_run() == "1 passed, 0 failed\n"
            save("b-test.bard", PREAMBLE + '(test "new" (check true))')
            assert next_run() == "2 passed, 0 failed\n"
            watcher.send_signal(signal.SIGINT)
            assert watcher.wait() == 130
        finally:
            deadline.cancel()
            watcher.kill()
