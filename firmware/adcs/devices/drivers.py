"""The ESCON drivers and the H-bridges: what their pins get of a tick's outputs, and the wheels' counters."""

from typing import TYPE_CHECKING

from adcs_interface import COIL_COUNT, WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.memory import at
from adcs_interface.signals.core import COUNTER_READ_WORDS

if TYPE_CHECKING:
    from ..typings import Ints

# Outside 10% to 90%, an ESCON latches a fault. The margin is for its error in reading the duty.
_LEAST_DUTY = WHEEL_DUTY_ZERO - WHEEL_DUTY_SPAN
_MOST_DUTY = WHEEL_DUTY_ZERO + WHEEL_DUTY_SPAN - 1


def take_counts(n: Ints) -> None:
    for wheel in range(WHEEL_COUNT):
        n[at.tachometer_counts + wheel] = n[at.counter_words + COUNTER_READ_WORDS * (wheel + 1) - 1] & 0xFFFF


def prepare(n: Ints) -> None:
    least, most = _LEAST_DUTY + n[at.wheel_duty_margin], _MOST_DUTY - n[at.wheel_duty_margin]
    for wheel in range(WHEEL_COUNT):
        n[at.wheel_pwm + wheel] = min(max(n[at.wheel_duty + wheel], least), most)
    bits = n[at.wheel_enable_bits] & 0xFF
    for coil in range(COIL_COUNT):
        bits = bits << 1 | (n[at.coil_reversed + coil] != 0)
    n[at.switch_bits] = bits
