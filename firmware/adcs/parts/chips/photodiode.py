"""A photodiode on one of the processor's own ADC pins, taken to 12 bits."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "light"
WIRED_BY = "adc"
TURN_MS = 100
TURN_BYTES = (2,)
FULL_SUN_COUNTS = 3000
MOST_COUNTS = 4095


def ask(s: State, part: int) -> None:
    bus.convert(s, part)


def take(s: State, part: int) -> None:
    bus.give_light(s, part, bus.big_16(s, part, 0, 0) >> 4)
