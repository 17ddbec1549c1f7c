"""A kernel as an LLVM function. No operation is fused or reordered, so every machine gives the same bits."""

import struct
from collections.abc import Iterable

from .program import SELECTS, Program, Slot, Store, Value
from .schedule import scheduled
from .subset.unit import PRELUDE

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
_INTRINSICS = {"abs": "llvm.fabs.f32", "sqrt": "llvm.sqrt.f32"}
# A Cortex-M's load reaches only this many floats from its pointer, so a kernel has several pointers.
_WINDOW_FLOATS, _WINDOWS = 256, 3


def _literal(number: float) -> str:
    """LLVM spells a float as the double of the same value."""
    return "0x" + struct.pack(">d", number).hex()


def define(program: Program, linkage: str = "internal") -> str:
    """`int32 adcs_kernel_NAME(float *f, int32 *n)`."""
    lines: list[str] = []
    names: dict[Value, str] = {}
    loads = {step.slot: step for step in program.steps if isinstance(step, Value) and step.slot}

    def make(instruction: str) -> str:
        lines.append(f"%v{len(lines)} = {instruction}")
        return f"%v{len(lines) - 1}"

    def address(slot: Slot) -> str:
        if slot.integer:
            return make(f"getelementptr inbounds i32, ptr %n, i32 {slot.index}")
        window = min(slot.index // _WINDOW_FLOATS, _WINDOWS - 1)
        return make(f"getelementptr i32, ptr %f{window}, i32 {slot.index - window * _WINDOW_FLOATS}")

    def whole(operand: str) -> str:
        return make(f"call i32 @llvm.fptosi.sat.i32.f32(float {operand})")

    def compute(value: Value) -> str:
        operands = [named(operand) for operand in value.operands]
        if value.op == "const":
            return _literal(value.single)
        if value.slot and value.slot.integer:
            return make(f"sitofp i32 {make(f'load i32, ptr {address(value.slot)}')} to float")
        if value.slot:
            return make(f"load float, ptr {address(value.slot)}")
        if value.op in SELECTS:
            holds = make(f"fcmp o{value.op} float {operands[0]}, {operands[1]}")
            return make(f"select i1 {holds}, float {operands[2]}, float {operands[3]}")
        if value.op == "trunc":
            return make(f"sitofp i32 {whole(operands[0])} to float")
        if value.op in _INTRINSICS:
            return make(f"call float @{_INTRINSICS[value.op]}(float {operands[0]})")
        return make(f"{_ARITHMETIC[value.op]} float {', '.join(operands)}")

    def named(value: Value) -> str:
        if value not in names:
            names[value] = compute(value)
        return names[value]

    result = "0"
    for step in scheduled(program):
        if not isinstance(step, Store):
            named(step)
        elif step.slot is None:
            result = whole(named(step.value))
        else:
            if step.slot in loads:
                named(loads[step.slot])
            stored = f"i32 {whole(named(step.value))}" if step.slot.integer else f"float {named(step.value)}"
            lines.append(f"store {stored}, ptr {address(step.slot)}")
    return _function(f"adcs_kernel_{program.name}", linkage, [*lines, f"ret i32 {result}"])


def _function(symbol: str, linkage: str, body: list[str]) -> str:
    """Within the core, the caller works out the windows, and passes them in registers."""
    windows = [f"%f{window} = getelementptr i32, ptr %f, i32 {window * _WINDOW_FLOATS}" for window in range(_WINDOWS)]
    if linkage != "internal":
        return "\n".join(
            [f"define {linkage} i32 @{symbol}(ptr noalias %f, ptr noalias %n) #1 {{", *windows, *body, "}"]
        )
    passed = ", ".join(["ptr noalias %n", *(f"ptr noalias %f{window}" for window in range(_WINDOWS))])
    outer = [f"define internal i32 @{symbol}(ptr %f, ptr %n) alwaysinline {{", *windows]
    outer += [f"%result = call i32 @{symbol}.body({passed.replace(' noalias', '')})", "ret i32 %result", "}"]
    return "\n".join([*outer, f"define internal i32 @{symbol}.body({passed}) #1 {{", *body, "}"])


def on_their_own(programs: Iterable[Program]) -> str:
    """A whole LLVM module, from which each can be called."""
    return "\n".join([PRELUDE, *(define(program, linkage="") for program in programs)])
