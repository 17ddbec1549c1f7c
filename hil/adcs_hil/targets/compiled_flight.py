"""Lets the simulator's compiled loop call the firmware's compiled core."""

from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from adcs_boards.in_process import InProcessFirmware, host_core


def _entry(name: str) -> Any:
    """It is given `n`, with which the state begins. It returns a negative number after a trap."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        state = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        kind = ir.FunctionType(ir.IntType(32), [state.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"adcs_{name}"), [state])

    return intrinsic(lambda _, n: (types.int32(n), generate))


fly, hear_neighbour = _entry("fly"), _entry("hear_neighbour")


@cache
def load() -> InProcessFirmware:
    """Before any code that calls the core is loaded. That finds it by name, so its cache outlives a change here."""
    for symbol in ("adcs_fly", "adcs_hear_neighbour"):
        binding.add_symbol(symbol, host_core().address(symbol))
    return InProcessFirmware(on_host=True)
