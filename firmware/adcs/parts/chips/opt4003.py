"""TI's OPT4003, on its top range of 143 klx, since its automatic range lags a sunrise."""

from typing import TYPE_CHECKING

from .. import bus

if TYPE_CHECKING:
    from ...state import State

MEASURES = "light"
ADDRESSES = (0x44, 0x45, 0x46, 0x47)
TURN_MS = 100
TURN_BYTES = (2, 2)
DELAY_MS = 36
# Sunlight in orbit is about 133 klx.
FULL_SUN_COUNTS = 133e3 / (0.000535 * 256)
MOST_COUNTS = 0xFFFFF

_RESULT_HIGH, _RESULT_LOW, _CONFIGURATION, _DEVICE_ID = 0x00, 0x01, 0x0A, 0x11
_TOP_EXPONENT = 8
_LAST_COUNTER = 0

# Real parts answer 221, and the first data sheet says 121.
RESET = (("expect", _DEVICE_ID, b"\x00\x21", b"\x0c\xff"),)
# Range 8, 25 ms, continuous.
CONFIGURE = (("write", _CONFIGURATION, b"\x21\xb8"),)


def ask(s: State, part: int) -> None:
    bus.read(s, part, _RESULT_HIGH, 2)
    bus.read(s, part, _RESULT_LOW, 2)


def _parity(bits: int) -> int:
    bits ^= bits >> 16
    bits ^= bits >> 8
    bits ^= bits >> 4
    return 0x6996 >> (bits & 0xF) & 1


def _check_bits(exponent: int, mantissa: int, counter: int) -> int:
    bits = exponent << 24 | mantissa << 4 | counter
    low = _parity(bits) | _parity(bits & 0xAAAAAAA) << 1
    return low | _parity(bits & 0x8888888) << 2 | _parity(mantissa & 0x80808) << 3


def take(s: State, part: int) -> None:
    high, low = bus.big_16(s, part, 0, 0), bus.big_16(s, part, 1, 0)
    exponent, mantissa, counter = high >> 12, (high & 0xFFF) << 8 | low >> 8, low >> 4 & 0xF
    # The two reads may straddle a conversion. A part that has lost power reads as zeros, which pass the check.
    if _check_bits(exponent, mantissa, counter) != low & 0xF or exponent != _TOP_EXPONENT:
        return
    if counter + 1 != bus.kept(s, part, _LAST_COUNTER):
        bus.keep(s, part, _LAST_COUNTER, counter + 1)
        bus.give_light(s, part, mantissa)
