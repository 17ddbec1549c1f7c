"""ST's LSM6DSO and LSM6DSOX: the gyro at ±250 °/s and the accelerometer at ±2 g, both at 417 Hz."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "rate"
ADDRESSES = (0x6A, 0x6B)
TURN_MS = 4
TURN_BYTES = (16,)
PER_COUNT = 8.75e-3 * 3.141592653589793 / 180
ACCELERATION_PER_COUNT = 0.061e-3 * 9.80665
MOST_COUNTS = 32767
GIVES_TEMPERATURE = True

_WHO_AM_I, _CTRL1_XL, _CTRL2_G, _CTRL3_C, _CTRL9_XL, _STATUS = 0x0F, 0x10, 0x11, 0x12, 0x18, 0x1E
_ACCELERATION_READY, _RATE_READY = 0x01, 0x02
# From the status.
_TEMPERATURE_AT, _RATE_AT, _ACCELERATION_AT = 2, 4, 10
_ZERO_COUNTS_MK = 298_150

RESET = (("expect", _WHO_AM_I, b"\x6c"), ("write", _CTRL3_C, b"\x01"), ("wait_ms", 10))
CONFIGURE = (
    # Block update and auto-increment, and I3C off.
    ("write", _CTRL3_C, b"\x44"),
    ("write", _CTRL9_XL, b"\xe2"),
    ("write", _CTRL1_XL, b"\x60"),
    ("write", _CTRL2_G, b"\x60"),
    ("wait_ms", 100),
    ("expect", _CTRL1_XL, b"\x60\x60"),
)


def ask(s: State, part: int) -> None:
    bus.read(s, part, _STATUS, 16 if bus.wants_acceleration(s) else _ACCELERATION_AT)


def _word(s: State, part: int, index: int) -> int:
    return bus.signed(bus.little_16(s, part, 0, index), 16)


def take(s: State, part: int) -> None:
    status = bus.byte(s, part, 0, 0)
    if status & _RATE_READY:
        bus.give(s, part, _word(s, part, _RATE_AT), _word(s, part, _RATE_AT + 2), _word(s, part, _RATE_AT + 4))
        bus.give_temperature(s, part, _ZERO_COUNTS_MK + _word(s, part, _TEMPERATURE_AT) * 1000 // 256)
    if status & _ACCELERATION_READY and bus.reply_bytes(s, part, 0) > _ACCELERATION_AT:
        x, y = _word(s, part, _ACCELERATION_AT), _word(s, part, _ACCELERATION_AT + 2)
        bus.give_acceleration(s, part, x, y, _word(s, part, _ACCELERATION_AT + 4))
