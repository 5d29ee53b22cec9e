"""bard.ffi against compiled C, on signatures from a seeded generator.

For each signature, a C function compares its arguments with the values that were generated for
them, and another passes those values to a callback. Both check the result too.
"""

import random
from dataclasses import dataclass

from runner.bard import Bard, Variant
from runner.commands import large

C_NAMES = {"int8": "signed char", "uint16": "unsigned short", "int": "int", "long": "long",
           "float": "float", "double": "double"}
LARGEST = {"int8": 127, "uint16": 65535, "int": 2**31 - 1, "long": 2**63 - 1}

# A scalar's name, a struct's fields, or an array's element and count.
Shape = str | list["Shape"] | tuple["Shape", int]

MIXED: list[Shape] = [["long", "double"], ["int", "int", "float"], ["int8", "double"],
                      ["float", "int", ("float", 2)], [["uint16"], ["double"]], ["double", "long"],
                      ["float", ["int", "float"]], [("int", 2), "float", "float"]]


@dataclass
class Sample:
    """A type and a value of it, in both languages."""

    c_type: str
    c_value: str
    bard_type: str
    bard_value: str
    leaves: list[tuple[str, str]]  # the path to each scalar in C, and its value


class Program:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.c = ["#include <stdarg.h>"]
        self.bard = ['(import bard.ffi only: [Foreign])',
                     '(def library (open-library "./peer.so"))']
        self.expected: list[str] = []

    def shape(self, depth: int = 0) -> Shape:
        choice = self.random.random()
        if choice < 0.6 or depth == 2:
            return self.random.choice(list(C_NAMES))
        if choice < 0.75 and depth > 0:
            return (self.shape(2), self.random.randint(1, 3))
        if choice < 0.8:
            return self.random.choice(MIXED)
        return [self.shape(depth + 1) for _ in range(self.random.randint(1, 3))]

    def sample(self, shape: Shape) -> Sample:
        if isinstance(shape, str):
            number = str(self.random.randint(1, LARGEST[shape]) if shape in LARGEST
                         else self.random.randint(-9999, 9999) + 0.25)
            return Sample(C_NAMES[shape], number, f"{shape}:", number, [("", number)])
        if isinstance(shape, tuple):
            parts = [self.sample(shape[0]) for _ in range(shape[1])]
            steps = [f"[{index}]" for index in range(len(parts))]
            c_type = f"__typeof__({parts[0].c_type}[{len(parts)}])"
            bard_type = f"(foreign-array {parts[0].bard_type} {len(parts)})"
            value = "[" + " ".join(part.bard_value for part in parts) + "]"
        else:
            parts = [self.sample(field) for field in shape]
            fields = [(f"f{index}", part) for index, part in enumerate(parts)]
            steps = [f".{name}" for name, _ in fields]
            c_type = f"struct s{len(self.c)}"
            self.c.append(c_type + "{" + "".join(f"{p.c_type} {n};" for n, p in fields) + "};")
            declarations = " ".join(f"{n}: {p.bard_type}" for n, p in fields)
            bard_type = "(foreign-struct {" + declarations + "})"
            value = "{" + " ".join(f"{n}: {p.bard_value}" for n, p in fields) + "}"
        c_value = "{" + ",".join(part.c_value for part in parts) + "}"
        return Sample(c_type, c_value, bard_type, value,
                      [(step + path, number) for step, part in zip(steps, parts)
                       for path, number in part.leaves])

    def add(self, result_shape: Shape, shapes: list[Shape], fixed_count: int | None = None) -> None:
        """With a count of fixed parameters, the function is variadic, and has no callback."""
        def holds(name: str, sample: Sample) -> str:
            return " && ".join(f"{name}{path} == {number}" for path, number in sample.leaves)

        def literal(sample: Sample) -> str:
            return f"({sample.c_type}){sample.c_value}"

        name = f"case{len(self.expected)}"
        result, arguments = self.sample(result_shape), [self.sample(shape) for shape in shapes]
        fixed, extra = arguments[:fixed_count], arguments[fixed_count or len(arguments):]
        parameters = ", ".join(f"{each.c_type} a{index}" for index, each in enumerate(fixed))
        promoted = {"float": "double", "signed char": "int", "unsigned short": "int"}
        fetching = "".join(f"{each.c_type} a{index} = va_arg(rest, "
                           f"{promoted.get(each.c_type, each.c_type)});"
                           for index, each in enumerate(extra, len(fixed)))
        if extra:
            parameters += ", ..."
            fetching = f"va_list rest; va_start(rest, a{len(fixed) - 1}); {fetching} va_end(rest);"
        all_hold = " && ".join(holds(f"a{index}", each) for index, each in enumerate(arguments))
        self.c.append(f"{result.c_type} {name}({parameters}) {{ {fetching} "
                      f"return {all_hold} ? {literal(result)} : ({result.c_type}){{0}}; }}")
        types = "[" + " ".join(each.bard_type for each in fixed) + f"] {result.bard_type}"
        values = " ".join([*(each.bard_value for each in fixed),
                           *(f"{each.bard_type} {each.bard_value}" for each in extra)])
        checks = [f'(= {result.bard_value} ((foreign-function library "{name}" {types} '
                  f'variadic: {"true" if extra else "false"}) {values}))']
        if not extra:
            self.c.append(f"_Bool {name}_back({result.c_type} (*back)({parameters})) {{ "
                          f"{result.c_type} r = back({', '.join(map(literal, arguments))}); "
                          f"return {holds('r', result)}; }}")
            checks.append(f'(call-back "{name}_back" (foreign-callback {types} '
                          f'(^ (& given) (assert-given given [{values}]) {result.bard_value})))')
        self.bard.append(f"(print ['{name} {' '.join(checks)}])")
        self.expected.append(f"[{name}{' true' * len(checks)}]")

    def check(self, bard: Bard) -> None:
        bard.write("peer.c", "\n".join(self.c))
        compiler = "aarch64-linux-gnu-gcc" if bard.build.variant is Variant.EMULATED else "cc"
        compiling = [compiler, "-shared", "-fPIC", "-o", "peer.so", "peer.c"]
        assert bard.run_program(compiling).status == 0
        helpers = """
            (define method (assert-given given wanted)
              (unless (= given wanted) (error "a callback was given" given "and not" wanted)))
            (define method (call-back name callback)
              (first [((foreign-function library name [pointer:] bool:) callback) callback]))"""
        outcome = bard.run_script("\n".join([*self.bard[:2], helpers, *self.bard[2:]]))
        assert outcome.errors == ""
        assert outcome.output.splitlines() == self.expected


def test_a_struct_in_the_last_integer_register(bard: Bard) -> None:
    program = Program(1)
    for mixed in MIXED:
        program.add("long", [*["long"] * 5, "double", mixed, "double"])
        program.add([("long", 3)], ["float", *["long"] * 4, mixed, "long"])
    for fixed_count in [1, 6, 7]:
        program.add("long", ["double", *["long"] * 5, MIXED[0], "float"], fixed_count)
    for float_count in [7, 8]:
        program.add("long", [*["double"] * float_count, *["long"] * 5, MIXED[0], "long"])
    program.check(bard)


@large
def test_generated_signatures(bard: Bard) -> None:
    program = Program(2)
    for index in range(300):
        shapes = [program.shape() for _ in range(program.random.randint(1, 16))]
        if index % 4 == 0:
            program.add(program.shape(), ["long", *shapes], 1)
        else:
            program.add(program.shape(), shapes)
    program.check(bard)
