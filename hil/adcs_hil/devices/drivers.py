"""What lies between the firmware's pins and the plant: wheel drivers, H-bridges, Hall counters and the ADC."""

import math
from typing import Any

from adcs_interface import COIL_COUNT, DUTY_FULL, TICK_S, WHEEL_COUNT
from adcs_interface.signals.parts import MOTOR_PIN_COUNT, MotorPin

from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..scenario.model import Scenario
from ..scenario.tables import MAX_DELAY_S

# The firmware's outputs, in the order of the `hil_outputs` packet.
WHEEL_DUTY, ENABLE_BITS, COIL_DUTY, COIL_REVERSED, PIN_COUNT = 0, 4, 5, 8, 11
# Its readings, in the order of `hil_inputs`.
TACHOMETERS, BATTERY = 0, 4
DEAD, RUNAWAY = 1, 2
# A failed wheel is timed from when it is first asked for more than its friction until its enable pin goes low.
NOT_ASKED, TIMING, ISOLATED = 0, 1, 2
_ADC_STEPS = 4095
_DIRECTION, _PWM, _ENABLE, _BRIDGE = map(int, (MotorPin.DIRECTION, MotorPin.PWM, MotorPin.ENABLE, MotorPin.BRIDGE))
_QUEUE_TICKS = round(MAX_DELAY_S / TICK_S) + 2

DRIVERS = record_type(
    {
        "torque_queue_Nm": (_QUEUE_TICKS, WHEEL_COUNT),
        "torque_at_full_duty_Nm": WHEEL_COUNT,
        "rest_friction_Nm": WHEEL_COUNT,
        "dipole_at_full_duty_A_m2": COIL_COUNT,
        "dipole_A_m2": COIL_COUNT,
        "coil_decay": (),
        "coil_mean_decay": (),
        "delay_remainder_s": (),
        "pwm_steps": (),
        # How far the board lets a wheel's duty go from 50%.
        "duty_reach": (),
        "counts_per_rad": WHEEL_COUNT,
        "battery_V": (),
        "battery_full_scale_V": (),
    },
    {
        "pins": PIN_COUNT,
        # As in `hil_motors`. These take the place of `pins` for wheels with a speed pulse and coils on two inputs.
        "motor_pins": MOTOR_PIN_COUNT,
        "motor_pins_off": MOTOR_PIN_COUNT,
        "pulse_wheels": (),
        "two_input_coils": (),
        "last_edges": WHEEL_COUNT,
        "readings": WHEEL_COUNT + 1,
        # For each wheel, the firmware's enable bits that raise its pin.
        "enable_masks": WHEEL_COUNT,
        # DEAD or RUNAWAY.
        "failed": WHEEL_COUNT,
        # NOT_ASKED, TIMING or ISOLATED, and the ticks spent in TIMING.
        "isolation": WHEEL_COUNT,
        "unisolated_ticks": WHEEL_COUNT,
        "coil_dead": COIL_COUNT,
        "delay_ticks": (),
        "newest": (),
    },
)


def set_up(drivers: Any, scenario: Scenario) -> None:
    spacecraft = scenario.spacecraft
    hardware = spacecraft.hardware
    drivers["torque_at_full_duty_Nm"] = hardware["wheel_polarity"]
    drivers["torque_at_full_duty_Nm"] *= hardware["wheel_max_torque_Nm"]
    drivers["rest_friction_Nm"] = hardware["wheel_friction_rest_Nm"]
    drivers["dipole_at_full_duty_A_m2"] = hardware["coil_polarity"]
    drivers["dipole_at_full_duty_A_m2"] *= hardware["coil_max_dipole_A_m2"]
    drivers["counts_per_rad"] = hardware["tachometer_polarity"]
    drivers["counts_per_rad"] *= hardware["tachometer_counts_per_rev"] / (2 * math.pi)
    drivers["battery_V"] = spacecraft.battery_V
    drivers["battery_full_scale_V"] = hardware["battery_full_scale_V"]
    drivers["pwm_steps"] = spacecraft.pwm_steps
    _wire(drivers, scenario)
    delay_ticks, remainder = divmod(round(spacecraft.driver_delay_s / TICK_S, 6), 1)
    drivers["delay_ticks"], drivers["delay_remainder_s"] = delay_ticks, remainder * TICK_S
    if lag_s := spacecraft.coil_time_constant_s:
        drivers["coil_decay"] = math.exp(-TICK_S / lag_s)
        drivers["coil_mean_decay"] = (1 - drivers["coil_decay"]) * lag_s / TICK_S


def _wire(drivers: Any, scenario: Scenario) -> None:
    """Without a board, each wheel has its own enable pin and the whole range of duty."""
    board = scenario.board
    for wheels in board.enables().values() if board else ([wheel] for wheel in range(WHEEL_COUNT)):
        drivers["enable_masks"][wheels] = sum(1 << wheel for wheel in wheels)
    drivers["duty_reach"] = 0.4 - board.wheel_duty_margin if board else 0.5
    if board:
        drivers["pulse_wheels"], drivers["two_input_coils"] = board.has_pulse_wheels, board.has_two_input_coils
        drivers["motor_pins_off"][_PWM:_ENABLE] = DUTY_FULL * bool(board.wheel_pwm_inverted)
        drivers["motor_pins_off"][_ENABLE:_BRIDGE] = bool(board.wheel_enable_inverted)
        drivers["motor_pins"] = drivers["motor_pins_off"]


@inlined
def _enabled(drivers: Any, wheel: int) -> bool:
    if drivers.pulse_wheels:
        return drivers.motor_pins[_ENABLE + wheel] != drivers.motor_pins_off[_ENABLE + wheel]
    return drivers.pins[ENABLE_BITS] & drivers.enable_masks[wheel] != 0


@inlined
def _quantised_duty(drivers: Any, counts: int) -> float:
    return math.floor(counts / DUTY_FULL * drivers.pwm_steps + 0.5) / drivers.pwm_steps if counts else 0.0


@inlined
def _wheel_torque_Nm(drivers: Any, wheel: int) -> float:
    duty = _quantised_duty(drivers, drivers.pins[WHEEL_DUTY + wheel])
    duty = max(0.5 - drivers.duty_reach, min(0.5 + drivers.duty_reach, duty))
    # An ESCON treats a duty far outside 10% to 90% as a fault, and gives no current.
    if not _enabled(drivers, wheel) or abs(duty - 0.5) > 0.45:
        return 0.0
    return max(-1.0, min(1.0, (duty - 0.5) / 0.4)) * drivers.torque_at_full_duty_Nm[wheel]


@inlined
def _voltage_torque_Nm(drivers: Any, plant: Any, wheel: int) -> float:
    """The duty sets the motor's voltage. One below the back-EMF brakes, and the driver limits the current."""
    if not _enabled(drivers, wheel):
        return 0.0
    duty = _quantised_duty(drivers, abs(drivers.motor_pins[_PWM + wheel] - drivers.motor_pins_off[_PWM + wheel]))
    most_Nm = drivers.torque_at_full_duty_Nm[wheel]
    stall_Nm = math.copysign(
        plant.stall_torque_Nm[wheel], -most_Nm if drivers.motor_pins[_DIRECTION + wheel] else most_Nm
    )
    torque_Nm = duty * stall_Nm - plant.back_emf_Nm_s * plant.state[body.WHEEL_SPEED + wheel]
    return max(-abs(most_Nm), min(abs(most_Nm), torque_Nm))


@inlined
def _coil_duty(drivers: Any, coil: int) -> float:
    """Signed. With two inputs, the coil has the difference of their levels."""
    if drivers.two_input_coils:
        first, second = drivers.motor_pins[_BRIDGE + 2 * coil], drivers.motor_pins[_BRIDGE + 2 * coil + 1]
        return _quantised_duty(drivers, first) - _quantised_duty(drivers, second)
    duty = _quantised_duty(drivers, drivers.pins[COIL_DUTY + coil])
    return -duty if drivers.pins[COIL_REVERSED + coil] else duty


@inlined
def _failed_torque_Nm(drivers: Any, wheel: int, asked_Nm: float) -> float:
    """A runaway driver still obeys its enable pin."""
    if not _enabled(drivers, wheel):
        if drivers.isolation[wheel] == TIMING:
            drivers.isolation[wheel] = ISOLATED
        return 0.0
    runaway = drivers.failed[wheel] == RUNAWAY
    if drivers.isolation[wheel] == NOT_ASKED and (runaway or abs(asked_Nm) > drivers.rest_friction_Nm[wheel]):
        drivers.isolation[wheel] = TIMING
    if drivers.isolation[wheel] == TIMING:
        drivers.unisolated_ticks[wheel] += 1
    return drivers.torque_at_full_duty_Nm[wheel] if runaway else 0.0


@inlined
def _command_motors(drivers: Any, plant: Any, age_ticks: int) -> None:
    queued = (drivers.newest - age_ticks) % _QUEUE_TICKS
    for wheel in range(WHEEL_COUNT):
        plant.motor_command_Nm[wheel] = drivers.torque_queue_Nm[queued, wheel]


@compiled
def drive(drivers: Any, plant: Any) -> None:
    """Advances the plant by one tick under the pins' present state."""
    drivers.newest = (drivers.newest + 1) % _QUEUE_TICKS
    for wheel in range(WHEEL_COUNT):
        torque_Nm = (
            _voltage_torque_Nm(drivers, plant, wheel) if drivers.pulse_wheels else _wheel_torque_Nm(drivers, wheel)
        )
        if drivers.failed[wheel]:
            torque_Nm = _failed_torque_Nm(drivers, wheel, torque_Nm)
        drivers.torque_queue_Nm[drivers.newest, wheel] = torque_Nm
    for coil in range(COIL_COUNT):
        command = _coil_duty(drivers, coil) * drivers.dipole_at_full_duty_A_m2[coil]
        command = 0.0 if drivers.coil_dead[coil] else command
        gap = drivers.dipole_A_m2[coil] - command
        gap = gap if abs(gap) > 1e-12 else 0.0
        plant.dipole_A_m2[coil] = command + gap * drivers.coil_mean_decay
        drivers.dipole_A_m2[coil] = command + gap * drivers.coil_decay
    if drivers.delay_remainder_s > 0:
        _command_motors(drivers, plant, drivers.delay_ticks + 1)
        body.advance(plant, drivers.delay_remainder_s)
    _command_motors(drivers, plant, drivers.delay_ticks)
    body.advance(plant, TICK_S - drivers.delay_remainder_s)


@compiled
def read(drivers: Any, plant: Any) -> None:
    for wheel in range(WHEEL_COUNT):
        edges = math.floor(plant.state[body.WHEEL_ANGLE + wheel] * drivers.counts_per_rad[wheel] + 0.5)
        if drivers.pulse_wheels:
            passed, drivers.last_edges[wheel] = abs(edges - drivers.last_edges[wheel]), edges
            edges = drivers.readings[TACHOMETERS + wheel] + passed
        drivers.readings[TACHOMETERS + wheel] = edges & 0xFFFF
    level = math.floor(min(drivers.battery_V / drivers.battery_full_scale_V, 1.0) * _ADC_STEPS + 0.5)
    drivers.readings[BATTERY] = level * 0xFFFF // _ADC_STEPS
