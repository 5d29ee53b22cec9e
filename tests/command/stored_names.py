"""The library's stored names: that none vanishes or changes, and that each has a working sample."""

import re
import shutil
from typing import Any

from runner.bard import Bard
from runner.commands import large
from runner.test import ROOT

IMAGES = ROOT / "tests/images"
READ_VALUES = """(def in (open "values" element-type: 'octet))"""


def pinned(kind: str, version: int = 2) -> dict[str, list[str]]:
    rows = [line.split() for line in (IMAGES / "stored-names.txt").read_text().splitlines()
            if line and not line.startswith("#")]
    return {row[2]: row[3:] for row in rows if row[1] == kind and int(row[0]) <= version}


class HeadReader:
    """Reads the first graph of a frame. It knows only the tags that heads can hold."""

    def __init__(self, frame: bytes) -> None:
        self.bytes = iter(frame[12:])
        self.values: list[Any] = []
        self.names: list[Any] = []

    def count(self) -> int:
        byte = next(self.bytes)
        return byte if byte < 128 else byte - 128 + (self.count() << 7)

    def text(self, numbered: list[Any]) -> str:
        numbered.append(bytes(next(self.bytes) for _ in range(self.count())).decode())
        return str(numbered[-1])

    def pairs(self, is_marked: bool) -> tuple[Any, ...]:
        length, start = self.count(), len(self.values)
        if is_marked:
            next(self.bytes)
        self.values += [None] * length
        whole = tuple(self.value() for _ in range(length)) + self.value()
        self.values[start:start + length] = [whole[index:] for index in range(length)]
        return tuple(whole)

    def value(self) -> Any:
        tag = next(self.bytes)
        if tag < 3 or tag >= 128:
            return ((), False, True)[tag] if tag < 3 else tag - 128
        if tag in (11, 12, 13, 14):
            return self.text(self.values if tag == 11 else self.names)
        if tag in (15, 16):
            return self.pairs(tag == 16)
        if tag in (34, 35):
            return (self.values if tag == 34 else self.names)[self.count()]
        assert tag == 6, tag
        return self.count()


def frames_in(folder: str) -> list[bytes]:
    frames = []
    remaining = (IMAGES / folder / "values").read_bytes() + (IMAGES / folder / "image").read_bytes()
    while remaining:
        size = int.from_bytes(remaining[6:12], "little")
        frames.append(remaining[:size])
        remaining = remaining[size:]
    return frames


def heads_in(*folders: str) -> list[Any]:
    return [head for folder in folders for frame in frames_in(folder)
            for head in HeadReader(frame).value()]


def private_names(heads: list[Any]) -> set[str]:
    return {head[2] for head in heads if head[1] == "bard" and head[2].startswith("%")}


def test_the_library_declares_just_the_pinned_names(_: Bard) -> None:
    source = "".join(re.sub(";;.*", "", path.read_text()) for path in ROOT.glob("lib/**/*.bard"))
    assert set(re.findall(r'\(stored-variable "(\S+)"', source)) == set(pinned("variable"))
    declared = re.findall(r'\(stored-as "([^\s"]+)"([^)]*)\)', source)
    assert ({name: len(variables.split()) for name, variables in declared}
            == {name: len(shape) for name, shape in pinned("closure").items()})


def test_opaque_schemas_are_stored_with_the_pinned_slots(bard: Bard) -> None:
    bard.run("-e", """(write-file "frame" (serialize [<generator> <readtable> <series> <url>]))""")
    heads = HeadReader((bard.folder / "frame").read_bytes()).value()
    assert {head[2]: [slot[0] for slot in head[3][1:]] for head in heads} == pinned("schema")


def test_the_samples_of_format_1_have_all_its_names(_: Bard) -> None:
    heads = heads_in("format-1", "format-1-more")
    assert private_names(heads) == set(pinned("variable", 1))
    assert len({head[2] for head in heads if head[0] == "closure"}) == len(pinned("closure", 1))


def test_the_samples_of_format_2_have_all_its_names(_: Bard) -> None:
    heads = heads_in("format-2")
    assert private_names(heads) == set(pinned("variable"))
    assert ({head[2]: head[3] for head in heads if head[0] == "closure"}
            == {name: len(shape) for name, shape in pinned("closure").items()})


def test_only_frames_with_code_have_version_2(bard: Bard) -> None:
    outcome = bard.run("-e", """
        (define schema <point> x)
        (save-image "image")
        (map (^ (frame) (frame 4))
             [(serialize 1) (serialize (make <point>)) (serialize (partial + 1))
              (contents "image" element-type: 'octet)])""")
    assert outcome.output == "[1 1 2 2]\n"


def check_samples(bard: Bard, folder: str, reading: str) -> None:
    shutil.copy(IMAGES / folder / "values", bard.folder)
    expected = (IMAGES / folder / "report.txt").read_text()
    for arguments in [("--image", str(IMAGES / folder / "image")), ("-e", READ_VALUES + reading)]:
        outcome = bard.run(*arguments)
        assert (outcome.output, outcome.errors) == (expected, "")


@large
def test_the_further_samples_of_format_1_work(bard: Bard) -> None:
    check_samples(bard, "format-1-more",
                  "(for ((sample (deserialize in code: true))) (print (sample)))")


@large
def test_the_samples_of_format_2_work(bard: Bard) -> None:
    source = (IMAGES / "format-1/program.bard").read_text()
    report = source[source.index("(define method (report"):source.index("(def stored-data")]
    check_samples(bard, "format-2",
                  report + "(report (deserialize in) (deserialize in code: true))")
