"""CCSDS space packets in COBS frames, over a line that may take or give any number of bytes."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, routes
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, MAX_PACKET_BYTES, SEQUENCE_MASK
from adcs_interface.signals.core import QUEUE_BYTES
from adcs_interface.signals.link import I2C_MOST_OUT_BYTES

from ..memory import copy, copy_swapped, get, put
from . import framing

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Bytes

ROUTES = routes.ROUTES
_FIELDS = routes.FIELDS
# Periodic telemetry leaves the rest of the queue to answers and events.
_PERIODIC_BYTES = 512
_PERIODIC_I2C_BYTES = 320
_LONGEST_FRAME_BYTES = MAX_PACKET_BYTES + 1


def find_route(apid: int, first: int, end: int) -> int:
    for route in range(first, end, routes.ROUTE_WORDS):
        if ROUTES[route + routes.APID] == apid:
            return route
    return routes.NONE


def receive(s: State) -> int:
    """Takes in at most one frame. Returns its APID, or 0 if no good packet is complete."""
    n = s.n
    start, end = n[at.received_at], n[at.received_end]
    stop = framing.find_delimiter(s.received, start, end)
    n[at.received_at] = min(stop + 1, end)
    if BUILT.i2c_target and n[at.received_from_i2c]:
        # Its frames come whole, perhaps between two parts of one from the serial port.
        count = stop - start
        if stop == end or count > _LONGEST_FRAME_BYTES:
            return count and admit(s, 0)
        copy(s.uplink, 0, s.received, start, count)
        return count and admit(s, framing.decode(s.uplink, count))
    frame = s.uplink
    if BUILT.i2c_target:
        frame = s.partial
    count = min(n[at.frame_bytes] + stop - start, _LONGEST_FRAME_BYTES + 1)
    if count <= _LONGEST_FRAME_BYTES:
        copy(frame, n[at.frame_bytes], s.received, start, stop - start)
    if stop == end:
        n[at.frame_bytes] = count
        return 0
    n[at.frame_bytes] = 0
    if BUILT.i2c_target and count <= _LONGEST_FRAME_BYTES:
        copy(s.uplink, 0, frame, 0, count)
    return count and admit(s, framing.decode(s.uplink, count) if count <= _LONGEST_FRAME_BYTES else 0)


def admit(s: State, count: int) -> int:
    """Checks the packet of that many bytes in `uplink`. Returns its APID, or 0."""
    packet = s.uplink
    if (
        count < HEADER_BYTES + CRC_BYTES
        or framing.crc16(packet, count)
        # Version 0, telecommand, no secondary header; unsegmented.
        or packet[0] & 0xF8 != 0x10
        or packet[2] < 0xC0
        or get(packet, 4, 2) != count - HEADER_BYTES - 1
    ):
        s.n[at.frames_rejected] = s.n[at.frames_rejected] + 1 & COUNTER_MASK
        return 0
    s.n[at.uplink_end] = count - CRC_BYTES
    return get(packet, 0, 2) & 0x7FF


def unpack(s: State, route: int, start: int) -> int:
    """Stores the fields of the packet in `uplink`. Returns where they end, or 0 if it is too short for them."""
    if s.n[at.uplink_end] < HEADER_BYTES + ROUTES[route + routes.BYTES]:
        return 0
    return store_fields(s, route, s.uplink, start)


def store_fields(s: State, route: int, data: Bytes, start: int) -> int:
    for field in range(ROUTES[route + routes.FIRST_FIELD], ROUTES[route + routes.END_FIELD], routes.FIELD_WORDS):
        first, count = _FIELDS[field + routes.FIELD_INDEX], _FIELDS[field + routes.FIELD_COUNT]
        size_bytes = _FIELDS[field + routes.FIELD_BYTES]
        if size_bytes == routes.FLOAT:
            copy_swapped(s.f_bytes, 4 * first, data, start, count)
            start += 4 * count
        else:
            for index in range(first, first + count):
                s.n[index] = get(data, start, size_bytes)
                start += size_bytes
    return start


def pack(s: State, route: int) -> int:
    """Writes the fields of a packet made only of signals to `downlink`. Returns where they end."""
    end = HEADER_BYTES
    for field in range(ROUTES[route + routes.FIRST_FIELD], ROUTES[route + routes.END_FIELD], routes.FIELD_WORDS):
        first, count = _FIELDS[field + routes.FIELD_INDEX], _FIELDS[field + routes.FIELD_COUNT]
        size_bytes = _FIELDS[field + routes.FIELD_BYTES]
        if size_bytes == routes.FLOAT:
            end = copy_swapped(s.downlink, end, s.f_bytes, 4 * first, count)
        elif size_bytes == count == 1:
            # The commonest kind, which is not worth a call.
            s.downlink[end] = s.n[first] & 0xFF
            end += 1
        else:
            for index in range(first, first + count):
                end = put(s.downlink, end, s.n[index], size_bytes)
    return end


def stamp(s: State) -> int:
    """Begins a packet in `downlink` with the tick. Returns where that ends."""
    return put(s.downlink, HEADER_BYTES, s.n[at.tick], 4)


def send_if_flagged(s: State, route: int, periodic: bool) -> bool:
    """Returns False if the packet has a flag that is not set."""
    flag = ROUTES[route + routes.FLAG]
    if flag != routes.NONE and not s.n[flag]:
        return False
    send(s, ROUTES[route + routes.APID], pack(s, route), periodic)
    return True


def send(s: State, apid: int, end: int, periodic: bool) -> None:
    """Queues the packet in `downlink` whole, or drops and counts it. Either way it takes a sequence count."""
    n, packet = s.n, s.downlink
    sequence = get(s.sequence_counts, 2 * apid, 2)
    put(s.sequence_counts, 2 * apid, sequence + 1 & SEQUENCE_MASK, 2)
    waiting = n[at.queue_end] - n[at.queue_start]
    needed = end + CRC_BYTES + 2
    for_port = waiting + needed <= (_PERIODIC_BYTES if periodic else QUEUE_BYTES)
    if not for_port:
        n[at.packets_dropped] = n[at.packets_dropped] + 1 & COUNTER_MASK
    for_i2c = BUILT.i2c_target and n[at.has_i2c]
    if for_i2c and n[at.outbox_end] + needed > (_PERIODIC_I2C_BYTES if periodic else I2C_MOST_OUT_BYTES):
        n[at.i2c_dropped] = n[at.i2c_dropped] + 1 & COUNTER_MASK
        for_i2c = 0
    if not for_port and not for_i2c:
        return
    packet[0], packet[1] = apid >> 8, apid & 0xFF
    packet[2], packet[3] = 0xC0 | sequence >> 8, sequence & 0xFF
    packet[4], packet[5] = 0, end + CRC_BYTES - HEADER_BYTES - 1
    end = put(packet, end, framing.crc16(packet, end), 2)
    if BUILT.i2c_target and for_i2c:
        n[at.outbox_end] = framing.encode(s.outbox, n[at.outbox_end], packet, end)
    if for_port:
        if n[at.queue_end] + needed > QUEUE_BYTES:
            n[at.queue_end] = copy(s.queue, 0, s.queue, n[at.queue_start], waiting)
            n[at.queue_start] = 0
        n[at.last_apid] = apid
        n[at.queue_end] = framing.encode(s.queue, n[at.queue_end], packet, end)
