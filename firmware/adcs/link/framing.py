"""CRC-16/CCITT-FALSE and COBS (Cheshire and Baker 1999)."""

from typing import TYPE_CHECKING

from adcs_interface.tables import CRC16

if TYPE_CHECKING:
    from ..typings import Buffer, Bytes

_CRC_TABLE = CRC16


def crc16(data: Bytes, count: int) -> int:
    """Zero for data that ends in its own CRC."""
    crc = 0xFFFF
    for index in range(count):
        crc = (crc & 0xFF) << 8 ^ _CRC_TABLE[crc >> 8 & 0xFF ^ data[index]]
    return crc


def encode(frame: Buffer, start: int, packet: Bytes, count: int) -> int:
    """Writes a packet of under 254 bytes and its delimiter at `start`. Returns where they end."""
    code_at = start
    for index in range(count):
        byte = packet[index]
        frame[start + index + 1] = byte
        if not byte:
            frame[code_at] = start + index + 1 - code_at
            code_at = start + index + 1
    frame[code_at] = start + count + 1 - code_at
    frame[start + count + 1] = 0
    return start + count + 2


def decode(frame: Buffer, count: int) -> int:
    """Decodes a frame of under 255 bytes in place. Returns the packet's length, or -1."""
    code_at = frame[0]
    for index in range(1, count):
        byte = frame[index]
        if index == code_at:
            code_at += byte
            byte = 0
        frame[index - 1] = byte
    return count - 1 if code_at == count else -1


def find_delimiter(data: Bytes, start: int, end: int) -> int:
    for index in range(start, end):
        if not data[index]:
            return index
    return end
