"""The text of one LLVM function, and integer operations that give Python's result or trap."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from adcs_interface.signals.core import Trap

# A constant, or the name of an LLVM value.
Integer = int | str

INT32 = range(-(2**31), 2**31)
# A function's result, and its trap or 0.
OUTCOME = "{i32, i32}"

# fmt: off
_FOLDS: dict[type, Callable[[Any, Any], int]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod, ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.LShift: lambda value, count: value << min(count, 32), ast.RShift: operator.rshift,
}
_COMPARISONS: dict[type, tuple[str, Callable[[Any, Any], bool]]] = {
    ast.Eq: ("eq", operator.eq), ast.NotEq: ("ne", operator.ne), ast.Lt: ("slt", operator.lt),
    ast.LtE: ("sle", operator.le), ast.Gt: ("sgt", operator.gt), ast.GtE: ("sge", operator.ge),
}
# fmt: on
_OVERFLOWING = {ast.Add: "sadd", ast.Sub: "ssub", ast.Mult: "smul"}
_BITWISE = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
OPERATORS, COMPARISONS = tuple(_FOLDS), tuple(_COMPARISONS)


class Blocks:
    """A truth value is an Integer too: 0, 1 or the name of an `i1`."""

    def __init__(self, trap_code: Callable[[Trap], int]) -> None:
        self._trap_code = trap_code
        self._prologue: list[str] = []
        self._lines: list[str] = []
        self._count = 0
        self._reached: set[str] = set()
        self.reachable = True

    def text(self) -> str:
        return "\n".join([*self._prologue, *self._lines])

    def label(self) -> str:
        self._count += 1
        return f"v{self._count}"

    def do(self, instruction: str) -> None:
        if self.reachable:
            self._lines.append(instruction)

    def make(self, instruction: str) -> str:
        name = f"%{self.label()}"
        self.do(f"{name} = {instruction}")
        return name

    def variable(self, kind: str) -> str:
        name = f"%{self.label()}"
        self._prologue += [f"{name} = alloca {kind}", f"store {kind} zeroinitializer, ptr {name}"]
        return name

    def begin(self, label: str) -> None:
        self.jump(label)
        self.reachable = label in self._reached
        self.do(f"{label}:")

    def _end(self, instruction: str, *successors: str) -> None:
        if self.reachable:
            self._reached.update(successors)
        self.do(instruction)
        self.reachable = False

    def jump(self, label: str) -> None:
        self._end(f"br label %{label}", label)

    def branch(self, truth: Integer, if_true: str, if_false: str, note: str = "") -> None:
        if isinstance(truth, int):
            self.jump(if_true if truth else if_false)
        else:
            self._end(f"br i1 {truth}, label %{if_true}, label %{if_false}{note}", if_true, if_false)

    def leave(self, result: Integer = 0, trap: Integer = 0) -> None:
        outcome = self.make(f"insertvalue {OUTCOME} poison, i32 {result}, 0")
        outcome = self.make(f"insertvalue {OUTCOME} {outcome}, i32 {trap}, 1")
        self._end(f"ret {OUTCOME} {outcome}")

    def leave_if(self, truth: Integer, trap: Integer) -> None:
        if truth != 0:
            failed, sound = self.label(), self.label()
            # Even a certain trap leaves what follows it reachable, so that the same source is refused either way.
            self.branch("true" if truth == 1 else truth, failed, sound, ", !prof !0")
            self.begin(failed)
            self.leave("undef", trap)
            self.begin(sound)

    def trap_if(self, truth: Integer, trap: Trap) -> None:
        self.leave_if(truth, self._trap_code(trap))

    def compare(self, comparison: type, left: Integer, right: Integer) -> Integer:
        predicate, fold = _COMPARISONS[comparison]
        if isinstance(left, int) and isinstance(right, int):
            return int(fold(left, right))
        return self.make(f"icmp {predicate} i32 {left}, {right}")

    def number(self, truth: Integer) -> Integer:
        return truth if isinstance(truth, int) else self.make(f"zext i1 {truth} to i32")

    def select(self, truth: Integer, if_true: Integer, if_false: Integer) -> Integer:
        if isinstance(truth, int):
            return if_true if truth else if_false
        return self.make(f"select i1 {truth}, i32 {if_true}, i32 {if_false}")

    def check_below(self, value: Integer, limit: Integer, trap: Trap) -> None:
        """As unsigned, so that a negative value fails too."""
        if isinstance(value, int) and isinstance(limit, int):
            self.trap_if(int(value not in range(limit)), trap)
        else:
            self.trap_if(self.make(f"icmp uge i32 {value}, {limit}"), trap)

    def operate(self, operation: type, left: Integer, right: Integer) -> Integer:
        if isinstance(left, int) and isinstance(right, int):
            try:
                if (folded := _FOLDS[operation](left, right)) in INT32:
                    return folded
            except (ValueError, ZeroDivisionError):
                pass
        if operation in _BITWISE:
            return self.make(f"{_BITWISE[operation]} i32 {left}, {right}")
        if operation in _OVERFLOWING:
            pair = self.make(
                f"call {{i32, i1}} @llvm.{_OVERFLOWING[operation]}.with.overflow.i32(i32 {left}, i32 {right})"
            )
            self.trap_if(self.make(f"extractvalue {{i32, i1}} {pair}, 1"), Trap.OVERFLOW)
            return self.make(f"extractvalue {{i32, i1}} {pair}, 0")
        if operation in (ast.LShift, ast.RShift):
            return self._shift(operation is ast.LShift, left, right)
        return self._divide(operation is ast.Mod, left, right)

    def _shift(self, leftward: bool, value: Integer, count: Integer) -> Integer:
        self.trap_if(self.compare(ast.Lt, count, 0), Trap.NEGATIVE_SHIFT)
        too_far = self.compare(ast.Gt, count, 31)
        count = self.select(too_far, 31, count)
        if not leftward:
            return self.make(f"ashr i32 {value}, {count}")
        shifted = self.select(too_far, 0, self.make(f"shl i32 {value}, {count}"))
        self.trap_if(self.compare(ast.NotEq, self.make(f"ashr i32 {shifted}, {count}"), value), Trap.OVERFLOW)
        return shifted

    def _divide(self, wants_remainder: bool, dividend: Integer, divisor: Integer) -> Integer:
        """The machine rounds towards zero, and Python down."""
        if isinstance(divisor, int) and divisor > 0 and divisor.bit_count() == 1:
            if wants_remainder:
                return self.operate(ast.BitAnd, dividend, divisor - 1)
            return self.operate(ast.RShift, dividend, divisor.bit_length() - 1)
        self.trap_if(self.compare(ast.Eq, divisor, 0), Trap.DIVISION_BY_ZERO)
        negating = self.compare(ast.Eq, divisor, -1)
        if wants_remainder:
            # The least integer over −1 would fault in the machine, and over 1 it leaves the same.
            divisor = self.select(negating, 1, divisor)
        else:
            self.trap_if(self.compare(ast.Eq, self.select(negating, dividend, 0), INT32.start), Trap.OVERFLOW)
        remainder = self.make(f"srem i32 {dividend}, {divisor}")
        signs = self.select(self.compare(ast.Eq, remainder, 0), 0, self.operate(ast.BitXor, remainder, divisor))
        rounded_up = self.compare(ast.Lt, signs, 0)
        if wants_remainder:
            return self.make(f"add i32 {remainder}, {self.select(rounded_up, divisor, 0)}")
        return self.make(f"sub i32 {self.make(f'sdiv i32 {dividend}, {divisor}')}, {self.number(rounded_up)}")
