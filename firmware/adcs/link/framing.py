"""CRC-16/CCITT-FALSE and COBS (Cheshire and Baker 1999)."""

from array import array
from typing import TYPE_CHECKING

import micropython

from adcs_interface.tables import CRC16

if TYPE_CHECKING:
    from ..typings import ptr8, ptr16

CRC_TABLE = array("H", CRC16)


@micropython.viper
def crc16(data: ptr8, count: int, table: ptr16) -> int:
    """Zero for data that ends in its own CRC."""
    crc = 0xFFFF
    index = 0
    while index < count:
        crc = (crc << 8 & 0xFF00) ^ table[crc >> 8 ^ data[index]]
        index += 1
    return crc


@micropython.viper
def encode(frame: ptr8, at: int, packet: ptr8, count: int) -> int:
    """Writes a packet of under 254 bytes and its delimiter at `at`. Returns where they end."""
    code_at = at
    index = 0
    while index < count:
        at += 1
        byte = packet[index]
        if byte:
            frame[at] = byte
        else:
            frame[code_at] = at - code_at
            code_at = at
        index += 1
    frame[code_at] = at + 1 - code_at
    frame[at + 1] = 0
    return at + 2


@micropython.viper
def decode(frame: ptr8, count: int) -> int:
    """Decodes a frame of under 255 bytes in place. Returns the packet's length, or -1."""
    code_at = frame[0]
    index = 1
    while index < count:
        byte = frame[index]
        if index == code_at:
            code_at += byte
            byte = 0
        frame[index - 1] = byte
        index += 1
    if code_at != count:
        return -1
    return count - 1


@micropython.viper
def find_delimiter(data: ptr8, at: int, end: int) -> int:
    while at < end and data[at]:
        at += 1
    return at
