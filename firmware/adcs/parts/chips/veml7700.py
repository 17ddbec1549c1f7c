"""Vishay's VEML7700 at its least gain and its shortest time, which reach 141 klx."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "light"
ADDRESSES = (0x10,)
TURN_MS = 100
TURN_BYTES = (2, 2)
DELAY_MS = 24
# Sunlight in orbit is about 133 klx.
FULL_SUN_COUNTS = 133e3 / 2.1504
MOST_COUNTS = 0xFFFF

_CONFIGURATION, _LIGHT, _IDENTITY = 0x00, 0x04, 0x07
# Gain 1/8, 25 ms, switched on.
_SETTINGS = 0x1300

RESET = (("expect", _IDENTITY, b"\x81\x00", b"\xff\x00"),)
CONFIGURE = (("write", _CONFIGURATION, b"\x00\x13"),)


def ask(s: State, part: int) -> None:
    bus.read(s, part, _LIGHT, 2)
    bus.read(s, part, _CONFIGURATION, 2)


def take(s: State, part: int) -> None:
    # It has no ready flag, so only its settings tell darkness from a part that lost power and is shut down.
    if bus.little_16(s, part, 1, 0) == _SETTINGS:
        bus.give_light(s, part, bus.little_16(s, part, 0, 0))
