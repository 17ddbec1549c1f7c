"""A streaming parser for MicroStrain's MIP packets: 75 65, descriptor set, length, fields, checksum."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, tables
from adcs_interface.enums import MipField
from adcs_interface.memory import at

from ..memory import Memory, copy

if TYPE_CHECKING:
    from ..typings import ptr8, ptr32

MAX_CHUNK_BYTES = 256
_LONGEST_PACKET_BYTES = 261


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
def _is_valid(data: ptr8, start: int, sum_at: int) -> bool:
    """The fields must fill the packet exactly, and the checksum must hold."""
    field = start + 4
    while field < sum_at and data[field] >= 2:
        field += data[field]
    first = 0
    second = 0
    while start < sum_at:
        first += data[start]
        second += first
        start += 1
    return field == sum_at and first & 0xFF == data[sum_at] and second & 0xFF == data[sum_at + 1]


@micropython.viper
def _read_fields(data: ptr8, packet: int, f: ptr8, n: ptr32) -> int:
    """Copies a valid packet's known fields to their signals. Returns them as MipField bits."""
    rows = ptr8(tables.MIP_ROWS)
    descriptor_set = data[packet + 2]
    field = packet + 4
    end = field + data[packet + 3]
    found = 0
    while field < end:
        length = data[field]
        descriptor = data[field + 1]
        row = 0
        while row < tables.MIP_ROWS_END and (rows[row + 1] != descriptor or rows[row] != descriptor_set):
            row += tables.MIP_ROW_BYTES
        if row < tables.MIP_ROWS_END:
            # The estimation filter marks a field that it does not vouch for.
            if rows[row + 2] == length and (descriptor_set == 0x80 or data[field + length - 1] & 1):
                found |= rows[row + 4]
                offset = rows[row + 5] | rows[row + 6] << 8
                word = field + 2
                while word + 4 <= field + length:
                    f[offset] = data[word + 3]
                    f[offset + 1] = data[word + 2]
                    f[offset + 2] = data[word + 1]
                    f[offset + 3] = data[word]
                    offset += 4
                    word += 4
        elif descriptor_set < 0x80 and descriptor == 0xF1 and length == 4:
            n[at.ahrs_replied_to] = descriptor_set << 8 | data[field + 2]
            n[at.ahrs_reply_code] = data[field + 3]
            found |= MipField.REPLY
        field += length
    return found


class Parser:
    def __init__(self, memory: Memory) -> None:
        self.f_bytes = memory.f_bytes
        self.n = memory.n
        # Starts with what may yet become a packet.
        self.buffer = bytearray(_LONGEST_PACKET_BYTES + MAX_CHUNK_BYTES)
        self.kept_bytes = 0

    @micropython.viper
    def feed(self, chunk: object, chunk_at: int, count: int) -> int:
        """Takes up to MAX_CHUNK_BYTES. Returns the MipField bits of the packets that they complete.

        It looks past an unfinished packet, whose length may be noise: waiting would hold back six good ones.
        """
        buffer = self.buffer
        data = ptr8(buffer)
        n = ptr32(self.n)
        judged_end = int(self.kept_bytes)
        end = int(copy(buffer, judged_end, chunk, chunk_at, count))
        unfinished = end
        found = 0
        used_bytes = 0
        start = 0
        while start < end:
            if data[start] == 0x75 and (start + 1 == end or data[start + 1] == 0x65):
                packet_end = start + 6
                if start + 4 <= end:
                    packet_end += data[start + 3]
                if packet_end > end:
                    if start < unfinished:
                        unfinished = start
                elif packet_end > judged_end and _is_valid(buffer, start, packet_end - 2):
                    found |= int(_read_fields(buffer, start, self.f_bytes, self.n))
                    n[at.ahrs_packets] = n[at.ahrs_packets] + 1 & COUNTER_MASK
                    used_bytes += packet_end - start
                    unfinished = end
                    start = packet_end - 1
            start += 1
        n[at.ahrs_skipped_bytes] = n[at.ahrs_skipped_bytes] + unfinished - used_bytes & COUNTER_MASK
        self.kept_bytes = copy(buffer, 0, buffer, unfinished, end - unfinished)
        return found
