"""Lowers a traced kernel to the few operations that every back end has."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any

import casadi as ca

from adcs_interface.memory import Layout


@dataclass(frozen=True)
class Slot:
    integer: bool
    index: int


@dataclass(frozen=True, eq=False)
class Value:
    """One operation and its result.

    `const` has a number and `load` a slot. `lt`, `le` and `eq` are selects: of the operands
    (a, b, if_true, if_false) they compare the first two. The rest is arithmetic.
    """

    op: str
    operands: tuple["Value", ...] = ()
    number: float = 0.0
    slot: Slot | None = None

    @property
    def single(self) -> float:
        """The number as a float32 holds it."""
        return array("f", [self.number])[0]


SELECTS = ("lt", "le", "eq")


@dataclass(frozen=True)
class Store:
    """Without a slot, the value is what the kernel returns."""

    slot: Slot | None
    value: Value

    @property
    def operands(self) -> tuple[Value, ...]:
        return (self.value,)


@dataclass
class Program:
    name: str
    steps: list[Value | Store] = field(default_factory=list)


_ARITHMETIC = {
    ca.OP_ADD: "add",
    ca.OP_SUB: "sub",
    ca.OP_MUL: "mul",
    ca.OP_DIV: "div",
    ca.OP_NEG: "neg",
    ca.OP_FABS: "abs",
    ca.OP_SQRT: "sqrt",
}
_COMPARISONS = {ca.OP_LT: "lt", ca.OP_LE: "le", ca.OP_EQ: "eq"}
# From here up, every float32 is a whole number.
_WHOLE_FROM = 2.0**23


class _Builder:
    def __init__(self) -> None:
        self.steps: list[Value | Store] = []
        self._known: dict[tuple[Any, ...], Value] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)
        # x + -0.0 is x to the bit, so the two halves of an if_else add up to exactly a select.
        self.nothing = self.constant(-0.0)

    def make(self, op: str, *operands: Value, number: float = 0.0, slot: Slot | None = None) -> Value:
        key = (op, operands, number, math.copysign(1, number), slot)
        if key not in self._known:
            self._known[key] = Value(op, operands, number, slot)
            self.steps.append(self._known[key])
        return self._known[key]

    def constant(self, number: float) -> Value:
        return self.make("const", number=number)

    def select(self, condition: Value, if_true: Value, if_false: Value) -> Value:
        """Reuses the comparison behind a condition, where there is one."""
        if condition.op in SELECTS and condition.operands[2:] == (self.one, self.zero):
            return self.make(condition.op, *condition.operands[:2], if_true, if_false)
        if condition.op in SELECTS and condition.operands[2:] == (self.zero, self.one):
            return self.make(condition.op, *condition.operands[:2], if_false, if_true)
        return self.make("eq", condition, self.zero, if_false, if_true)

    def truth(self, value: Value) -> Value:
        return value if self._is_boolean(value) else self.select(value, self.one, self.zero)

    def _is_boolean(self, value: Value) -> bool:
        if value.op in SELECTS:
            return all(self._is_boolean(branch) for branch in value.operands[2:])
        return value in (self.zero, self.one)

    def add(self, left: Value, right: Value) -> Value:
        if left.op == right.op and left.op in SELECTS and left.operands[:2] == right.operands[:2]:
            for first, second in ((left, right), (right, left)):
                if first.operands[3] is self.nothing and second.operands[2] is self.nothing:
                    return self.make(left.op, *first.operands[:3], second.operands[3])
        return self.make("add", left, right)

    def lower(self, op: int, operands: list[Value]) -> Value | None:
        first, last = operands[0], operands[-1]
        if op == ca.OP_ADD:
            return self.add(first, last)
        if op in _ARITHMETIC:
            return self.make(_ARITHMETIC[op], *operands)
        if op in _COMPARISONS:
            return self.make(_COMPARISONS[op], first, last, self.one, self.zero)
        match op:
            case ca.OP_NE:
                return self.make("eq", first, last, self.zero, self.one)
            case ca.OP_SQ:
                return self.make("mul", first, first)
            case ca.OP_TWICE:
                return self.make("add", first, first)
            case ca.OP_INV:
                return self.make("div", self.one, first)
            case ca.OP_IF_ELSE_ZERO:
                return self.select(first, last, self.nothing)
            case ca.OP_NOT:
                return self.select(first, self.zero, self.one)
            case ca.OP_AND:
                return self.select(first, self.truth(last), self.zero)
            case ca.OP_OR:
                return self.select(first, self.one, self.truth(last))
            case ca.OP_FMIN:
                return self.make("lt", last, first, last, first)
            case ca.OP_FMAX:
                return self.make("lt", first, last, last, first)
            case ca.OP_SIGN:
                positive = self.make("lt", self.zero, first, self.one, first)
                return self.make("lt", first, self.zero, self.constant(-1.0), positive)
            case ca.OP_FLOOR:
                whole = self.make("trunc", first)
                floor = self.make("le", whole, first, whole, self.make("sub", whole, self.one))
                return self.make("lt", self.make("abs", first), self.constant(_WHOLE_FROM), floor, first)
        return None


def supported(op: int) -> bool:
    builder = _Builder()
    return builder.lower(op, [builder.one]) is not None


def operation_name(op: int) -> str:
    return next(name for name in dir(ca) if name.startswith("OP_") and getattr(ca, name) == op)


def lower(function: Any, layout: Layout) -> Program:
    """`function` is what `Kernel.trace` returns."""

    def slot_of(signal: str, word: int) -> Slot:
        return Slot(layout.signals[signal].integer, layout.index[signal] + word)

    builder = _Builder()
    work: dict[int, Value] = {}
    for step in range(function.n_instructions()):
        op, reads, writes = (
            function.instruction_id(step),
            function.instruction_input(step),
            function.instruction_output(step),
        )
        if op == ca.OP_CONST:
            work[writes[0]] = builder.constant(function.instruction_constant(step))
        elif op == ca.OP_INPUT:
            work[writes[0]] = builder.make("load", slot=slot_of(function.name_in(reads[0]), reads[1]))
        elif op == ca.OP_OUTPUT:
            name = function.name_out(writes[0])
            slot = None if name == "non_finite" else slot_of(name.removeprefix("next_"), writes[1])
            builder.steps.append(Store(slot, work[reads[0]]))
        elif value := builder.lower(op, [work[index] for index in reads]):
            work[writes[0]] = value
        else:
            raise ValueError(
                f"kernel {function.name()} uses {operation_name(op)}; build it from adcs_laws.maths instead"
            )
    return Program(function.name(), _needed(builder.steps))


def _needed(steps: list[Value | Store]) -> list[Value | Store]:
    live: set[Value] = set()
    kept = []
    for step in reversed(steps):
        if isinstance(step, Store) or step in live:
            live.update(step.operands)
            kept.append(step)
    return kept[::-1]
