"""PNI's RM3100, measuring without pause at a cycle count of 200."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "field"
ADDRESSES = (0x20, 0x21, 0x22, 0x23)
TURN_MS = 20
TURN_BYTES = (1, 9)
DELAY_MS = 8
PER_COUNT = 1e-6 / 75
MOST_COUNTS = 800 * 75

_CMM, _CYCLE_COUNTS, _TMRC, _RESULTS, _STATUS, _REVID = 0x01, 0x04, 0x0B, 0x24, 0x34, 0x36
_READY = 0x80

# It has no reset, so every setting is written.
RESET = (("expect", _REVID, b"\x22"), ("write", _CMM, b"\x00"))
CONFIGURE = (
    ("write", _CYCLE_COUNTS, b"\x00\xc8"),
    ("write", _CYCLE_COUNTS + 2, b"\x00\xc8"),
    ("write", _CYCLE_COUNTS + 4, b"\x00\xc8"),
    # 150 Hz, which the cycle count holds to about 140.
    ("write", _TMRC, b"\x94"),
    ("write", _CMM, b"\x71"),
)


def ask(s: State, part: int) -> None:
    bus.read(s, part, _STATUS, 1)
    bus.read(s, part, _RESULTS, 9)


def _axis(s: State, part: int, index: int) -> int:
    return bus.signed(bus.big_16(s, part, 1, index) << 8 | bus.byte(s, part, 1, index + 2), 24)


def take(s: State, part: int) -> None:
    if bus.byte(s, part, 0, 0) & _READY:
        bus.give(s, part, _axis(s, part, 0), _axis(s, part, 3), _axis(s, part, 6))
