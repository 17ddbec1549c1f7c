"""The generated `kernels` module of a bundle."""

from typing import Literal

from adcs_interface.laws import Law
from adcs_laws.library import Library

from . import python, thumb
from .program import Program, lower

BackEnd = Literal["thumb", "python"]

# Python kernels make floats, so they alone may lift the loop's heap lock.
_UNLOCK = """
import micropython


def _unlocked(kernel):
    def call(f, n):
        micropython.heap_lock()
        if not micropython.heap_unlock():
            return kernel(f, n)
        micropython.heap_unlock()
        try:
            return kernel(f, n)
        finally:
            micropython.heap_lock()

    return call
"""


def programs(library: Library) -> list[Program]:
    return [lower(kernel.trace(library.layout), library.layout) for kernel in library.kernels.values()]


def law_dispatch(library: Library) -> list[str]:
    """Chains of `if`, not tables of functions, so that Numba can compile them too."""
    return [
        f"def law_{stage}(f, n, law):\n"
        + "".join(f"    if law == {Law[law.upper()]:d}:\n        return {law}_{stage}(f, n)\n" for law in library.laws)
        + "    return 1\n"
        for stage in ("tune", "step")
    ]


def source(library: Library, back_end: BackEnd) -> str:
    layout = library.layout
    parts = [
        "from array import array\n",
        f"LAW_BITS = {sum(1 << Law[law.upper()] for law in library.laws)}\n",
        _initialiser("new_floats", "f", layout.initial_floats),
        _initialiser("new_ints", "i", layout.initial_ints),
    ]
    if back_end == "thumb":
        parts += [thumb.emit(program) for program in programs(library)]
    else:
        parts += [
            python.PRELUDE,
            _UNLOCK,
            *("@_unlocked\n" + python.emit(program) for program in programs(library)),
        ]
    return "\n\n".join(parts + law_dispatch(library))


def _initialiser(name: str, type_code: str, words: list[float] | list[int]) -> str:
    lines = [f"def {name}():", f"words = array({type_code!r}, bytearray({4 * len(words)}))"]
    lines += [f"words[{index}] = {word!r}" for index, word in enumerate(words) if word]
    return "\n    ".join([*lines, "return words\n"])
