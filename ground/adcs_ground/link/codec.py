"""Packets to and from their bytes: CCSDS space packets with a CRC, in COBS frames."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from cobs import cobs

from adcs_interface.laws import OwnParameter
from adcs_interface.packets import (
    CRC_BYTES,
    FIRST_HIL_UPLINK_APID,
    HEADER_BYTES,
    MAX_PACKET_BYTES,
    PACKETS,
    SEQUENCE_MASK,
    Packet,
)
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.parameters import PARAMETERS

_HEADER = struct.Struct(">HHH")
_TELECOMMAND_BIT = 0x1000
_UNSEGMENTED = 0xC000
BY_APID = {packet.apid: packet for packet in PACKETS.values()}


class Message(NamedTuple):
    name: str
    sequence: int
    fields: dict[str, Any]


def header(kind: Packet, sequence: int, data_bytes: int) -> bytes:
    first = kind.apid | _TELECOMMAND_BIT if kind.uplink else kind.apid
    return _HEADER.pack(first, _UNSEGMENTED | sequence & SEQUENCE_MASK, data_bytes - 1)


def seal(kind: Packet, sequence: int, body: bytes) -> bytes:
    """A whole packet around a body that is already packed."""
    packet = header(kind, sequence, len(body) + CRC_BYTES) + body
    return packet + crc_hqx(packet, 0xFFFF).to_bytes(CRC_BYTES)


def encode(name: str, sequence: int, **fields: Any) -> bytes:
    kind = PACKETS[name]
    values = [
        item for field in kind.fields for item in (fields[field.name] if field.count > 1 else [fields[field.name]])
    ]
    return seal(kind, sequence, kind.layout.pack(*values) + fields.get(kind.tail, b""))


def apid_of(packet: bytes) -> int:
    return (packet[0] & 7) << 8 | packet[1]


def sequence_of(packet: bytes) -> int:
    return (packet[2] << 8 | packet[3]) & SEQUENCE_MASK


def is_whole(packet: bytes) -> bool:
    """Whether the size, version, length field and CRC are all right."""
    return (
        HEADER_BYTES + CRC_BYTES <= len(packet) <= MAX_PACKET_BYTES
        and not crc_hqx(packet, 0xFFFF)
        and packet[0] < 0x20
        and packet[4] << 8 | packet[5] == len(packet) - HEADER_BYTES - 1
    )


def holds(packet: bytes, kind: Packet) -> bool:
    """Whether the packet is long enough for all the fields of that kind."""
    return len(packet) >= HEADER_BYTES + kind.layout.size + CRC_BYTES


def is_command(packet: bytes) -> bool:
    """Whether it is for the firmware, and not a simulator's readings, which no operator may send."""
    return bool(packet[0] << 8 & _TELECOMMAND_BIT) and 0x100 <= apid_of(packet) < FIRST_HIL_UPLINK_APID


def decode(packet: bytes, kinds: Mapping[int, Packet] = BY_APID) -> Message | None:
    """None for a packet that is not among `kinds`. Fields added by a later release are skipped."""
    kind = kinds.get(apid_of(packet))
    if kind is None or not holds(packet, kind):
        return None
    values = kind.layout.unpack_from(packet, HEADER_BYTES)
    fields, start = {}, 0
    for field in kind.fields:
        fields[field.name] = values[start : start + field.count] if field.count > 1 else values[start]
        start += field.count
    if kind.tail:
        fields[kind.tail] = packet[HEADER_BYTES + kind.layout.size : -CRC_BYTES]
    return Message(kind.name, sequence_of(packet), fields)


def parameter_fields(name: str, value: Any) -> dict[str, Any]:
    """The fields of the `set_parameter` command for a value as a user would write it."""
    parameter = OwnParameter(name) if OwnParameter.is_named(name) else PARAMETERS[name]
    words = parameter.to_words(parameter.parse(value))
    return {"parameter_id": parameter.id, "words": words + [0.0] * (MAX_WORDS - len(words))}


def frame(packet: bytes) -> bytes:
    return bytes(cobs.encode(packet)) + b"\0"


class Deframer:
    """Turns a byte stream, in any chunks, into the packets that are whole and pass their CRC."""

    def __init__(self) -> None:
        self.rejected_frames = 0
        self._partial = b""
        self._joining = False

    def restart(self) -> None:
        """Forgets half a frame from a stream that has ended. Joining the next one in mid-frame is no fault."""
        self._partial, self._joining = b"", True

    def feed(self, data: bytes) -> Iterator[bytes]:
        *frames, partial = (self._partial + data).split(b"\0")
        # One byte too many is enough to reject it later, and keeps memory bounded.
        self._partial = partial[: MAX_PACKET_BYTES + 2]
        return filter(None, [self._unframe(encoded) for encoded in frames if encoded])

    def _unframe(self, encoded: bytes) -> bytes | None:
        try:
            packet: bytes = cobs.decode(encoded)
        except cobs.DecodeError:
            packet = b""
        joining, self._joining = self._joining, False
        if is_whole(packet):
            return packet
        self.rejected_frames += not joining
        return None
