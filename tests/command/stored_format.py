"""The format itself: what the first release wrote, what docs/format.md says, and forged data."""

import ctypes
import shutil
from functools import cache

from runner.bard import Bard
from runner.commands import large
from runner.test import ROOT

SAMPLES = ROOT / "tests/images/format-1"
DATA, CODE = 0, 1


def expected_report() -> str:
    return (SAMPLES / "report.txt").read_text()


@large
def test_the_first_image_resumes(bard: Bard) -> None:
    outcome = bard.run("--image", str(SAMPLES / "image"))
    assert (outcome.output, outcome.errors) == ("resumed\n" + expected_report(), "")
    outcome = bard.run("--image", str(SAMPLES / "image"), "-e", """
        (doc twice) (doc greet) (doc limit)
        [(twice (g:scaled 2)) (identical? (first stored-streams) (current-input))
         (map (^ (xs) (try (first xs) (catch (e <io-error>) 'closed))) (drop 2 stored-streams))]""")
    assert outcome.output.endswith("[6 true [closed closed]]\n")
    assert all(text in outcome.output for text in ["form twice.", "Says hello.", "The most."])


@large
def test_the_first_values_are_read(bard: Bard) -> None:
    """By a program that has none of their definitions, and by the one that wrote them."""
    for name in ["program.bard", "geometry.bard", "values"]:
        shutil.copy(SAMPLES / name, bard.folder)
    source = (SAMPLES / "program.bard").read_text()
    report = source[source.index("(define method (report"):source.index("(def stored-data")]
    for preparation in [report, '(load "program.bard")']:
        outcome = bard.run("-e", preparation + """
            (def in (open "values" element-type: 'octet))
            (report (deserialize in) (deserialize in code: true))""")
        assert (outcome.output, outcome.errors) == (expected_report(), "")


# Frames made by the page alone

@cache
def xxhash() -> ctypes.CDLL:
    library = ctypes.CDLL("libxxhash.so.0")
    library.XXH3_64bits.restype = ctypes.c_uint64
    return library


def frame(kind: int, heads: bytes, body: bytes) -> bytes:
    size = 12 + len(heads) + len(body) + 8
    start = b"\xbaRD\x1a\1" + bytes([kind]) + size.to_bytes(6, "little") + heads + body
    checksum: int = xxhash().XXH3_64bits(start, ctypes.c_size_t(len(start)))
    return start + checksum.to_bytes(8, "little")


def count(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + count(number >> 7)


def spelled(tag: int, text: str) -> bytes:
    return bytes([tag]) + count(len(text.encode())) + text.encode()


def symbol(name: str) -> bytes:
    return spelled(12, name)


def keyword(name: str) -> bytes:
    return spelled(13, name)


def items(*elements: bytes, tail: bytes = b"\0") -> bytes:
    return b"\x0f" + count(len(elements)) + b"".join(elements) + tail if elements else tail


def head(kind: str, module: str = "", name: str = "", detail: bytes = b"\0") -> bytes:
    return items(*(symbol(word) if word else b"\0" for word in (kind, module, name)), detail)


def data(body: bytes, *heads: bytes) -> bytes:
    return frame(DATA, items(*heads), body)


def method(body: bytes, *heads: bytes) -> bytes:
    """A closure with this kernel form for its body. The further objects count from 2."""
    form = items(keyword("method"), items(b"\0", b"\0", b"\0"), b"\0", b"\0", b"\0", body)
    facts = items(items(keyword("form"), form, b"\x21\1", b"\0", b"\0", b"\0"))
    return frame(CODE, items(head("code"), head("module", "", "user"), *heads),
                 items(b"\x1f\0", facts, *[b"\0"] * (1 + len(heads))))


def outcomes(bard: Bard, frames: list[bytes]) -> list[str]:
    bard.write("frames", b"".join(frames))
    outcome = bard.run("--max-heap", "32M", "-e", f"""
        (def in (open "frames" element-type: 'octet))
        (for ((_ (range {len(frames)})))
          (print (try (let ((value (deserialize in code: true))) (if (method? value) (value) value))
                      (catch (e Error) (str (type e) " " (condition-message e))))))""")
    assert (outcome.status, outcome.errors) == (0, "")
    return outcome.output.splitlines()


POINT = head("schema", "user", "<point>", items(symbol("record"), items(keyword("x"), b"\1")))


def test_the_page_is_enough_to_write_a_frame(bard: Bard) -> None:
    example = items(b"\x81", spelled(11, "hi"), b"\x16\1" + keyword("a") + b"\x06\1")
    bard.run("-e", '(write-file "example" (serialize [1 "hi" {a: -1}]))')
    assert (bard.folder / "example").read_bytes() == data(example)
    assert data(example).hex(" ") in " ".join((ROOT / "docs/format.md").read_text().split())
    assert outcomes(bard, [
        data(b"\x1d\0\x87", POINT),
        data(b"\x16\2\x81\x82\x81\x83"),
        data(b"\x09\x84\x86"),
        method(items(b"\x21\2", b"\x81", b"\x82"), head("shipped-variable", "bard", "+")),
    ]) == ["{type: <point> x: 7}", "{1 3}", "2/3", "3"]


def test_forged_frames_are_refused(bard: Bard) -> None:
    huge = count(1 << 40)
    cases = [
        *((data(bytes([tag]) + huge), "length") for tag in [7, 11, 12, 15, 17, 18, 19, 20, 22, 24]),
        (data((b"\x11" + count(3000)) * 2000 + bytes(3000)), "length"),
        (data(b"\x06" + b"\xff" * 11), "count"),
        (data(b"\x7f"), "no known kind"),
        (data(b"\x1a"), "ends"),
        (data(b"\0\0"), "goes on"),
        (data(b"\x0b\1\xff"), "UTF-8"),
        (data(b"\x05" + count(0xD800)), "Unicode"),
        (data(b"\x09\x81\x80"), "number"),
        (data(b"\x09" * 5000), "number"),
        (data(b"\x15\5\x11\0"), "slice"),
        (data(b"\x22\0"), "refers"),
        (data(b"\x21\0"), "refers"),
        (data(b"\x18\1\3\x81"), "undefined"),
        (data(b"\x1d\0", head("shipped", "bard", "<pair>")), "instance"),
        (data(b"\x1d\0", head("shipped", "bard", "<protocol>", items(symbol("record")))),
         "instance"),
        (data(b"\x1e\0\x81", head("schema", "user", "<o>", items(symbol("open")))), "malformed"),
        (data(b"\x21\0", head("shipped", "bard", "exit")), "holds code"),
        (data(b"\x1f\0", head("code")), "malformed"),
        (frame(DATA, b"\x0f\1\0\x22\0", b"\0"), "does not end"),
        (method(items(keyword("if"))), "code of a method"),
        (method(b"\x0f\1" + keyword("begin") + b"\x22\5"), "code of a method"),
        (method(items(keyword("set"), b"\x21\2", b"\0"), head("shipped-variable", "bard", "+")),
         "code of a method"),
        (method(b"\x21\2", head("shipped-variable", "bard", "%set-field!")), "%set-field!"),
    ]
    lines = outcomes(bard, [forged for forged, _ in cases])
    for line, (_, reason) in zip(lines, cases, strict=True):
        assert line.startswith("<serialization-error>") and reason in line, (line, reason)
