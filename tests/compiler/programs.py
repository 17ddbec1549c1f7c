"""Seeded programs of the subset, and what CPython makes of them."""

import ast
import random
import traceback
from array import array
from types import SimpleNamespace

from adcs_interface.signals.core import Trap

INT_COUNT, BUFFER_BYTES = 8, 12
LEAST, GREATEST = -(2**31), 2**31 - 1
EDGES = (LEAST, LEAST + 1, GREATEST, 2**30, -(2**30), 65536, 46341, 255, 256, 31, 32, 33, -1, -1, 0)
_HEAD = """\
TABLE = (3, -70000, 255, 0, 2147483647)
WORDS = (65535, 1, 256)
TEXT = b"\\x00\\xff\\x80abc"
SEVEN = TABLE[0] + len(TEXT) - 2
"""


class Generator:
    """Each function calls only those before it, and each loop is bounded."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.functions = []

    def source(self, count):
        parts = [_HEAD]
        for number in range(count):
            body = ["n, data = s.n, s.data", "c, d = b, 1", *self.block(2, False), f"return {self.expression(2)}"]
            parts.append("\n    ".join([f"def entry{number}(s: State, a: int, b: int) -> int:", *body]) + "\n")
            self.functions.append(f"entry{number}")
        return "\n".join(parts)

    def pick(self, *choices):
        choice = self.random.choice(choices)
        return choice() if callable(choice) else choice

    def place(self, depth):
        array, size = self.pick(("n", INT_COUNT), ("s.n", INT_COUNT), ("s.data", BUFFER_BYTES))
        return f"{array}[{self.index(depth, size)}]"

    def index(self, depth, size):
        """Never a constant outside the array, which is refused and does not trap."""
        wild = self.random.random() < 0.08
        return self.pick("a", "b", "c") if wild else f"({self.expression(depth - 1)}) % {size}"

    def expression(self, depth):
        def part():
            return self.expression(depth - 1)

        if depth <= 0:
            small = str(self.random.randint(-9, 9))
            return self.pick(*"aabbcd", small, small, small, "SEVEN", "True", lambda: str(self.pick(*EDGES)))
        comparison = ("==", "!=", "<", "<=", ">", ">=")
        return self.pick(
            lambda: f"({part()} {self.pick(*'+-*')} {part()})",
            lambda: f"({part()} {self.pick(*'&|^')} {part()})",
            lambda: f"({part()} {self.pick('//', '%')} {part()})",
            lambda: f"({part()} {self.pick('//', '%')} {self.pick(1, 2, 3, 8, -1, -4, 25, 2**30)})",
            lambda: f"({part()} {self.pick('<<', '>>')} {self.pick(part, lambda: f'({part()} & 7)', 31, 32, 3)})",
            lambda: f"({self.pick('-', '~', 'not ')}{part()})",
            lambda: f"({part()} {self.pick(*comparison)} {part()})",
            lambda: f"({part()} {self.pick(*comparison)} {part()} {self.pick(*comparison)} {part()})",
            lambda: f"({part()} {self.pick('in', 'not in')} ({part()}, 1, {part()}))",
            lambda: f"({part()} {self.pick('and', 'or')} {part()} {self.pick('and', 'or')} {part()})",
            lambda: f"({part()} if {part()} else {part()})",
            lambda: f"{self.pick('min', 'max')}({part()}, {part()}{self.pick('', ', b')})",
            lambda: f"{self.pick('abs', 'int', 'bool')}({part()})",
            lambda: self.place(depth),
            lambda: self.pick(*(f"{name}[{self.index(depth, 3)}]" for name in ("TABLE", "WORDS", "TEXT"))),
            lambda: f"{self.pick(*self.functions[:6])}(s, {part()}, {part()})" if self.functions else "len(s.data)",
        )

    def block(self, depth, in_loop):
        return [line for _ in range(self.random.randint(1, 3)) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        def value():
            return self.expression(self.pick(1, 2))

        def inner(looping=in_loop):
            return [f"    {line}" for line in self.block(depth - 1, looping)]

        def target():
            return self.pick("c", "d", lambda: self.place(1))

        def counted():
            step = self.pick(1, 2, -1, -3)
            return [f"for c in range({value()} % 5, {value()} % 7 - 1, {step}):", *inner(True)]

        def sweep():
            """Its indices are checked once, before it starts."""
            first, last = (self.pick(0, 1, 7, 8, 11, 12, -1, "a", "len(data)") for _ in range(2))
            one, other = (
                self.pick("n[c]", "data[c]", "data[b + c]", "n[c - b + 1]", "data[c - 1]", "data[c + 2]")
                for _ in range(2)
            )
            head = f"for c in range(max(min({first}, 20), -2), max(min({last}, 20), -2), {self.pick(1, 1, -1, 3)}):"
            body = [f"{one} = {other} + d & 255", *self.pick([], [], ["b += 1"], lambda: self.statement(0, True))]
            return [head, *(f"    {line}" for line in body)]

        simple = (
            lambda: [f"{target()} = {value()}{self.pick('', ' & 255', ' & 255')}"],
            lambda: [f"d = {value()} {self.pick('<<', '>>', '//')} {self.pick(*'abc')}"],
            lambda: [f"s.data[{self.index(1, BUFFER_BYTES)}] = {value()}"],
            lambda: [f"{target()} = {target()} = {value()} & 127"],
            lambda: [f"{target()}, {target()} = d & 63, {value()} & 255"],
            lambda: [f"{target()} {self.pick('+', '-', '*', '//', '%', '&', '|', '^', '<<', '>>')}= {value()}"],
            lambda: [f"if {value()}:", "    " + self.pick(f"return {value()}", *["break", "continue"] * in_loop)],
        )
        nested = (
            lambda: [f"if {value()}:", *inner(), f"elif {value()}:", *inner(), "else:", *inner()],
            lambda: [f"w{depth} = 4", f"while w{depth} and {value()}:", f"    w{depth} -= 1", *inner(True)],
            lambda: [f"for d in range({self.pick(GREATEST - 4, 1)}, {GREATEST}, {GREATEST // 2}):", *inner(True)],
            lambda: ["if a != b:", f"    maybe = {value()}", "d = maybe"],
            lambda: [f"assert {value()} or a"],
            counted,
            sweep,
            sweep,
        )
        return self.pick(*simple, *(nested if depth else ()))


def _fitting(value):
    if not LEAST <= value <= GREATEST:
        raise OverflowError
    return value


def _index(value, items):
    """A bytearray would look at the value that it is given first, and the compiled code looks at the index."""
    if not 0 <= value < len(items):
        raise IndexError
    return value


class _Limits(ast.NodeTransformer):
    """Adds the subset's two limits to Python: integers have 32 bits, and no index counts from the end."""

    @staticmethod
    def through(name, node, *more):
        return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), [node, *more], []), node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift):
            # Only so that CPython does not build a number of two billion bits.
            node.right = self.through("min", node.right, ast.Constant(64))
        return self.through("_fitting", node)

    def visit_UnaryOp(self, node):
        return self.through("_fitting", self.generic_visit(node))

    def visit_Call(self, node):
        return self.visit_UnaryOp(node) if node.func.id == "abs" else self.generic_visit(node)

    def visit_Subscript(self, node):
        self.generic_visit(node)
        node.slice = self.through("_index", node.slice, node.value)
        return node

    def visit_AugAssign(self, node):
        place, first = node.target, []
        if isinstance(place, ast.Subscript):
            first = [ast.Assign([ast.Name("_at", ast.Store())], place.slice)]
            place.slice = ast.Name("_at", ast.Load())
        old = ast.parse(ast.unparse(place), mode="eval").body
        for part in ast.walk(old):
            ast.copy_location(part, node)
        whole = [*first, ast.Assign([place], ast.copy_location(ast.BinOp(old, node.op, node.value), node))]
        return [self.visit(ast.copy_location(statement, node)) for statement in whole]

    def visit_FunctionDef(self, node):
        node.returns = None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)


def on_cpython(source):
    """Gives a function of (entry, ints, data, a, b) that returns the result or the trap, and the arrays afterwards."""
    namespace = {"_fitting": _fitting, "_index": _index}
    exec(compile(ast.fix_missing_locations(_Limits().visit(ast.parse(source))), "program", "exec"), namespace)
    causes = {
        IndexError: Trap.INDEX,
        OverflowError: Trap.OVERFLOW,
        ZeroDivisionError: Trap.DIVISION_BY_ZERO,
        AssertionError: Trap.ASSERTION,
        UnboundLocalError: Trap.UNASSIGNED,
    }

    def run(entry, ints, data, *arguments):
        state = SimpleNamespace(n=array("i", ints), data=bytearray(data))
        try:
            outcome = int(namespace[entry](state, *arguments))
        except (*causes, ValueError) as error:
            line = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "program"]
            cause = causes.get(type(error)) or (Trap.NEGATIVE_SHIFT if "shift" in str(error) else Trap.NOT_A_BYTE)
            outcome = cause, line[-1]
        return outcome, list(state.n), bytes(state.data)

    return run
