"""A u-blox receiver, asked for NAV-PVT with each solution. Whatever else it sends is passed over."""

from typing import TYPE_CHECKING

from adcs_interface import DAY_MS
from adcs_interface.memory import at

from .. import bus, fixes

if TYPE_CHECKING:
    from ...state import State
    from ...typings import Bytes, Ints

MEASURES = "fix"
WIRED_BY = "uart"
TURN_MS = 4
SAMPLE_MS = 1000
TURN_BYTES = (16, 1)

# CFG-MSG: NAV-PVT at every solution, on this port.
_SET_UP = b"\xb5\x62\x06\x01\x03\x00\x01\x07\x01\x13\x51"
_HEADER = b"\xb5\x62\x01\x07\x5c\x00"
_MESSAGE_BYTES = 100
_SENT, _HELD = 0, 1
# Places in the message, whose payload starts at 6.
_YEAR, _VALID, _NANO, _FIX_TYPE, _FLAGS, _LONGITUDE, _LATITUDE, _HEIGHT, _VELOCITY = 10, 17, 22, 26, 27, 30, 34, 38, 54


def ask(s: State, part: int) -> None:
    bus.receive(s, part, 16)
    sent = bus.kept(s, part, _SENT)
    if sent < len(_SET_UP):
        bus.send(s, part, _SET_UP[sent])
        bus.keep(s, part, _SENT, sent + 1)


def take(s: State, part: int) -> None:
    held = bus.kept(s, part, _HELD)
    for index in range(bus.reply_bytes(s, part, 0)):
        value = bus.byte(s, part, 0, index)
        if held < len(_HEADER) and value != _HEADER[held]:
            held = 0
        if held or value == _HEADER[0]:
            s.gnss_message[held] = value
            held += 1
        if held == _MESSAGE_BYTES:
            held = 0
            if _adds_up(s.gnss_message):
                bus.give(s, part, 0, 0, 0)
                _read(s.n, s.gnss_message)
    bus.keep(s, part, _HELD, held)


def _adds_up(message: Bytes) -> bool:
    first = second = 0
    for index in range(2, _MESSAGE_BYTES - 2):
        first = first + message[index] & 0xFF
        second = second + first & 0xFF
    return first == message[_MESSAGE_BYTES - 2] and second == message[_MESSAGE_BYTES - 1]


def _signed_32(message: Bytes, start: int) -> int:
    return bus.signed(message[start + 3], 8) << 24 | message[start + 2] << 16 | message[start + 1] << 8 | message[start]


def _read(n: Ints, message: Bytes) -> None:
    day = fixes.day_of(message[_YEAR + 1] << 8 | message[_YEAR], message[_YEAR + 2], message[_YEAR + 3])
    # Date and time valid and resolved, and a good fix in three dimensions.
    if day < 0 or message[_VALID] & 7 != 7 or message[_FIX_TYPE] != 3 or not message[_FLAGS] & 1:
        return
    seconds = (message[_YEAR + 4] * 60 + message[_YEAR + 5]) * 60 + message[_YEAR + 6]
    # The fraction may be negative, and so reach into the day before.
    time_ms = 1000 * seconds + (_signed_32(message, _NANO) // 500_000 + 1) // 2
    n[at.gnss_day], n[at.gnss_time_ms] = day + time_ms // DAY_MS, time_ms % DAY_MS
    n[at.gnss_place], n[at.gnss_place + 1] = _signed_32(message, _LATITUDE), _signed_32(message, _LONGITUDE)
    n[at.gnss_height_cm] = _signed_32(message, _HEIGHT) // 10
    for axis in range(3):
        n[at.gnss_velocity_mm_per_s + axis] = _signed_32(message, _VELOCITY + 4 * axis)
    n[at.gnss_fix_fresh] = 1
