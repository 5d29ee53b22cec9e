"""The example that joins flags, CSV, dates and SQLite."""

import sqlite3
from contextlib import closing

from runner.bard import Bard, Outcome
from runner.commands import large
from runner.test import ROOT

MONTHLY_SALES = str(ROOT / "examples/monthly-sales.bard")
REPORT = "2024-12        -3.00\n2025-01      1200.60\n"
TOTALS = [("2024-12", -300), ("2025-01", 120060)]


def stored(bard: Bard, name: str) -> list[tuple[str, int]]:
    with closing(sqlite3.connect(bard.folder / name)) as database:
        return database.execute("select * from totals order by month").fetchall()


@large
def test_totals_are_printed_and_stored_once(bard: Bard) -> None:
    bard.write("sales.csv", "date,amount\n2025-01-31,1200.5\n2024-12-01,-3\n2025-01-02,0.10\n")
    for _ in range(2):
        assert bard.run(MONTHLY_SALES, "sales.csv") == Outcome(0, REPORT, "")
    assert stored(bard, "sales.db") == TOTALS


@large
def test_a_european_spreadsheet_gives_the_same_totals(bard: Bard) -> None:
    (bard.folder / "sales.csv").write_bytes(
        "Café sales;;\r\n;;\r\ndate;item;amount\r\n31.01.2025;thé;1200,5\r\n"
        "01.12.2024;refund;-3\r\n02.01.2025;sugar;0,10\r\n".encode("windows-1252"))
    assert bard.run(MONTHLY_SALES, "sales.csv", "--dates", "%d.%m.%Y", "--decimal", ",",
                    "--encoding", "windows-1252", "-d", "cafe.db") == Outcome(0, REPORT, "")
    assert stored(bard, "cafe.db") == TOTALS


@large
def test_a_doubtful_sale_stores_nothing(bard: Bard) -> None:
    for text, cause in [("date;amount\n2025-01-02;1,5", "--decimal"),
                        ("date;amount\n2025-01-02;1.200", '"1.200"'),
                        ("date;amount\n03/04/2025;1", "pattern"),
                        ("date;price\n2025-01-02;1", "no column")]:
        bard.write("sales.csv", text)
        outcome = bard.run(MONTHLY_SALES, "sales.csv")
        assert outcome.status == 1 and cause in outcome.errors.splitlines()[0]
    assert not (bard.folder / "sales.db").exists()
