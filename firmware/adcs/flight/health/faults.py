"""Gathers the evidence on the wheels, the gyro, the magnetometer and the link."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, CYCLES_PER_S, TICKS_PER_S
from adcs_interface.enums import Event, SensorState, Symptom
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part

from ... import kernels
from ..events import raise_event
from . import probation

if TYPE_CHECKING:
    from ...typings import Floats, Ints

_START_UP_TICKS = 5 * TICKS_PER_S


def watch_wheels(f: Floats, n: Ints) -> int:
    """Every fifth tick. Ideal sensors run no observer, and so give no evidence."""
    if n[at.observer_settling_steps]:
        n[at.observer_settling_steps] -= 1
    elif n[at.wheel_enable_bits] and (n[at.controlling] or n[at.hold_started]) and n[at.tachometers_primed]:
        failed = kernels.learn_wheels(f, n) | kernels.check_wheels(f, n)
        probation.weigh_all(n, Part.WHEEL, n[at.wheels_out_bits])
        return failed
    return 0


def watch_sensor(n: Ints, sensor: int, timeout_ticks: int) -> None:
    """Every tick, with `sample_symptom` set. A sensor is lost when its last sound sample is too old."""
    part = Part.GYRO + sensor
    symptom = n[at.sample_symptom]
    state = n[at.sensor_state + sensor]
    age_ticks = n[at.sensor_age_ticks + sensor] + 1 if symptom else 0
    if symptom != Symptom.SILENT:
        n[at.sensor_symptom + sensor] = symptom
    if n[at.ahrs_format_changed] or (state == SensorState.STARTING and not n[at.ahrs_ready]):
        state = SensorState.STARTING
        age_ticks = 0
    elif age_ticks > (_START_UP_TICKS if state == SensorState.STARTING else timeout_ticks):
        probation.weigh(n, part, 0, 1, n[at.sensor_symptom + sensor] or Symptom.SILENT)
    elif not symptom and state != SensorState.GOOD:
        probation.weigh(n, part, 0, -1, 0)
        state = SensorState.GOOD
    if n[at.aside_bits + part]:
        state = SensorState.FAILED
    if state != n[at.sensor_state + sensor]:
        n[at.sensor_state + sensor] = state
        n[at.decision_due] = 1
    n[at.sensor_age_ticks + sensor] = min(age_ticks, COUNTER_MASK)


def watch_link(n: Ints) -> None:
    """Ten times a second."""
    commands = n[at.commands_accepted] + n[at.commands_refused] & COUNTER_MASK
    silent_cycles = n[at.link_silent_cycles] + 1 & COUNTER_MASK if commands == n[at.commands_seen] else 0
    n[at.commands_seen] = commands
    n[at.link_silent_cycles] = silent_cycles
    lost = 0 < n[at.link_timeout_s] * CYCLES_PER_S < silent_cycles
    if lost != n[at.link_lost]:
        n[at.link_lost] = lost
        raise_event(n, Event.LINK_LOST if lost else Event.LINK_RESTORED, 0)
