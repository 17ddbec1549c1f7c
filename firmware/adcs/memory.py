"""The two arrays that hold all flight state, and byte access to them."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface.tables import INTEGER_BIT

from . import kernels

if TYPE_CHECKING:
    from .typings import Floats, Ints, ptr8


def _bytes_of(words: "Floats | Ints") -> "ptr8":
    try:
        import uctypes
    except ImportError:
        return memoryview(words).cast("B")
    return uctypes.bytearray_at(uctypes.addressof(words), 4 * len(words))


class Memory:
    """Outside kernels, floats are only ever moved as bytes, because reading one would allocate."""

    def __init__(self) -> None:
        self.f = kernels.new_floats()
        self.n = kernels.new_ints()
        self.f_bytes = _bytes_of(self.f)
        self.n_bytes = _bytes_of(self.n)


@micropython.viper
def copy(target: ptr8, target_at: int, source: ptr8, source_at: int, count: int) -> int:
    """Returns where the copy ends in `target`. The ranges may overlap if the target comes first."""
    end = target_at + count
    ahead = source_at - target_at
    while target_at < end:
        target[target_at] = source[target_at + ahead]
        target_at += 1
    return end


@micropython.viper
def copy_swapped(target: ptr8, target_at: int, source: ptr8, source_at: int, words: int) -> int:
    """Copies 32-bit words between the wire's byte order and the board's."""
    end = target_at + 4 * words
    while target_at < end:
        target[target_at] = source[source_at + 3]
        target[target_at + 1] = source[source_at + 2]
        target[target_at + 2] = source[source_at + 1]
        target[target_at + 3] = source[source_at]
        target_at += 4
        source_at += 4
    return end


@micropython.viper
def gather(packet: ptr8, at: int, byte_map: ptr8, map_bytes: int, f: ptr8, n: ptr8) -> int:
    """Packs signals into a packet. Returns where they end."""
    entry = 0
    while entry < map_bytes:
        offset = byte_map[entry] | byte_map[entry + 1] << 8
        if offset >= INTEGER_BIT:
            packet[at] = n[offset - INTEGER_BIT]
            at += 1
            entry += 2
        else:
            # A float always goes whole.
            packet[at] = f[offset]
            packet[at + 1] = f[offset - 1]
            packet[at + 2] = f[offset - 2]
            packet[at + 3] = f[offset - 3]
            at += 4
            entry += 8
    return at


@micropython.viper
def scatter(packet: ptr8, at: int, byte_map: ptr8, map_bytes: int, f: ptr8, n: ptr8) -> int:
    """Unpacks signals from a packet. Returns where they end."""
    entry = 0
    while entry < map_bytes:
        offset = byte_map[entry] | byte_map[entry + 1] << 8
        if offset >= INTEGER_BIT:
            n[offset - INTEGER_BIT] = packet[at]
        else:
            f[offset] = packet[at]
        at += 1
        entry += 2
    return at
