"""The jobs of sqlite.bard, with Python's sqlite3. Rows are tuples, which are its fastest form."""

import sqlite3
import sys
import time
from collections.abc import Callable


def report(name: str, job: Callable[[], int]) -> None:
    start = time.process_time()
    print(name, job(), time.process_time() - start)


def main(path: str, count: str) -> None:
    db = sqlite3.connect(path)
    ids = range(int(count))
    for table in "tu":
        db.execute(f"create table {table} (id integer primary key, name text, price real)")

    def insert() -> int:
        with db:
            return sum(db.execute("insert into t values (?, ?, ?)",
                                  (id, "a name", id * 0.5)).rowcount for id in ids)

    def insert_many() -> int:
        with db:
            return db.executemany("insert into u values (?, ?, ?)",
                                  ((id, "a name", id * 0.5) for id in ids)).rowcount

    report("insert", insert)
    report("insert-many", insert_many)
    report("look-up", lambda: sum(db.execute("select * from t where id = ?", (id,)).fetchall()[0][0]
                                  for id in ids))
    report("query", lambda: sum(row[0] for row in db.execute("select * from t").fetchall()))
    report("rows", lambda: sum(row[0] for row in db.execute("select * from t")))


main(*sys.argv[1:])
