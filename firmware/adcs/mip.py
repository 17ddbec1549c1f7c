"""A streaming parser for MicroStrain's MIP packets: 75 65, descriptor set, length, fields, checksum."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, tables
from adcs_interface.enums import MipField
from adcs_interface.memory import at

from .memory import Memory, copy, copy_swapped

if TYPE_CHECKING:
    from .typings import ptr8

MAX_CHUNK_BYTES = 256
_LONGEST_PACKET_BYTES = 261
_REPLY_DESCRIPTOR = 0xF1


@micropython.viper
def checksum(data: ptr8, start: int, end: int) -> int:
    first = 0
    second = 0
    while start < end:
        first += data[start]
        second += first
        start += 1
    return (first & 0xFF) << 8 | second & 0xFF


@micropython.viper
def _find_packet(data: ptr8, start: int, end: int, judged_end: int, buffer: object) -> int:
    """The start of the first whole, valid packet, or -1.

    It looks past an unfinished packet, whose length may be noise: waiting would hold back six good ones.
    A packet that ends by `judged_end` has already failed.
    """
    while start + 6 <= end:
        if data[start] == 0x75 and data[start + 1] == 0x65:
            sum_at = start + 4 + data[start + 3]
            if sum_at + 2 <= end and sum_at + 2 > judged_end:
                field = start + 4
                while field < sum_at and data[field] >= 2:
                    field += data[field]
                if field == sum_at and int(checksum(buffer, start, sum_at)) == data[field] << 8 | data[field + 1]:
                    return start
        start += 1
    return -1


@micropython.viper
def _first_unfinished(data: ptr8, start: int, end: int) -> int:
    while start < end:
        if data[start] == 0x75 and (
            start + 1 == end or (data[start + 1] == 0x65 and (start + 4 > end or start + 6 + data[start + 3] > end))
        ):
            break
        start += 1
    return start


@micropython.viper
def _find_row(rows: ptr8, end: int, descriptor_set: int, descriptor: int, length: int) -> int:
    row = 0
    while row < end:
        if rows[row + 1] == descriptor and rows[row] == descriptor_set and rows[row + 2] == length:
            return row
        row += tables.MIP_ROW_BYTES
    return -1


class Parser:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.buffer = bytearray(_LONGEST_PACKET_BYTES + MAX_CHUNK_BYTES)
        self.start = 0
        self.end = 0
        self.judged_end = 0
        # Of the last reply: descriptor set and command, as one number, and the code.
        self.replied_to = 0
        self.reply_code = 0

    def feed(self, data: bytearray, start: int, count: int) -> None:
        """Adds up to MAX_CHUNK_BYTES. Call `read_packet` until it returns -1 before feeding more."""
        self.end = copy(self.buffer, self.end, data, start, count)

    def read_packet(self) -> int:
        """Copies the next packet's known fields to their signals. Returns them as MipField bits, or -1."""
        buffer = self.buffer
        end = self.end
        if self.start == end:
            self.start = self.end = self.judged_end = 0
            return -1
        packet = _find_packet(buffer, self.start, end, self.judged_end, buffer)
        kept = packet if packet >= 0 else _first_unfinished(buffer, self.start, end)
        n = self.memory.n
        if kept != self.start:
            n[at.ahrs_skipped_bytes] = n[at.ahrs_skipped_bytes] + kept - self.start & COUNTER_MASK
        if packet < 0:
            self.start = 0
            self.end = self.judged_end = copy(buffer, 0, buffer, kept, end - kept) if kept else end
            return -1
        n[at.ahrs_packets] = n[at.ahrs_packets] + 1 & COUNTER_MASK
        fields_end = packet + 4 + buffer[packet + 3]
        self.start = fields_end + 2
        return self._read_fields(buffer[packet + 2], packet + 4, fields_end)

    def _read_fields(self, descriptor_set: int, field: int, end: int) -> int:
        buffer = self.buffer
        rows = tables.MIP_ROWS
        found = 0
        while field < end:
            length = buffer[field]
            row = _find_row(rows, len(rows), descriptor_set, buffer[field + 1], length)
            if row >= 0:
                # The estimation filter marks a field that it does not vouch for.
                if descriptor_set == 0x80 or buffer[field + length - 1] & 1:
                    offset = rows[row + 5] | rows[row + 6] << 8
                    copy_swapped(self.memory.f_bytes, offset, buffer, field + 2, rows[row + 3])
                    found |= rows[row + 4]
            elif descriptor_set < 0x80 and buffer[field + 1] == _REPLY_DESCRIPTOR and length == 4:
                self.replied_to = descriptor_set << 8 | buffer[field + 2]
                self.reply_code = buffer[field + 3]
                found |= MipField.REPLY
            field += length
        return found
