"""What streams do at the end of a program or of a typed line, and over long files."""

from runner.bard import Bard, Outcome
from runner.commands import large
from runner.terminal import terminal


def test_an_unclosed_file_gets_what_its_encoder_held_back(bard: Bard) -> None:
    script = """(display "か" (open "held" direction: 'output encoding: "shift_jisx0213"))
                (display "か" (open "shifted" direction: 'output encoding: "iso-2022-jp"))"""
    assert bard.run_script(script) == Outcome(0, "", "")
    assert (bard.folder / "held").read_bytes() == "か".encode("shift_jisx0213")
    assert (bard.folder / "shifted").read_bytes() == "か".encode("iso-2022-jp")


def test_read_takes_the_end_of_a_typed_line(bard: Bard) -> None:
    script = bard.write("ask.bard", "(write [(read) (read-line) (read) (read-line)]) (newline)")
    with terminal(bard, str(script)) as screen:
        screen.press("42 \rAnn\r7 days\r")
        assert '[42 "Ann" 7 " days"]' in screen.until(r"\]\n")


@large
def test_json_lines_are_copied_in_constant_memory(bard: Bard) -> None:
    line = '{"text":"' + "x" * 1000 + '"}\n'
    bard.write("in.jsonl", line * 40_000 + "\n" * 1_000_000)
    script = bard.write("copy.bard", """(import bard.json as: json)
        (json:write-lines "out.jsonl" (json:decode-lines "in.jsonl"))""")
    assert bard.run("--max-heap", "16M", str(script)) == Outcome(0, "", "")
    assert (bard.folder / "out.jsonl").stat().st_size == len(line) * 40_000
