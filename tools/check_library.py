#!/usr/bin/env python3
"""Checks the layers of lib/, and that its modules import and export only what is used.

The folders are layers, in the order in which lib/library.bard first names them. Each folder's files
are listed together there, except that its on-demand files are together in the list's second part.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The command finds this name in a tool's module at run time, so nothing imports it.
TOOL_ENTRY_POINT = "main"

NOT_CODE = re.compile(r'#\\.|#"|"(?:\\.|[^"\\])*"|;[^\n]*|#\|.*?\|#', re.DOTALL)
BRACE_OR_NOT_CODE = re.compile("[{}]|" + NOT_CODE.pattern, re.DOTALL)
LITERAL_PART = re.compile(r'(?:\\.|[^"\\{])*(["{])', re.DOTALL)
SYMBOL = re.compile(r"""[^\s()\[\]{}'`,@]+""")
HEADER = re.compile(r"^\(module\s[^)]*\)", re.MULTILINE)
EXPORTS = re.compile(r"export:\s*\[([^\]]*)\]")
IMPORT = re.compile(r"^\(import\s+(\S+)\s+only:\s*\[([^\]]*)\]\)", re.MULTILINE)


@dataclass
class Module:
    path: Path  # relative to the project
    exports: dict[str, int] = field(default_factory=dict)  # the line of each name
    imports: dict[tuple[str, str], int] = field(default_factory=dict)  # by module and name
    mentions: set[str] = field(default_factory=set)  # outside the header and the imports

    @property
    def name(self) -> str:
        return ".".join(["bard", *self.path.with_suffix("").parts[1:]])


def blank(text: str) -> str:
    return " " + "\n" * text.count("\n")


def scan_code(source: str, start: int, is_embedded: bool) -> tuple[str, int]:
    """The code from start to the end, or to its closing brace if embedded, and where it ends."""
    code, depth = "", 0
    while match := BRACE_OR_NOT_CODE.search(source, start):
        code += source[start:match.start()]
        start = match.end()
        if match[0] == '#"':
            embedded, start = scan_interpolation(source, start)
            code += embedded
        elif match[0] in ("{", "}"):
            depth += 1 if match[0] == "{" else -1
            if is_embedded and depth < 0:
                return code, start
            code += match[0]
        else:
            code += blank(match[0])
    return code + source[start:], len(source)


def scan_interpolation(source: str, start: int) -> tuple[str, int]:
    """The code in the braces of the #"..." whose contents begin at start, and where it ends."""
    code = ""
    while match := LITERAL_PART.match(source, start):
        code += blank(match[0])
        if match[1] == '"':
            return code, match.end()
        embedded, start = scan_code(source, match.end(), True)
        code += embedded
    return code, len(source)


def read_code(path: Path) -> str:
    """The file without its comments, texts and characters. Every line keeps its number."""
    return scan_code(path.read_text(encoding="utf-8"), 0, False)[0]


def names_in(match: re.Match[str], group: int) -> Iterator[tuple[str, int]]:
    for symbol in SYMBOL.finditer(match.string, *match.span(group)):
        yield symbol[0], match.string.count("\n", 0, symbol.start()) + 1


def read_module(root: Path, path: Path) -> Module:
    code = read_code(path)
    module = Module(path.relative_to(root))
    if (header := HEADER.search(code)) and (exports := EXPORTS.search(code, *header.span())):
        module.exports = dict(names_in(exports, 1))
    module.imports = {(match[1], name): line
                      for match in IMPORT.finditer(code) for name, line in names_in(match, 2)}
    module.mentions = set(SYMBOL.findall(IMPORT.sub("", HEADER.sub("", code))))
    return module


def read_list(root: Path) -> list[list[Path]]:
    """The files that go into the snapshot, and those that load on demand."""
    return [[Path("lib", name + ".bard") for name in part.split()]
            for part in read_code(root / "lib/library.bard").split("on-demand:")]


def problems_in_list(parts: list[list[Path]], modules: list[Module]) -> Iterator[str]:
    for module in modules:
        if (count := sum(part.count(module.path) for part in parts)) != 1:
            yield f"{module.path}: is listed {count} times in lib/library.bard, and must be once"
    for part in parts:
        folders = [folder for folder, _ in groupby(path.parts[1] for path in part)]
        for folder in sorted({folder for folder in folders if folders.count(folder) > 1}):
            yield f"lib/library.bard: the files of the layer {folder}/ must be listed together"


def upward_imports(module: Module, layers: list[str]) -> Iterator[str]:
    layer = module.path.parts[1]
    higher = layers[layers.index(layer) + 1:] if layer in layers else []
    for (source, name), line in module.imports.items():
        if source.startswith(tuple(f"bard.{each}." for each in higher)):
            yield f"{module.path}:{line}: {name} is imported from {source}, in a higher layer"


def unused_imports(module: Module) -> Iterator[str]:
    for (_, name), line in module.imports.items():
        if name not in module.mentions:
            yield f"{module.path}:{line}: {name} is imported, but not used"


def unused_exports(module: Module, imported: set[tuple[str, str]]) -> Iterator[str]:
    for name, line in module.exports.items():
        is_entry_point = module.path.parts[1] == "tools" and name == TOOL_ENTRY_POINT
        if (module.name, name) not in imported and not is_entry_point:
            yield f"{module.path}:{line}: {name} is exported, but no module imports it"


def exports_loaded_late(module: Module, importers: list[Module]) -> set[tuple[str, str]]:
    """Code that loads a module only when it needs it names the module and the export as symbols."""
    return {(module.name, name) for importer in importers for name in module.exports
            if {"%library-export", module.name, name} <= importer.mentions}


def find_problems(root: Path) -> Iterator[str]:
    """The shipped modules are no layer of the library, but they may import from it."""
    shipped = {*root.glob("lib/modules/**/*.bard"), *root.glob("ext/*/*.bard"),
               *root.glob("tests/fuzz/bard/*.bard")}
    library = [read_module(root, path)
               for path in sorted(set(root.glob("lib/*/**/*.bard")) - shipped)]
    importers = library + [read_module(root, path) for path in sorted(shipped)]
    imported = {key for module in importers for key in module.imports}
    parts = read_list(root)
    layers = list(dict.fromkeys(path.parts[1] for part in parts for path in part))
    yield from problems_in_list(parts, library)
    for module in importers:
        yield from unused_imports(module)
    for module in library:
        yield from upward_imports(module, layers)
        yield from unused_exports(module, imported | exports_loaded_late(module, library))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", nargs="?", type=Path, default=ROOT,
                        help="the folder that holds lib/ (default: this project)")
    problems = list(find_problems(parser.parse_args().root))
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
