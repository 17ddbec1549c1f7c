"""The generated modules of a bundle: `kernels` and `layout`."""

import struct
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from adcs_interface.features import missing_choice_bits
from adcs_interface.laws import OWN, Law
from adcs_laws.library import Library
from cubesat_adcs.old_names import forwarder

from . import python
from .program import Program, lower
from .subset.shape import Shape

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


def program(library: Library, name: str) -> Program:
    return lower(library.kernels[name].trace(library.layout), library.layout)


def _law_dispatch(library: Library, stage: str) -> str:
    lines = [f"def law_{stage}(f: 'Floats', n: 'Ints', law: int) -> int:"]
    for law in library.laws:
        if (law, stage) == (OWN, "step") and "own_identify" in library.kernels:
            due = f"n[{library.layout.index['identification_due']}]"
            lines += [f"if law == {Law.OWN:d}:", f"    return own_step(f, n) | (own_identify(f, n) if {due} else 0)"]
        elif f"{law}_{stage}" in library.kernels:
            lines += [f"if law == {Law[law.upper()]:d}:", f"    return {law}_{stage}(f, n)"]
    return "\n    ".join([*lines, "return 0\n"])


def _missing_choices(library: Library) -> str:
    """By the index of an integer parameter."""
    lines = ["def missing_choice_bits(index: int) -> int:"]
    for name, bits in sorted(missing_choice_bits(library.laws, library.features).items()):
        lines += [f"if index == {library.layout.index[name]}:", f"    return {bits}"]
    return "\n    ".join([*lines, "return 0\n"])


def dispatch_source(library: Library, own_rows: bytes = b"") -> str:
    """The part of `kernels` that is in the subset."""
    layout = library.layout
    ints = tuple(number for index, word in enumerate(layout.initial_ints) if word for number in (index, word))
    floats = b"".join(struct.pack("<Hf", index, word) for index, word in enumerate(layout.initial_floats) if word)
    constants = f"INITIAL_INTS = {ints!r}\nINITIAL_FLOATS = {floats!r}\nOWN_PARAMETER_ROWS = {own_rows!r}\n"
    parts = [constants, _missing_choices(library)]
    return "\n\n".join([*parts, *(_law_dispatch(library, stage) for stage in ("tune", "start", "step"))])


def python_source(library: Library, own_rows: bytes = b"") -> str:
    """All of `kernels`, for a core that is not compiled."""
    kernels = ("@_unlocked\n" + python.emit(program(library, name)) for name in library.kernels)
    return "\n\n".join([python.PRELUDE, _UNLOCK, *kernels, dispatch_source(library, own_rows)])


def layout_source(shape: Shape, files: Iterable[str]) -> str:
    constants = {
        "SIZE_BYTES": shape.size_bytes,
        "INT_COUNT": shape.length_of("Ints"),
        "FLOAT_COUNT": shape.length_of("Floats"),
        "BUFFERS": tuple((name, *place) for name, (kind, *place) in shape.fields.items() if kind == "Buffer"),
        "FILES": " ".join(PurePosixPath(file).stem for file in files),
    }
    return "".join(f"{name} = {value!r}\n" for name, value in constants.items())


if not TYPE_CHECKING:
    __getattr__ = forwarder(__name__)
