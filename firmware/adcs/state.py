"""All that the core remembers, in one block of memory that its caller owns."""

from array import array
from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.signals.core import TRAP_CAUSES, TRAP_FILE_SHIFT, TRAP_LINE_SHIFT

from . import layout

if TYPE_CHECKING:
    from typing import Any

    from .typings import Buffer, Floats, Ints, ptr32, uint


class TrapError(RuntimeError):
    """Compiled code has stopped for good, with its outputs off."""


def _view(block: Any, start_bytes: int, count: int, code: str) -> Any:
    try:
        import uctypes
    except ImportError:
        return memoryview(block).cast("B")[start_bytes:].cast(code)[:count]  # type: ignore[call-overload]
    address = uctypes.addressof(block) + start_bytes
    if code == "B":
        return uctypes.bytearray_at(address, count)
    return uctypes.struct(address, {"items": (uctypes.ARRAY, uctypes.FLOAT32 | count)}).items


@micropython.viper
def _address(n: ptr32) -> uint:
    return uint(n)


class State:
    """The signals are in `n` and `f`. The buffers are those of `adcs_interface.signals.core`."""

    if TYPE_CHECKING:
        n: Ints
        f: Floats

        def __getattr__(self, buffer: str) -> Buffer: ...

    def __init__(self) -> None:
        self.block = array("i", bytes(layout.SIZE_BYTES))
        self.n = memoryview(self.block)[: layout.INT_COUNT]  # type: ignore[assignment]
        # `ptr32(uint(n_address))` is `n`, at a quarter of the cost of `ptr32(n)`.
        self.n_address = _address(self.n)
        self.f = _view(self.block, 4 * layout.INT_COUNT, layout.FLOAT_COUNT, "f")
        for name, start_bytes, size_bytes in layout.BUFFERS:
            setattr(self, name, _view(self.block, start_bytes, size_bytes, "B"))

    def raise_trap(self) -> None:
        """The compiled core calls this."""
        # The message needs the heap, whether or not it is locked.
        micropython.heap_lock()
        locked = micropython.heap_unlock()
        if locked:
            micropython.heap_unlock()
        code = self.n[at.trap]
        line = code % (1 << TRAP_FILE_SHIFT) >> TRAP_LINE_SHIFT
        cause = TRAP_CAUSES[code % (1 << TRAP_LINE_SHIFT)]
        error = TrapError(layout.FILES.split()[code >> TRAP_FILE_SHIFT] + ".py:" + str(line) + ": " + cause)
        if locked:
            micropython.heap_lock()
        raise error
