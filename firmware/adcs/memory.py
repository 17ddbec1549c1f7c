"""Moving bytes. Outside kernels, a float is only ever moved as its four bytes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .typings import Buffer, Bytes


def copy(target: Buffer, target_at: int, source: Bytes, source_at: int, count: int) -> int:
    """Returns where the copy ends in `target`. The ranges may overlap if the target comes first."""
    for index in range(count):
        target[target_at + index] = source[source_at + index]
    return target_at + count


def copy_swapped(target: Buffer, target_at: int, source: Bytes, source_at: int, words: int) -> int:
    """Copies 32-bit words between the wire's byte order and the processor's."""
    for _ in range(words):
        target[target_at + 3] = source[source_at]
        target[target_at] = source[source_at + 3]
        target[target_at + 1] = source[source_at + 2]
        target[target_at + 2] = source[source_at + 1]
        target_at += 4
        source_at += 4
    return target_at


def put(packet: Buffer, start: int, value: int, size_bytes: int) -> int:
    """Writes the value's lowest bytes, big-endian. Returns where they end."""
    for index in range(start + size_bytes - 1, start - 1, -1):
        packet[index] = value & 0xFF
        value >>= 8
    return start + size_bytes


def get(packet: Bytes, start: int, size_bytes: int) -> int:
    """Big-endian. Four bytes are taken as signed, since the integers have no more."""
    value = packet[start]
    if size_bytes == 4 and value >= 0x80:
        value -= 0x100
    for index in range(start + 1, start + size_bytes):
        value = value << 8 | packet[index]
    return value
