"""MEMSIC's MMC5983MA. Its raw offset can pass the Earth's field, so each sample is a pair, after SET and RESET."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "field"
ADDRESSES = (0x30,)
TURN_MS = 8
SAMPLE_MS = 32
TURN_BYTES = (9, 1)
DELAY_MS = 12
# A count here is of the pair's difference, which is twice the field.
PER_COUNT = 1e-4 / 16384 / 2
MOST_COUNTS = 2 * 131071
HANDEDNESS = "either"

_RESULTS, _CONTROL_0, _CONTROL_1, _PRODUCT_ID = 0x00, 0x09, 0x0A, 0x2F
_MEASURE, _SET, _RESET = 0x01, 0x08, 0x10
_LOW_BITS_AT, _STATUS_AT, _READY = 6, 8, 0x01
# The first word kept is the step, and the others are the reading after SET.
_STEP = 0
_FIRST_SET, _MEASURE_SET, _READ_SET, _MEASURE_RESET, _READ_RESET = 0, 1, 2, 3, 4

RESET = (("expect", _PRODUCT_ID, b"\x30"), ("write", _CONTROL_1, b"\x80"), ("wait_ms", 15))
# A measurement then takes 4 ms.
CONFIGURE = (("write", _CONTROL_1, b"\x01"),)


def ask(s: State, part: int) -> None:
    step = bus.kept(s, part, _STEP)
    if step in (_MEASURE_SET, _MEASURE_RESET):
        bus.write(s, part, _CONTROL_0, _MEASURE)
        return
    if step != _FIRST_SET:
        bus.read(s, part, _RESULTS, 9)
    bus.write(s, part, _CONTROL_0, _RESET if step == _READ_SET else _SET)


def _axis(s: State, part: int, axis: int) -> int:
    return bus.big_16(s, part, 0, 2 * axis) << 2 | bus.byte(s, part, 0, _LOW_BITS_AT) >> 6 - 2 * axis & 3


def _difference(s: State, part: int, axis: int) -> int:
    return bus.kept(s, part, 1 + axis) - _axis(s, part, axis)


def take(s: State, part: int) -> None:
    step = bus.kept(s, part, _STEP)
    bus.keep(s, part, _STEP, _MEASURE_SET if step == _READ_RESET else step + 1)
    if step not in (_READ_SET, _READ_RESET):
        return
    if not bus.byte(s, part, 0, _STATUS_AT) & _READY:
        bus.keep(s, part, _STEP, _FIRST_SET)
    elif step == _READ_SET:
        for axis in range(3):
            bus.keep(s, part, 1 + axis, _axis(s, part, axis))
    else:
        bus.give(s, part, _difference(s, part, 0), _difference(s, part, 1), _difference(s, part, 2))
