"""Random programs that make native code speculate, and then make its guards fail.

A program calls its methods many times with arguments of one kind, then with others, and redefines
what they depend on as it goes. It prints every result, and for an error the message and the trace.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

PRELUDE = """
(define schema <point> (x mutable: true) (y type: Number mutable: true default: 0))
(define schema <box> (x mutable: true) label)
(define Tree (structure (leaf item) (fork low high)))
(define class Shape <point>)
(define category Even Integer even?)
(define protocol Sized (size Thing -> Anything))
(define method (size (p <point>)) (p y:))
(define method (size (b <box>)) 7)
(define method (size (n Number)) n)
(define method (mix (a Integer) b) (- a 1))
(define method (mix (a Float) (b Number)) (* a b))
(define method (mix (a Even) (b Integer)) (+ b (next-method)))
(define method (mix (a (singleton 3)) b) 33)
(define method (mix (a Shape) b) (a y:))
(define method (mix a b) 5)
(define method (+ (a <point>) (b Number)) (+ (a y:) b))
(define method (optional a (b default: 2) & more {scale: 1}) (+ a (* b scale) (length more)))
(define method (several a b) (if (< a b) (values a b 3) (values b)))
(define method (spread [a b] (c default: a)) (- (+ a b) c))
(define method (count-down n total) (if (<= n 0) total (count-down (- n 1) (+ total n))))
(define method (nest n) (if (<= n 0) 0 (+ 1 (nest (- n 1)))))
(define method (tame x)
  (cond ((float? x) x)
        ((integer? x) (if (< -99999999999999999999 x 99999999999999999999) x (remainder x 1009)))
        ((ratio? x) (if (< (abs (* (numerator x) (denominator x))) 999999) x 1/3))
        ((complex? x) 2)
        (else x)))
(def steady 3)
(def counter 0)
(def objects (vector 1 2.5 3 4))
(def ring (push-first! (array 2.5 3 4) 1))
(def octets (bytevector 1 2 3 250))
(def floats (as <float-vector> [1.0 -2.5 0.0 1e100]))
(def total (cell 0))
(def known (hash-table 1 2 'a 3.5 x: 4 #\\a 5))
(def spot (make <point> x: 1 y: 2))
(define method (report thunk)
  (print (try (let ((a b (thunk))) [a b])
              (catch (e Error)
                [(type e) (condition-message e)
                 (map (^ (call) [(call name:) (get call column: 0)]) (condition-trace e))]))))
"""

SMALL = ["0", "1", "2", "3", "4", "5", "7", "8", "10", "-1", "-3", "16", "100", "255", "1000003"]
LARGE = ["2305843009213693951", "-2305843009213693952", "2305843009213693950", "4294967296",
         "9007199254740993", "2305843009213693952", "-2147483649", "1152921504606846976"]
FLOATS = ["0.5", "2.0", "-1.5", "3.25", "0.0", "-0.0", "100.0", "7.0", "3e50"]
ODD_NUMBERS = ["1e100", "1e-100", "+inf.0", "+nan.0", "2/3", "-7/2", "9007199254740992.0", "4e18"]
OTHERS = ["nothing", "true", "false", "undefined", "'a", "'b", "x:", "#\\a", '"abc"', '"λx"',
          "[1 2]", "spot", "objects", "(make <box> x: 2)", "(leaf 1)", "(fork 1 2.0)", "{a: 1}",
          "(cons 1 2)"]

REDEFINITIONS = [
    "(def steady {number})",
    "(set! steady {number})",
    "(define method (mix (a Integer) (b Float)) {number})",
    "(define method (mix (a <box>) b) {number})",
    "(define method (size (n Integer)) {number})",
    "(remove-method! mix [Integer Anything])",
    "(define class Shape <box>)",
    "(define category Even Integer odd?)",
    "(define schema <point> (z default: 4) (y type: Number mutable: true) (x mutable: true))",
    "(define method (initialize (b <box>) & initargs) (set! (b x:) {number}) b)",
    "(define method (= (a <box>) b) true)",
    "(define method (first (b <box>)) {number})",
    "(define method (quotient a b) {number})",
    "(define method (max a b) {number})",
    "(def nest (^ (n) {number}))",
    "(gc)",
]

# In these, a word in braces stands for an expression of that sort. A table is written #( )#.
FORMS = {
    "integer": """
        (+ {integer} {integer}) | (- {integer} {integer}) | (* {integer} {integer}) | (- {integer})
        (quotient {integer} {divisor}) | (remainder {integer} {divisor})
        (inc {integer}) | (dec {integer})
        (modulo {integer} {divisor}) | (abs {integer}) | (min {integer} {integer})
        (bit-and {integer} {integer}) | (bit-or {integer} {integer} {integer}) | (bit-not {integer})
        (bit-xor {integer} {integer}) | (bit-shift {integer} (remainder {integer} 70))
        (bit-shift {integer} 3) | (bit-shift {integer} -2) | (floor {number}) | (ceiling {number})
        (truncate {number}) | (length {list}) | (get octets {index}) | (put! octets {index} {index})
        (set! counter (tame (+ counter 1))) | counter | (count-down {index} {integer})
        (nest {index}) | (length objects) | (count odd? (range {index})) | (round {number})
        (as <fixnum> (get "abc" {index})) | (as <fixnum> (as <character> {integer}))""",
    "number": """
        {integer} | {integer} | (+ {number} {number}) | (- {number} {number}) | (- {number})
        (* {number} {number}) | (/ {number} {number}) | (+ {number} {number} {number})
        (* {number} {number} {number}) | (- {number} {number} {number} {number}) | steady
        (inc {number}) | (dec {number})
        (sqrt (abs {number})) | (sqrt {number}) | (max {number} {number}) | (min {number} {number})
        (get objects {index}) | (objects {index}) | (put! objects {index} (tame {number}))
        (get ring {index}) | (ring {index}) | (put! ring {index} (tame {number}))
        (element floats {index}) | (put! floats {index} (* 1.0 {number})) | (spot y:)
        (set! (spot y:) (tame {number})) | (set! (<point>-x spot) (tame {number}))
        (+ spot {number})
        (<point>-y (make <point> y: {number})) | ((make <box> label: 1 x: {number}) x:)
        (mix {number} {any}) | (mix {any} {number}) | (size {number}) | (size {any})
        (optional {number}) | (optional {number} {number} 1 2) | (optional {number} scale: {number})
        ({procedure} {number}) | (apply + {list}) | (reduce + 0 {list}) | (first {list})
        (reduce (^ (a b) (tame (- b a))) {number} {list}) | (second {list}) | (several {number} 4)
        (as <flonum> {number}) | (get (table a: {any} b: {number}) b:) | (get {any} a: {number})
        ((put spot y: {number}) y:) | (swap! total (^ (a b) (tame (- b a))) {number})
        (get known {any} {number}) | (put! known {any} (tame {number})) | (known {index} 0)
        (put! known {index} (tame {number})) | (begin (remove-key! known {any}) {number})
        (with-exit (out) (+ {number} (if {test} (out {number}) 1)))
        (call/cc (^ (k) (* {number} (if {test} (k {number} 2) 2))))
        (try {number} (catch (e Error) {number})) | (ensure nothing {number} (set! counter 0))
        (with-handler (<no-applicable-method> (^ (e) (invoke-restart 'use-value 6))) (+ 1 {any}))
        (match {any} [(leaf ?v) -> 1] [(fork ?a ?b) -> ?b] [[?a _] -> 2] ['a -> 3] [_ -> 4])
        (let (([p q] {list})) (- p q)) | (let (([p & q] {any})) p) | (let (([p . q] {list})) p)
        (let (([p q] (vector {number} {number}))) (* p q)) | (let (([_ p & _] ring)) p)
        (let ((#(x: p y: q)# spot)) (+ p q)) | (let ((#(x: p)# {any})) p) | (spread {list})
        (let ((#(a: p)# (table a: {number}))) p) | (match {any} [#(a: ?p)# -> ?p] [_ -> 0])
        (loop (([p & q] {list}) (r p)) (if q (recur q (tame (+ p r))) r)) | (spread {any} 1)
        (y: spot) | (x: {any}) | (a: (table a: {number})) | (x: {any} {number})
        (first (map x: [spot {any}])) | ((if {test} x: y:) spot)""",
    "test": """
        (< {number} {number}) | (> {number} {number}) | (<= {number} {number})
        (>= {number} {number}) | (= {number} {number}) | (<= {integer} {integer} {integer})
        (= {any} {any}) | (identical? {any} {any}) | (zero? {number}) | (positive? {number})
        (negative? {number}) | (even? {integer}) | (odd? {integer}) | (not {any}) | (pair? {any})
        (nothing? {any}) | (empty? {list}) | (and {test} {test}) | (or {test} {test}) | {any}
        (number? {any}) | (symbol? {any}) | (list? {any}) | (text? {any}) | (defined? {any})
        (instance? {any} Shape) | (instance? {any} <box>) | (instance? {any} Even)
        (< (get "abc" {index}) #\\b) | (empty? {any})""",
    "list": """
        [{number} {number}] | [{number} {number} {number}] | (cons {number} {list}) | (rest {list})
        (reverse {list}) | (map {procedure} {list}) | (filter (^ (x) (< x {number})) {list})
        (range {index}) | (map {procedure} objects) | (take 2 {list}) | (sort {list})""",
    "any": """
        {number} | {number} | {test} | {list} | (type {any}) | (first {any}) | (get {any} x:)
        (or {any} {any}) | (vector {any} {number}) | (fork {any} {number}) | (when {test} {any})
        (str {any}) | (get {any} {index} 9)""",
    "index": "0 | 1 | 3 | (modulo {integer} 4) | (modulo {integer} 4) | (remainder {integer} 5)",
    "divisor": "2 | 3 | 8 | 10 | 1 | 7 | 4294967311 | -3 | {integer} | (+ 1 (abs {integer}))",
    "procedure": "- | abs | tame | size | (partial + {number}) | (compose tame -)",
}


@dataclass(frozen=True)
class Scope:
    variables: tuple[tuple[str, str], ...]  # names and sorts
    methods: int  # how many of the program's own may be called
    depth: int

    def deeper(self, *variables: tuple[str, str]) -> "Scope":
        return replace(self, variables=self.variables + variables, depth=self.depth - 1)


class Writer:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.names = 0
        # A program that sticks to a few forms meets each of them in more combinations.
        self.forms = {sort: self.some([form.strip() for form in text.replace("\n", "|").split("|")
                                       if form.strip()]) for sort, text in FORMS.items()}

    def some(self, forms: list[str]) -> list[str]:
        return self.random.sample(forms, self.random.randint(2, len(forms)))

    def name(self) -> str:
        self.names += 1
        return f"v{self.names}"

    def literal(self, sort: str) -> str:
        if sort in ("index", "divisor"):
            return self.random.choice(["1", "2", "3"])
        pools = {"integer": [SMALL] * 12 + [LARGE], "test": [["true", "false"]],
                 "number": [SMALL, FLOATS] * 10 + [LARGE, ODD_NUMBERS], "procedure": [["tame"]],
                 "list": [["nothing", "[1 2 3]", "[0.5 4]"]],
                 "any": [SMALL, FLOATS, OTHERS, OTHERS]}
        return self.random.choice(self.random.choice(pools[sort]))

    def atom(self, sort: str, scope: Scope) -> str:
        fitting = [name for name, its in scope.variables
                   if sort in (its, "any") or (sort, its) == ("number", "integer")]
        return (self.random.choice(fitting) if fitting and self.random.random() < 0.75
                else self.literal(sort))

    def fill(self, form: str, scope: Scope) -> str:
        head, *parts = form.split("{")
        return head + "".join(self.expression(part.split("}")[0], scope) + part.split("}")[1]
                              for part in parts)

    def expression(self, sort: str, scope: Scope) -> str:
        if scope.depth <= 0 or self.random.random() < 0.15:
            return self.atom(sort, scope)
        if sort == "procedure" and self.random.random() < 0.6:
            name = self.name()
            return self.fill(f"(^ ({name}) (tame {{number}}))", scope.deeper((name, "number")))
        if sort in ("integer", "number") and self.random.random() < 0.3:
            shapes: list[Callable[[str, Scope], str]] = [
                self.choice, self.choice, self.binding, self.loop, self.assignment, self.call]
            return self.random.choice(shapes)(sort, scope)
        return self.fill(self.random.choice(self.forms[sort]), scope.deeper())

    def choice(self, sort: str, scope: Scope) -> str:
        return self.fill(f"(if {{test}} {{{sort}}} {{{sort}}})", scope.deeper())

    def binding(self, sort: str, scope: Scope) -> str:
        # Many at once leave the compiler short of registers.
        count = self.random.choice([1, 2, 3, 3, 18, 50])
        bindings: list[str] = []
        inner = scope
        for _ in range(count):
            name, its = self.name(), self.random.choice([sort, sort, "integer"])
            value = self.expression(its, replace(inner, depth=1 if count > 3 else scope.depth - 1))
            bindings.append(f"({name} {f'(tame {value})' if len(bindings) % 3 == 2 else value})")
            inner = replace(inner, variables=inner.variables + ((name, its),))
        names = " ".join(name for name, _ in inner.variables[-count:])
        return f"(let ({' '.join(bindings)}) (+ {self.expression(sort, inner.deeper())} {names}))"

    def loop(self, sort: str, scope: Scope) -> str:
        turn, a, b = self.name(), self.name(), self.name()
        start = self.fill(f"(({turn} 0) ({a} {{{sort}}}) ({b} {{{sort}}}))", scope.deeper())
        steps = self.random.choice([f"{b} {a}", f"(tame {{{sort}}}) {a}", f"(+ {a} {turn}) {b}",
                                    f"(tame {{{sort}}}) (tame {{{sort}}})", f"(- {b} {a}) 1"])
        return f"(loop {start} " + self.fill(
            f"(if (< {turn} 4) (recur (+ {turn} 1) {steps}) (- {a} {b})))",
            scope.deeper((turn, "integer"), (a, sort), (b, sort)))

    def assignment(self, sort: str, scope: Scope) -> str:
        total, each = self.name(), self.name()
        walked = self.random.choice(["(range {index})", "(range 5 {index} -2)", "octets", "[1 2]"])
        return (self.fill(f"(let (({total} {{{sort}}})) (for (({each} {walked})) ", scope.deeper())
                + self.fill(f"(set! {total} (tame {{{sort}}}))) {total})",
                            scope.deeper((total, sort), (each, "integer"))))

    def call(self, sort: str, scope: Scope) -> str:
        if scope.methods == 0 or sort == "integer":
            a, b = self.name(), self.name()
            return self.fill(f"(let (({a} {b} (several {{{sort}}} {{{sort}}}))) (or {b} {a}))",
                             scope.deeper())
        return self.fill(f"(tame (f{self.random.randrange(scope.methods)} "
                         "{integer} {number} {any}))", scope.deeper())

    def method(self, number: int) -> str:
        scope = Scope((("i", "integer"), ("n", "number"), ("x", "any")), number,
                      self.random.randint(1, 4))
        body = self.expression("number", scope)
        if number > 0 and self.random.random() < 0.3:
            body = self.fill(f"(if {{test}} (f{number - 1} {{integer}} n x) ", scope) + body + ")"
        return f"(define method (f{number} i n x) {body})"

    def arguments(self, is_calm: bool) -> str:
        pools = ([SMALL, self.random.choice([SMALL, FLOATS]), self.random.choice([SMALL, OTHERS])]
                 if is_calm else [SMALL + LARGE, SMALL + LARGE + FLOATS + ODD_NUMBERS + OTHERS[:2],
                                  OTHERS + FLOATS + ODD_NUMBERS])
        return " ".join(f"[{' '.join(self.random.choice(pool) for pool in pools)}]"
                        for _ in range(5))

    def phase(self, number: int, methods: int) -> str:
        change = self.random.choice([*REDEFINITIONS, self.method(self.random.randrange(methods))])
        change = change.replace("{number}", self.literal("number"))
        calls = " ".join(f"(report (^ () (f{each} (first row) (second row) (third row))))"
                         for each in range(methods))
        return (f"(let ((rows [{self.arguments(number < 2)}])) (for ((turn (range 16))) "
                f"(when (= turn 9) (eval '{change})) "
                f"(let ((row (rows (modulo turn 5)))) {calls})))")


def random_program(seed: int) -> str:
    writer = Writer(seed)
    methods = writer.random.randint(2, 6)
    text = "\n".join([PRELUDE, *map(writer.method, range(methods)),
                      *(writer.phase(number, methods) for number in range(4))])
    return text.replace("#(", "{").replace(")#", "}")
