"""The examples that take a file."""

import struct
import zlib

from runner.bard import Bard
from runner.commands import large
from runner.test import ROOT

SUMMARISE_LOG = str(ROOT / "examples/summarise-log.bard")
INVENT_NAMES = str(ROOT / "examples/invent-names.bard")
RAY_TRACER = str(ROOT / "examples/ray-tracer.bard")
LEDGER = str(ROOT / "examples/ledger.bard")
PROLOG = str(ROOT / "examples/prolog.bard")


def test_a_log_with_no_requests_is_summarised(bard: Bard) -> None:
    bard.run("-e", '(write-file "access.log" "\\nnot a request\\r\\n")')
    output = bard.run(SUMMARISE_LOG, "access.log").output
    assert output.startswith("Requests: 0, for 0.0 KiB. Lines skipped: 2.\n")


def test_two_names_allow_only_their_two_crossings(bard: Bard) -> None:
    bard.run("-e", '(write-file "names.txt" "Marin\\n\\nCaryl\\n")')
    assert sorted(bard.run(INVENT_NAMES, "names.txt").output.split()) == ["Carin", "Maryl"]


def test_the_ledger_mends_an_amount_rightly_or_skips_it(bard: Bard) -> None:
    mended = {"$1,200": "1200.00", "-$1,234,567.89": "-1234567.89", "40,5": "40.50",
              "90071992547409.93": "90071992547409.93"}
    skipped = ["1.200", "1,2,3", "0,125", "1.200,50", "1$2", "1,200.5,0", "-"]
    bard.write("ledger.txt", "".join(f"today; {index}; {amount}\n"
                                     for index, amount in enumerate([*mended, *skipped])))
    report = bard.run(LEDGER, "ledger.txt").output.partition("\n\n")[2].splitlines()
    assert [line.split()[1] for line in report[:-1]] == list(mended.values())


def test_word_count_keeps_marks_in_their_words(bard: Bard) -> None:
    source = (ROOT / "examples/word-count.bard").read_text().partition(";;; The command")[0]
    outcome = bard.run_script(source + '(print (words-of "Nai\u0308ve, हिन्दी!"))')
    assert outcome.output == '["naïve" "हिन्दी"]\n'


def png_chunks(data: bytes) -> dict[bytes, bytes]:
    assert data.startswith(b"\x89PNG\r\n\x1a\n")
    chunks, start = {}, 8
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start:start + 4], "big")
        assert zlib.crc32(data[start + 4:end]) == int.from_bytes(data[end:end + 4], "big")
        chunks[data[start + 4:start + 8]] = data[start + 8:end]
        start = end + 4
    return chunks


@large
def test_the_ray_tracer_draws_the_same_picture_on_any_number_of_threads(bard: Bard) -> None:
    bard.run("--threads", "1", RAY_TRACER, "one.png", "48")
    bard.run("--threads", "3", RAY_TRACER, "three.png", "48")
    chunks = png_chunks((bard.folder / "one.png").read_bytes())
    assert chunks == png_chunks((bard.folder / "three.png").read_bytes())
    assert struct.unpack_from(">II", chunks[b"IHDR"]) == (48, 27)
    pixels, row_size = zlib.decompress(chunks[b"IDAT"]), 1 + 3 * 48
    assert len(pixels) == 27 * row_size

    def strongest(column: int, row: int) -> str:
        start = row * row_size + 1 + 3 * column
        return max(zip(pixels[start:start + 3], ["red", "green", "blue"]))[1]

    assert [strongest(39, 11), strongest(9, 15), strongest(16, 17)] == ["red", "green", "blue"]


@large
def test_prolog_solves_its_puzzles(bard: Bard) -> None:
    outcome = bard.run(PROLOG, str(ROOT / "examples/prolog/puzzles.pl"))
    assert outcome.output == (ROOT / "tests/examples/prolog-puzzles.txt").read_text()


@large
def test_prolog_keeps_combining_marks_in_their_words(bard: Bard) -> None:
    name = "E\u0301te\u0301"
    (bard.folder / "words.pl").write_text(f"word(cafe\u0301s). word(हिन्दी). ?- word({name}).")
    outcome = bard.run(PROLOG, "words.pl")
    assert outcome.output == f"?- word({name}).\n   {name} = cafe\u0301s\n   {name} = हिन्दी\n"


@large
def test_prolog_names_the_faults_of_a_program(bard: Bard) -> None:
    for program, fault in [("a.\nb(1 :- a.", "line 2: expected ) but found :-"),
                           ("?- absent(1).", "there is no predicate absent"),
                           ("?- X is Y + 1.", "a number is unbound")]:
        (bard.folder / "bad.pl").write_text(program)
        outcome = bard.run(PROLOG, "bad.pl")
        assert (outcome.status, outcome.errors) == (1, f"bad.pl: {fault}\n")


def test_the_ledger_takes_quoted_fields_and_skips_bad_quoting(bard: Bard) -> None:
    bard.write("ledger.txt", 'today;"open; 1\n;;\ntoday;"bed; board"; 2\n')
    lines = bard.run(LEDGER, "ledger.txt").output.splitlines()
    assert lines[0].startswith("Skipping line 1:")
    assert lines[2].split() == ["bed;", "board", "2.00"]
