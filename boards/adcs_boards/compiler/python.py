"""A kernel as Python, for a core that is not compiled. Each result is rounded, to give the machines' bits."""

from collections import Counter

from .program import SELECTS, Program, Slot, Store, Value

# Python raises where an FPU returns infinity or NaN, so these cases are spelt out.
PRELUDE = """\
from array import array
from math import copysign, sqrt

INF = float("inf")
NAN = float("nan")


def r(x, word=array("f", [0])):
    word[0] = x
    return word[0]


def whole(x):
    if -2147483648.0 < x < 2147483648.0:
        return int(x)
    return 2147483647 if x > 0 else -2147483648 if x < 0 else 0
"""

_TEMPLATES = {
    "add": "r({0} + {1})",
    "sub": "r({0} - {1})",
    "mul": "r({0} * {1})",
    "div": "r({0} / {1} if {1} else {0} * copysign(INF, {1}))",
    "neg": "(-{0})",
    "abs": "abs({0})",
    "sqrt": "r(sqrt({0}) if {0} >= 0.0 else NAN)",
    "trunc": "r(whole({0}) + 0.0)",
    "lt": "({2} if {0} < {1} else {3})",
    "le": "({2} if {0} <= {1} else {3})",
    "eq": "({2} if {0} == {1} else {3})",
}
# Deeper expressions strain MicroPython's recursive compiler on a board.
_DEEPEST = 12


def emit(program: Program) -> str:
    uses: Counter[Value] = Counter()
    for step in program.steps:
        # An operand that its template repeats, or that is stored at the end, needs a name.
        named = isinstance(step, Store) or step.op in ("div", "sqrt")
        uses.update(step.operands * (1 + named))

    text: dict[Value, str] = {}
    depth: dict[Value, int] = {}
    lines, stores, result = [f"def {program.name}(f, n):"], [], ""
    for step in program.steps:
        if isinstance(step, Store):
            if step.slot is None:
                result = f"return 1 if {text[step.value]} else 0"
            else:
                stores.append(f"{_place(step.slot)} = {_stored(step, text[step.value])}")
            continue
        text[step] = _expression(step, [text[operand] for operand in step.operands])
        depth[step] = 1 + max((depth[operand] for operand in step.operands), default=0)
        # What is used once stays in place, so a select evaluates only the side that it takes.
        if step.op != "const" and (uses[step] > 1 or depth[step] > _DEEPEST):
            name = f"v{len(lines)}"
            lines.append(f"{name} = {text[step]}")
            text[step], depth[step] = name, 0
    return "\n    ".join([*lines, *stores, result]) + "\n"


def _place(slot: Slot) -> str:
    return f"{'n' if slot.integer else 'f'}[{slot.index}]"


def _stored(store: Store, text: str) -> str:
    if store.slot is None or not store.slot.integer:
        return text
    if store.value.op == "const" and abs(store.value.single) < 2**31:
        return str(int(store.value.single))
    return f"int({text})" if _is_flag(store.value) else f"whole({text})"


def _is_flag(value: Value) -> bool:
    return value.op in SELECTS and all(item.op == "const" and abs(item.single) < 2**31 for item in value.operands[2:])


def _expression(value: Value, operands: list[str]) -> str:
    if value.op == "const":
        return f"({value.single!r})".replace("inf", "INF").replace("nan", "NAN")
    if value.slot is not None:
        return f"r({_place(value.slot)})" if value.slot.integer else _place(value.slot)
    return _TEMPLATES[value.op].format(*operands)
