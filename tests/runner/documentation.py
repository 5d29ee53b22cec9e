"""The examples in Markdown pages and in docstrings, which are written as cases."""

import re
from collections.abc import Iterator
from pathlib import Path

from runner.cases import NumberedLine, numbered_lines, tests_in_lines
from runner.test import Test

STRING = r'"(?:[^"\\]|\\.)*"'
# Comments and characters are matched only so that a quotation mark in one opens no string.
BARD_TOKEN = re.compile(rf"{STRING}|;[^\n]*|#\|.*?\|#|#\\.", re.DOTALL)
PRIMITIVE = re.compile(rf"^PRIMITIVE\(\w+,(?:\s*{STRING})+,((?:\s*{STRING})+)\)", re.MULTILINE)
ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
EXAMPLE_INDENT = "  "


def bard_blocks(path: Path) -> Iterator[NumberedLine]:
    indent = None
    for number, line in numbered_lines(path):
        if line.lstrip().startswith("```"):
            indent = line.index("`") if line.strip() == "```bard" else None
        elif indent is not None:
            yield number, line[indent:]


def tests_in_page(path: Path) -> Iterator[Test]:
    """The blocks of a page share a listener, so that one can build on another."""
    return tests_in_lines(path, bard_blocks(path))


def unquoted(literal: str) -> str:
    return re.sub(r"\\(.)", lambda escape: ESCAPES.get(escape[1], escape[1]), literal[1:-1])


def tests_in_docstring(path: Path, first_line: int, docstring: str) -> Iterator[Test]:
    lines = enumerate(docstring.split("\n")[1:], first_line + 1)
    return tests_in_lines(path, [(number, line.removeprefix(EXAMPLE_INDENT))
                                 for number, line in lines if line.startswith(EXAMPLE_INDENT)])


def tests_in_library(path: Path) -> Iterator[Test]:
    source = path.read_text(encoding="utf-8")
    for token in BARD_TOKEN.finditer(source):
        if token[0].startswith('"') and "\n" + EXAMPLE_INDENT in token[0]:
            line = source.count("\n", 0, token.start()) + 1
            yield from tests_in_docstring(path, line, unquoted(token[0]))


def tests_in_primitives(path: Path) -> Iterator[Test]:
    source = path.read_text(encoding="utf-8")
    for primitive in PRIMITIVE.finditer(source):
        docstring = "".join(map(unquoted, re.findall(STRING, primitive[1])))
        last_line = source.count("\n", 0, primitive.end()) + 1
        yield from tests_in_docstring(path, last_line - docstring.count("\n"), docstring)
