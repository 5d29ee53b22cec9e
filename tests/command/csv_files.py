"""bard.csv against Python's csv, on files as spreadsheets save them, and on long input."""

import csv
import io
import json
import random

from runner.bard import Bard, Outcome
from runner.commands import large
from runner.terminal import terminal

IMPORTS = "(import bard.csv as: csv) (import bard.json as: json)"
PIECES = ["a", "bc", "1", "é", "日", "😀", " ", ",", ";", "\t", "|", '"', "\n", "\r", "\r\n", "="]


def saved(rows: list[list[str]], separator: str = ",", end: str = "\r\n",
          quoting: int = csv.QUOTE_MINIMAL) -> str:
    """Python quotes a CR or an LF only if lines end in it, so each line's end is replaced."""
    lines = []
    for row in rows:
        out = io.StringIO()
        csv.writer(out, delimiter=separator, quoting=quoting).writerow(row)
        lines.append(out.getvalue().removesuffix("\r\n") + end)
    return "".join(lines)


def random_rows(chance: random.Random, count: int) -> list[list[str]]:
    """A header, and rows whose first field is never blank."""
    width = chance.randint(2, 20)
    return [[f"name {index}" for index in range(width)]] + [
        [("" if index else "x") + "".join(chance.choices(PIECES, k=chance.randint(0, 5)))
         for index in range(width)] for _ in range(count)]


def tables(rows: list[list[str]]) -> list[dict[str, str]]:
    return [dict(zip(rows[0], row)) for row in rows[1:]]


def read_all(bard: Bard, files: list[bytes]) -> list[object]:
    for index, data in enumerate(files):
        (bard.folder / f"{index}.csv").write_bytes(data)
    outcome = bard.run_script(f"""{IMPORTS}
        (for ((index (range {len(files)})))
          (print (json:encode (csv:read (str index ".csv")))))""")
    assert outcome.errors == ""
    return [json.loads(line) for line in outcome.output.split("\n")[:-1]]


def test_spreadsheets_forms_give_the_same_rows(bard: Bard) -> None:
    rows = [["day", "item\nsold", "price"], ["2025-01-02", "café, large", "1,5"],
            ["2025-01-03", 'a "b"; c', "2"]]
    titles: list[list[list[str]]] = [[], [["Sales"]], [["Sales, by day"], []],
                                     [["Sales", "", ""], [""] * 3]]
    files = [("\ufeff" * has_mark + declaration + saved(top + rows + [[""] * 3], separator, end))
             .encode(encoding)
             for separator, end, encoding, has_mark in [
                 (",", "\n", "utf-8", False), (";", "\r\n", "utf-8", True),
                 ("\t", "\r\n", "utf-16-le", True), ("|", "\r", "utf-16-be", True)]
             for declaration in ["", f"sep={separator}{end}"]
             for top in titles]
    assert read_all(bard, files) == [tables(rows)] * len(files)


@large
def test_random_files_from_python_are_read(bard: Bard) -> None:
    chance = random.Random(1)
    samples = [random_rows(chance, count) for count in [*range(40), 3000, 3000]]
    files = [saved(rows, chance.choice(",;\t|"), chance.choice(["\n", "\r", "\r\n"]),
                   chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).encode() for rows in samples]
    assert read_all(bard, files) == [tables(rows) for rows in samples]


@large
def test_python_reads_what_is_written(bard: Bard) -> None:
    rows = random_rows(random.Random(2), 500)
    bard.write("rows.json", json.dumps(rows))
    assert bard.run_script(f"""{IMPORTS}
        (csv:write "out.csv" (json:decode (contents "rows.json")) formulas: true)""").status == 0
    with open(bard.folder / "out.csv", newline="", encoding="utf-8") as file:
        assert list(csv.reader(file, strict=True)) == rows


@large
def test_a_row_may_cross_a_block_at_any_byte(bard: Bard) -> None:
    row = '"é""\r\n",x\r\n'
    texts = ["a,b\r\n" + "1,2\r\n" * 200 + "p" * (65536 - 1010 - shift) + ",q\r\n" + row * 2 + "z"
             for shift in range(len(row) + 3)]
    bard.write("texts.json", json.dumps(texts))
    outcome = bard.run_script(f"""{IMPORTS}
        (for ((text (json:decode (contents "texts.json"))))
          (let ((rows (drop 201 (csv:read (text-input text)))))
            (print (json:encode [(take 2 rows)
                                 (try (length rows) (catch (e csv:<csv-error>) (e line:)))]))))""")
    expected = [[{"a": 'é"\r\n', "b": "x"}] * 2, 207]
    assert [json.loads(line) for line in outcome.output.splitlines()] == [expected] * len(texts)


@large
def test_a_file_is_copied_in_constant_memory(bard: Bard) -> None:
    text = "a,b\r\n" + f"{'x' * 1000},1\r\n" * 30_000
    (bard.folder / "in.csv").write_bytes(text.encode() + b"\n" * 1_000_000)
    script = bard.write("copy.bard", f'{IMPORTS} (csv:write "out.csv" (csv:read "in.csv"))')
    assert bard.run("--max-heap", "16M", str(script)) == Outcome(0, "", "")
    assert (bard.folder / "out.csv").read_bytes() == text.encode()


@large
def test_an_unclosed_quote_is_reported_before_memory_fills(bard: Bard) -> None:
    bard.write("in.csv", 'a,b\n1,2\n3,"4\n' + "5,6\n" * 200_000)
    outcome = bard.run_script(f'{IMPORTS} (length (csv:read "in.csv" max-row-size: 100000))')
    assert "line 3: the row is longer than max-row-size:" in outcome.errors


def test_rows_come_as_they_are_typed(bard: Bard) -> None:
    script = bard.write("echo.bard", f"""{IMPORTS}
        (for ((row (csv:read (current-input) separator: "," skip: 0))) (print row))""")
    with terminal(bard, str(script)) as screen:
        screen.press("a,b\r1,2\r")
        assert '{"a" "1" "b" "2"}' in screen.until(r"\}\n")
