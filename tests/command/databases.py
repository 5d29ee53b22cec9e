"""bard.sqlite, where it takes a whole process to see the effect."""

import signal

from runner.background import running
from runner.bard import Bard, Outcome
from runner.commands import large

OPEN = '(import bard.sqlite as: sql) (def db (sql:open "a.db" timeout: 1000))'


@large
def test_a_killed_process_loses_nothing_that_it_committed(bard: Bard) -> None:
    writer = bard.write("writer.bard", OPEN + """
        (sql:execute db "create table if not exists t (round, half)")
        (for ((round (range-from (parse-number (read-line)))))
          (sql:with-transaction db
            (for ((half [1 2])) (sql:execute db "insert into t values (?, ?)" round half)))
          (print round)
          (flush))""")
    committed: list[int] = []
    for start in [0, 1_000_000, 2_000_000]:
        with running(bard, writer) as program:
            print(start, file=program.input, flush=True)
            committed += [int(program.output.readline()) for _ in range(5)]
            assert program.end_with(signal.SIGKILL) == -signal.SIGKILL
            committed += map(int, program.output)
    verdict, *rounds = bard.run_script(OPEN + """
        (print (integrity_check: (first (sql:query db "pragma integrity_check"))))
        (for ((row (sql:rows db "select round, count(*) as n from t group by round")))
          (print (round: row) " " (n: row)))""").output.splitlines()
    assert verdict == "ok" and all(line.endswith(" 2") for line in rounds)
    assert {f"{number} 2" for number in committed} <= set(rounds)


@large
def test_long_statements_and_waits_leave_the_only_thread_free(bard: Bard) -> None:
    assert bard.run_script(OPEN + """
        (def endless "with recursive n(i) as (select 1 union all select i + 1 from n)
                      select max(i) from n")
        (sql:execute db "create table t (a); begin exclusive")
        (def actors
          [(spawn (^ () (sql:query (sql:open ":memory:") endless)))
           (spawn (^ () (sql:query (sql:open "a.db" timeout: 1000) "select * from t")))])
        (for ((_ (range 10))) (sleep 0.01))
        (print (map alive? actors))""", "--threads", "1") == Outcome(0, "[true true]\n", "")
