"""Lets the simulator's compiled loop call the firmware's compiled core."""

from functools import cache
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from adcs_boards.in_process import InProcessFirmware

if TYPE_CHECKING:
    from adcs_boards.own_law.tracing import TracedLaw


@intrinsic
def call(_: Any, address: Any, n: Any) -> Any:
    """Calls an entry of the core with `n`, at which the state begins. It returns a negative number after a trap.

    By its address, so that one compiled simulator serves every core, with or without a team's law.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        state = context.make_array(signature.args[1])(context, builder, arguments[1]).data
        kind = ir.FunctionType(ir.IntType(32), [state.type])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [state])

    return types.int32(types.int64, n), generate


@cache
def load(own_law: "TracedLaw | None" = None) -> InProcessFirmware:
    return InProcessFirmware(on_host=True, own_law=own_law)
