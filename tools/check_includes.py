#!/usr/bin/env python3
"""Checks that each layer of src/ includes only from itself and from the layers that it rests on."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A layer may include from those before it.
LAYERS = ["base", "heap", "data", "types", "syntax", "compiler", "vm", "jit", "actors", "io",
          "image", "primitives", "api", "cli", "builder"]

# The headers that are named without a layer, and the layer to which each belongs.
LAYERLESS_HEADERS = {"bard.h": "api", "primitive_list.h": "primitives",
                     "on_demand_sources.h": "primitives", "native_compiler_names.h": "builder"}

INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def objection(layer: str, header: str, is_quoted: bool) -> str | None:
    source = LAYERLESS_HEADERS.get(header, header.split("/")[0])
    if source not in LAYERS or ".." in header:
        return f'name the header by its layer, as in "{layer}/..."' if is_quoted else None
    if LAYERS.index(source) > LAYERS.index(layer):
        return f"{layer}/ must not include {header}, because {source}/ rests on {layer}/"
    return None


def problems_in(path: Path) -> Iterator[str]:
    name = path.relative_to(ROOT)
    layer = name.parts[1]
    if layer not in LAYERS:
        yield f"{name}: is in none of the layers that {Path(__file__).name} lists"
        return
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if include := INCLUDE.match(line):
            if problem := objection(layer, include[2], is_quoted=include[1] == '"'):
                yield f"{name}:{number}: {problem}"


def main() -> int:
    problems = [problem for path in sorted(ROOT.glob("src/**/*.[chS]"))
                for problem in problems_in(path)]
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
