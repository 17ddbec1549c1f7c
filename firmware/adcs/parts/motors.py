"""Wheels on PWM, direction and an unsigned speed pulse, and coils on bridges with two inputs."""

from typing import TYPE_CHECKING

from adcs_interface import COIL_COUNT, DUTY_FULL, TICKS_PER_S, WHEEL_COUNT
from adcs_interface.memory import at
from adcs_interface.signals.parts import MotorPin, MotorWiring

from .. import kernels
from ..flight.sensing import SETTLING_STEPS

if TYPE_CHECKING:
    from ..typings import Floats, Ints

# A wheel without a pulse for this long has stopped.
_REST_TICKS = TICKS_PER_S // 2
# A line that still pulses after this is taken to be noisy.
_LONGEST_RUN_DOWN_TICKS = 120 * TICKS_PER_S


def sign_pulses(n: Ints) -> None:
    """Whenever `tachometer_counts` has new readings. It then counts up and down, as a pair of Hall lines would."""
    if not n[at.motor_wiring + MotorWiring.PULSE_WHEELS]:
        return
    for wheel in range(WHEEL_COUNT):
        pulses = n[at.tachometer_counts + wheel]
        new = pulses - n[at.last_pulses + wheel] & 0xFFFF if n[at.ticks_since_fitting] else 0
        n[at.last_pulses + wheel] = pulses
        n[at.signed_pulses + wheel] = n[at.signed_pulses + wheel] + new * (n[at.motor_sense + wheel] or 1) & 0xFFFF
        n[at.tachometer_counts + wheel] = n[at.signed_pulses + wheel]
        if n[at.pulseless_ticks + wheel] < _REST_TICKS:
            n[at.pulseless_ticks + wheel] = 0 if new else n[at.pulseless_ticks + wheel] + 1
    n[at.ticks_since_fitting] = min(n[at.ticks_since_fitting] + 1, _LONGEST_RUN_DOWN_TICKS)


def _senses_known(n: Ints) -> bool:
    """A wheel that turns at boot might turn either way. Driven the wrong way, it would throw the body round."""
    for wheel in range(WHEEL_COUNT):
        if n[at.pulseless_ticks + wheel] < _REST_TICKS and not n[at.masked_wheels] >> wheel & 1:
            return n[at.ticks_since_fitting] == _LONGEST_RUN_DOWN_TICKS
    return True


def drive(f: Floats, n: Ints) -> None:
    """After the tick's flight logic."""
    if n[at.motor_wiring + MotorWiring.PULSE_WHEELS]:
        enable_bits = n[at.wheel_enable_bits]
        if not _senses_known(n):
            enable_bits = 0
            n[at.observer_settling_steps] = SETTLING_STEPS
            kernels.coast(f, n)
        for wheel in range(WHEEL_COUNT):
            n[at.motor_powered + wheel] = enable_bits & n[at.motor_wiring + MotorWiring.ENABLE_MASKS + wheel] != 0
        kernels.drive_motors(f, n)
    set_pins(n)


def switch_off(n: Ints) -> None:
    for wheel in range(WHEEL_COUNT):
        n[at.motor_powered + wheel] = n[at.motor_duty + wheel] = 0
    set_pins(n)


def _set(n: Ints, place: int, level: int) -> None:
    if n[at.motor_pins + place] != level:
        n[at.motor_pins + place] = level
        n[at.motor_changed_bits] |= 1 << place


def set_pins(n: Ints) -> None:
    """A board sets the wheels' PWM in every tick, and the other pins when they change."""
    inverted = n[at.motor_wiring + MotorWiring.PWM_INVERTED]
    for wheel in range(WHEEL_COUNT):
        duty = min(abs(n[at.motor_duty + wheel]), DUTY_FULL)
        n[at.motor_pins + MotorPin.PWM + wheel] = DUTY_FULL - duty if inverted else duty
        _set(n, MotorPin.DIRECTION + wheel, n[at.motor_duty + wheel] < 0)
        _set(
            n, MotorPin.ENABLE + wheel, n[at.motor_powered + wheel] != n[at.motor_wiring + MotorWiring.ENABLE_INVERTED]
        )
    for coil in range(COIL_COUNT):
        duty, backwards = n[at.coil_duty + coil], n[at.coil_reversed + coil] != 0
        # Pulsing against the brake keeps the current linear in the duty. Coasting ends it fastest.
        _set(n, MotorPin.BRIDGE + 2 * coil + backwards, DUTY_FULL if duty else 0)
        _set(n, MotorPin.BRIDGE + 2 * coil + 1 - backwards, DUTY_FULL - duty if duty else 0)
