"""CCSDS space packets in COBS frames, over a port that may take or give any number of bytes."""

from array import array
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK
from adcs_interface.memory import at
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, MAX_PACKET_BYTES, SEQUENCE_MASK

from ..memory import Memory, copy, gather
from . import framing

if TYPE_CHECKING:
    from ..typings import Port, ptr8, ptr16, ptr32

# Looking a built-in name up takes longer than calling it.
_length = len

_QUEUE_BYTES = 1024
# Periodic telemetry leaves the rest of the queue to answers and events.
_PERIODIC_BYTES = 512


@micropython.viper
def put_u16(packet: ptr8, index: int, value: int) -> int:
    packet[index] = value >> 8 & 0xFF
    packet[index + 1] = value & 0xFF
    return index + 2


@micropython.viper
def put_u32(packet: ptr8, index: int, value: int) -> int:
    packet[index] = value >> 24 & 0xFF
    packet[index + 1] = value >> 16 & 0xFF
    packet[index + 2] = value >> 8 & 0xFF
    packet[index + 3] = value & 0xFF
    return index + 4


@micropython.viper
def get_u16(packet: ptr8, index: int) -> int:
    return packet[index] << 8 | packet[index + 1]


@micropython.viper
def _seal(packet: object, end: int, apid: int, sequence: int, queue: object, queue_end: int) -> int:
    """Adds the header and the CRC, and frames the packet. Returns the queue's new end."""
    data = ptr8(packet)
    data[0] = 0
    data[1] = apid
    data[2] = 0xC0 | sequence >> 8
    data[3] = sequence & 0xFF
    data[4] = 0
    data[5] = end + CRC_BYTES - HEADER_BYTES - 1
    crc = int(framing.crc16(packet, end, framing.CRC_TABLE))
    data[end] = crc >> 8
    data[end + 1] = crc & 0xFF
    return int(framing.encode(queue, queue_end, packet, end + CRC_BYTES))


class Uplink:
    def __init__(self, port: Port, memory: Memory) -> None:
        self.port = port
        self.n = memory.n
        self.chunk = bytearray(256)
        self.chunk_at = 0
        self.chunk_end = 0
        # Holds a frame as it arrives, then its packet until the next call of `receive`.
        self.packet = bytearray(MAX_PACKET_BYTES + 1)
        self.frame_bytes = 0
        self.packet_end = 0
        self.drained = True

    @micropython.viper
    def receive(self) -> int:
        """Takes in at most one frame. Returns its APID, or 0 if no good packet is complete."""
        start = int(self.chunk_at)
        end = int(self.chunk_end)
        if start == end:
            start = 0
            end = int(self.port.read_into(self.chunk))
            self.chunk_end = end
        stop = int(framing.find_delimiter(self.chunk, start, end)) if end else 0
        self.chunk_at = stop + 1 if stop < end else end
        self.drained = stop + 1 >= end
        count = int(self.frame_bytes) + stop - start
        if count > MAX_PACKET_BYTES + 1:
            count = MAX_PACKET_BYTES + 2
        elif stop > start:
            copy(self.packet, self.frame_bytes, self.chunk, start, stop - start)
        if stop == end:
            self.frame_bytes = count
            return 0
        self.frame_bytes = 0
        return int(self._unpack(count)) if count else 0

    def _unpack(self, frame_bytes: int) -> int:
        packet = self.packet
        count = framing.decode(packet, frame_bytes) if frame_bytes <= MAX_PACKET_BYTES + 1 else 0
        if (
            count < HEADER_BYTES + CRC_BYTES
            or framing.crc16(packet, count, framing.CRC_TABLE)
            # Version 0, telecommand, no secondary header; unsegmented.
            or packet[0] & 0xF8 != 0x10
            or packet[2] < 0xC0
            or get_u16(packet, 4) != count - HEADER_BYTES - 1
        ):
            self.n[at.frames_rejected] = self.n[at.frames_rejected] + 1 & COUNTER_MASK
            return 0
        self.packet_end = count - CRC_BYTES
        return get_u16(packet, 0) & 0x7FF


class Downlink:
    def __init__(self, port: Port, memory: Memory) -> None:
        self.port = port
        self.memory = memory
        # Senders write their fields here, from HEADER_BYTES on.
        self.packet = bytearray(MAX_PACKET_BYTES)
        self.sequence_counts = array("H", bytearray(512))
        # The first byte is a delimiter, which ends whatever the line carried before boot.
        self.queue = bytearray(_QUEUE_BYTES)
        self.queue_start = 0
        self.queue_end = 1
        self.last_apid = 0

    def pack(self, byte_map: bytes) -> int:
        """Writes the fields of a packet made only of signals. Returns where they end."""
        memory = self.memory
        return gather(self.packet, HEADER_BYTES, byte_map, _length(byte_map), memory.f_bytes, memory.n_bytes)

    @micropython.viper
    def send(self, apid: int, end: int, periodic: bool) -> None:
        """Queues the packet whole, or drops and counts it. Either way it takes a sequence count."""
        counts = ptr16(self.sequence_counts)
        sequence = counts[apid]
        counts[apid] = sequence + 1 & SEQUENCE_MASK
        queue_end = int(self.queue_end)
        waiting = queue_end - int(self.queue_start)
        needed = end + CRC_BYTES + 2
        if waiting + needed > int(_PERIODIC_BYTES if periodic else _QUEUE_BYTES):
            n = ptr32(self.memory.n)
            n[at.packets_dropped] = n[at.packets_dropped] + 1 & COUNTER_MASK
            return
        if queue_end + needed > int(_QUEUE_BYTES):
            queue_end = int(copy(self.queue, 0, self.queue, self.queue_start, waiting))
            self.queue_start = 0
        self.last_apid = apid
        self.queue_end = _seal(self.packet, end, apid, sequence, self.queue, queue_end)

    @micropython.viper
    def flush(self) -> int:
        """Offers the queue to the port once. Returns the number of bytes still waiting."""
        start = int(self.queue_start)
        waiting = int(self.queue_end) - start
        if waiting:
            written = int(self.port.write(self.queue, start, waiting))
            waiting -= written
            self.queue_start = start + written if waiting else 0
            if not waiting:
                self.queue_end = 0
        return waiting
