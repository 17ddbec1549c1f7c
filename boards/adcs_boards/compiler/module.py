"""The generated `kernels` module of a bundle."""

from typing import Literal

from adcs_interface.features import missing_choice_bits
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


def law_dispatch(library: Library, stage: str) -> str:
    """A chain of `if`, not a table of functions, so that Numba can compile it too."""
    lines = [f"def law_{stage}(f: 'Floats', n: 'Ints', law: int) -> int:"]
    for law in library.laws:
        if f"{law}_{stage}" in library.kernels:
            lines += [f"if law == {Law[law.upper()]:d}:", f"    return {law}_{stage}(f, n)"]
    return "\n    ".join([*lines, "return 0\n"])


def _missing_choices(library: Library) -> str:
    """By the index of an integer parameter."""
    lines = ["def missing_choice_bits(index):"]
    for name, bits in missing_choice_bits(library.laws, library.features).items():
        lines += [f"if index == {library.layout.index[name]}:", f"    return {bits}"]
    return "\n    ".join([*lines, "return 0\n"])


def source(library: Library, back_end: BackEnd) -> str:
    layout = library.layout
    parts = [
        "from array import array\n",
        _missing_choices(library),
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
    return "\n\n".join([*parts, *(law_dispatch(library, stage) for stage in ("tune", "start", "step"))])


def _initialiser(name: str, type_code: str, words: list[float] | list[int]) -> str:
    lines = [f"def {name}():", f"words = array({type_code!r}, bytearray({4 * len(words)}))"]
    lines += [f"words[{index}] = {word!r}" for index, word in enumerate(words) if word]
    return "\n    ".join([*lines, "return words\n"])
