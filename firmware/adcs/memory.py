"""Moving bytes. Outside kernels, a float is only ever moved as its four bytes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .typings import Buffer, Bytes


def copy(target: Buffer, target_at: int, source: Bytes, source_at: int, count: int) -> int:
    """Returns where the copy ends in `target`. The ranges may overlap if the target comes first."""
    whole = max(count, 0) & ~3
    for word in range(0, whole, 4):
        # All four are read first, so that the compiler makes one load and one store of them.
        first, second = source[source_at + word], source[source_at + word + 1]
        third, fourth = source[source_at + word + 2], source[source_at + word + 3]
        target[target_at + word], target[target_at + word + 1] = first, second
        target[target_at + word + 2], target[target_at + word + 3] = third, fourth
    for index in range(whole, count):
        target[target_at + index] = source[source_at + index]
    return target_at + count


def copy_swapped(target: Buffer, target_at: int, source: Bytes, source_at: int, words: int) -> int:
    """Copies 32-bit words between the wire's byte order and the processor's."""
    for word in range(0, 4 * words, 4):
        target[target_at + word] = source[source_at + word + 3]
        target[target_at + word + 1] = source[source_at + word + 2]
        target[target_at + word + 2] = source[source_at + word + 1]
        target[target_at + word + 3] = source[source_at + word]
    return target_at + 4 * words


def put(packet: Buffer, start: int, value: int, size_bytes: int) -> int:
    """Writes the value's lowest one, two or four bytes, big-endian. Returns where they end."""
    end = start + size_bytes
    packet[end - 1] = value & 0xFF
    if size_bytes > 1:
        packet[end - 2] = value >> 8 & 0xFF
    if size_bytes > 2:
        packet[end - 3] = value >> 16 & 0xFF
        packet[end - 4] = value >> 24 & 0xFF
    return end


def get(packet: Bytes, start: int, size_bytes: int) -> int:
    """Big-endian. Four bytes are taken as signed, since the integers have no more."""
    value = packet[start]
    if size_bytes == 4 and value >= 0x80:
        value -= 0x100
    for index in range(start + 1, start + size_bytes):
        value = value << 8 | packet[index]
    return value
