"""The desktop back end: float32 LLVM code for Numba, with the same results as the FPU to the bit.

Numba needs minutes to infer the types of thousands of lines of straight Python. This takes seconds.
"""

from typing import Any

from llvmlite import ir

from .program import SELECTS, Program, Slot, Store, Value

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
_INTRINSICS = {"abs": "llvm.fabs.f32", "sqrt": "llvm.sqrt.f32"}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "=="}


def define(module: Any, program: Program) -> Any:
    """The function `int32 (float *f, int32 *n)`, added to the module if it is not there yet."""
    name = f"adcs_kernel_{program.name}"
    if name in module.globals:
        return module.globals[name]
    function = ir.Function(module, ir.FunctionType(_INT, [_FLOAT.as_pointer(), _INT.as_pointer()]), name)
    function.linkage = "linkonce_odr"
    function.attributes.add("noinline")
    builder = ir.IRBuilder(function.append_basic_block())

    def intrinsic(name: str, returns: Any, operand: Any) -> Any:
        known = module.globals.get(name) or ir.Function(module, ir.FunctionType(returns, [_FLOAT]), name)
        return builder.call(known, [operand])

    def whole(operand: Any) -> Any:
        return intrinsic("llvm.fptosi.sat.i32.f32", _INT, operand)

    def address(slot: Slot) -> Any:
        return builder.gep(function.args[slot.integer], [_INT(slot.index)])

    def compute(value: Value, operands: list[Any]) -> Any:
        if value.op == "const":
            return _FLOAT(value.number)
        if value.slot is not None:
            word = builder.load(address(value.slot))
            return builder.sitofp(word, _FLOAT) if value.slot.integer else word
        if value.op in SELECTS:
            return builder.select(builder.fcmp_ordered(_COMPARISONS[value.op], *operands[:2]), *operands[2:])
        if value.op == "trunc":
            return builder.sitofp(whole(operands[0]), _FLOAT)
        if value.op in _INTRINSICS:
            return intrinsic(_INTRINSICS[value.op], _FLOAT, operands[0])
        return getattr(builder, _ARITHMETIC[value.op])(*operands)

    results: dict[Value, Any] = {}
    for step in program.steps:
        if isinstance(step, Value):
            results[step] = compute(step, [results[operand] for operand in step.operands])
    # Stores come after every load, so that none changes an input.
    for store in (step for step in program.steps if isinstance(step, Store)):
        result = results[store.value]
        if store.slot is None:
            builder.ret(whole(result))
        else:
            builder.store(whole(result) if store.slot.integer else result, address(store.slot))
    return function
