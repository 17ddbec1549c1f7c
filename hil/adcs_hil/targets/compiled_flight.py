"""The firmware's flight logic and kernels, compiled by Numba from the source that a board runs."""

from functools import cache
from inspect import isfunction
from typing import Any

from numba import types
from numba.extending import intrinsic

from adcs_boards.in_process import InProcessFirmware

from ..jit import compiled


@cache
def _programs() -> dict[str, Any]:
    # Only a compilation needs these, and a cached one does not.
    from adcs_boards.compiler.module import programs
    from adcs_laws import library

    return {program.name: program for program in programs(library.load())}


def kernel(name: str) -> Any:
    """A kernel that compiled code can call on a float32 and an int32 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from adcs_boards.compiler import llvm

        arrays = zip(signature.args, arguments, strict=True)
        pointers = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        failed = builder.call(llvm.define(builder.module, _programs()[name]), pointers)
        return context.cast(builder, failed, types.int32, types.int64)

    return intrinsic(lambda _, f, n: (types.int64(f, n), generate))


def _compile_in_place(module: Any, done: dict[Any, Any]) -> None:
    """Swaps the functions of a firmware module, and of those that it imports, for compiled ones."""
    if module in done:
        return
    done[module] = module
    for name, item in list(vars(module).items()):
        if getattr(item, "__package__", None) == module.__package__:
            _compile_in_place(item, done)
        elif isfunction(item) and item.__module__.startswith(module.__package__):
            if item not in done:
                # A Python kernel is a wrapper by another name.
                done[item] = compiled(item) if item.__qualname__ == name else kernel(name)
            setattr(module, name, done[item])


flight = InProcessFirmware().flight
_compile_in_place(flight, {})
