"""A photodiode on one input of TI's ADS7828, a 12-bit converter, against its own reference of 2.5 V."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "light"
ADDRESSES = (0x48, 0x49, 0x4A, 0x4B)
INPUTS = 8
TURN_MS = 100
TURN_BYTES = (2,)
FULL_SUN_COUNTS = 3000
MOST_COUNTS = 4095

_SINGLE_ENDED_WITH_REFERENCE = 0x8C


def ask(s: State, part: int) -> None:
    # The odd inputs come after the even ones.
    selected = bus.input_of(s, part) >> 1 | (bus.input_of(s, part) & 1) << 2
    bus.read(s, part, _SINGLE_ENDED_WITH_REFERENCE | selected << 4, 2)


def take(s: State, part: int) -> None:
    counts = bus.big_16(s, part, 0, 0)
    # The reference is off at power-up, and has settled by the second turn.
    if bus.kept(s, part, 0) and counts <= MOST_COUNTS:
        bus.give_light(s, part, counts)
    bus.keep(s, part, 0, 1)
