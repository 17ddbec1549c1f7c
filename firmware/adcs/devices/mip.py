"""A streaming parser for MicroStrain's MIP packets: 75 65, descriptor set, length, fields, checksum."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, tables
from adcs_interface.enums import MipField
from adcs_interface.memory import at

from ..memory import copy, copy_swapped

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Bytes

_ROWS = tables.MIP_ROWS


def checksum(data: Bytes, start: int, end: int) -> int:
    first = second = 0
    for index in range(start, end):
        first = first + data[index] & 0xFF
        second = second + first & 0xFF
    return first << 8 | second


def _is_valid(data: Bytes, start: int, sum_at: int) -> bool:
    """The fields must fill the packet exactly, and the checksum must hold."""
    field = start + 4
    while field < sum_at and data[field] >= 2:
        field += data[field]
    return field == sum_at and checksum(data, start, sum_at) == data[sum_at] << 8 | data[sum_at + 1]


def _find_row(descriptor_set: int, descriptor: int) -> int:
    for row in range(0, len(_ROWS), tables.MIP_ROW_BYTES):
        if _ROWS[row + 1] == descriptor and _ROWS[row] == descriptor_set:
            return row
    return -1


def _read_fields(s: State, packet: int) -> int:
    """Copies a valid packet's known fields to their signals. Returns them as MipField bits."""
    data = s.mip
    descriptor_set = data[packet + 2]
    field = packet + 4
    end = field + data[packet + 3]
    found = 0
    while field < end:
        length, descriptor = data[field], data[field + 1]
        row = _find_row(descriptor_set, descriptor)
        if row >= 0:
            # The estimation filter marks a field that it does not vouch for.
            if _ROWS[row + 2] == length and (descriptor_set == 0x80 or data[field + length - 1] & 1):
                found |= _ROWS[row + 4]
                copy_swapped(s.f_bytes, _ROWS[row + 5] | _ROWS[row + 6] << 8, data, field + 2, _ROWS[row + 3])
        elif descriptor_set < 0x80 and descriptor == 0xF1 and length == 4:
            s.n[at.ahrs_replied_to] = descriptor_set << 8 | data[field + 2]
            s.n[at.ahrs_reply_code] = data[field + 3]
            found |= MipField.REPLY
        elif descriptor_set == 0x0C and descriptor == 0x83 and length == 4:
            s.n[at.ahrs_base_rate_hz] = data[field + 2] << 8 | data[field + 3]
        field += length
    return found


def _find_sync(data: Bytes, start: int, end: int) -> int:
    for index in range(start, end):
        if data[index] == 0x75:
            return index
    return end


def feed(s: State, chunk: Bytes, chunk_at: int, count: int) -> int:
    """Takes up to a chunk's bytes. Returns the MipField bits of the packets that they complete.

    It looks past an unfinished packet, whose length may be noise: waiting would hold back six good ones.
    """
    data, n = s.mip, s.n
    judged_end = n[at.mip_kept_bytes]
    unfinished = end = copy(data, judged_end, chunk, chunk_at, count)
    found = used_bytes = start = 0
    while start < end:
        if data[start] == 0x75 and (start + 1 == end or data[start + 1] == 0x65):
            packet_end = start + 6 + (data[start + 3] if start + 4 <= end else 0)
            if packet_end > end:
                unfinished = min(unfinished, start)
            elif packet_end > judged_end and _is_valid(data, start, packet_end - 2):
                found |= _read_fields(s, start)
                n[at.ahrs_packets] = n[at.ahrs_packets] + 1 & COUNTER_MASK
                used_bytes += packet_end - start
                unfinished = end
                start = packet_end - 1
        start = _find_sync(data, start + 1, end)
    n[at.ahrs_skipped_bytes] = n[at.ahrs_skipped_bytes] + unfinished - used_bytes & COUNTER_MASK
    n[at.mip_kept_bytes] = copy(data, 0, data, unfinished, end - unfinished)
    return found
