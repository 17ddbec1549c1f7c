"""ST's LIS2MDL at 100 Hz, with offset cancellation and temperature compensation."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "field"
ADDRESSES = (0x1E,)
TURN_MS = 20
TURN_BYTES = (7,)
DELAY_MS = 8
PER_COUNT = 150e-9
MOST_COUNTS = 32767
HANDEDNESS = "left"

_WHO_AM_I, _CFG_A, _CFG_B, _CFG_C, _STATUS = 0x4F, 0x60, 0x61, 0x62, 0x67
_READY = 0x08

RESET = (("expect", _WHO_AM_I, b"\x40"), ("write", _CFG_A, b"\x20"))
CONFIGURE = (
    ("write", _CFG_C, b"\x10"),
    ("write", _CFG_B, b"\x02"),
    ("write", _CFG_A, b"\x8c"),
    # The first sample's offset is not cancelled, and the second replaces it.
    ("wait_ms", 20),
    ("expect", _CFG_A, b"\x8c\x02"),
)


def ask(s: State, part: int) -> None:
    bus.read(s, part, _STATUS, 7)


def _axis(s: State, part: int, index: int) -> int:
    return bus.signed(bus.little_16(s, part, 0, index), 16)


def take(s: State, part: int) -> None:
    if bus.byte(s, part, 0, 0) & _READY:
        bus.give(s, part, _axis(s, part, 1), _axis(s, part, 3), _axis(s, part, 5))
