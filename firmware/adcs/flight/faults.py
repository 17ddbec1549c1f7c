"""Turns evidence into verdicts: masks a part, or declares a sensor or the link lost, and later found."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, CYCLES_PER_S, SUN_HEAD_COUNT, TICKS_PER_S
from adcs_interface.enums import Event, SensorState, Symptom
from adcs_interface.memory import at

from .. import kernels
from .events import raise_event

if TYPE_CHECKING:
    from ..typings import Floats, Ints

_RECOVERY_TICKS = 10 * TICKS_PER_S
_START_UP_TICKS = 5 * TICKS_PER_S


def mask_suspects(n: Ints, mask_at: int, event: int) -> None:
    """For the bits that a check has just left in `suspect_bits`. Only the ground takes a mask off."""
    bits = n[at.suspect_bits] & ~n[mask_at]
    if bits and n[at.fault_detection]:
        n[mask_at] |= bits
        n[at.parameters_changed] = 1
        for index in range(SUN_HEAD_COUNT):
            if bits >> index & 1:
                raise_event(n, event, index + 1)


def watch_wheels(f: Floats, n: Ints) -> int:
    """Every fifth tick. Ideal sensors run no observer, and so give no evidence."""
    if n[at.observer_settling_steps]:
        n[at.observer_settling_steps] -= 1
    elif n[at.wheel_enable_bits] and n[at.controlling] and n[at.tachometers_primed]:
        failed = kernels.check_wheels(f, n)
        mask_suspects(n, at.masked_wheels, Event.WHEEL_FAULT)
        return failed
    return 0


def watch_sensor(n: Ints, sensor: int, timeout_ticks: int) -> None:
    """Every tick, with `sample_symptom` set. A sensor is lost when its last sound sample is too old."""
    symptom = n[at.sample_symptom]
    state = n[at.sensor_state + sensor]
    age_ticks = n[at.sensor_age_ticks + sensor] + 1 if symptom else 0
    if symptom != Symptom.SILENT:
        n[at.sensor_symptom + sensor] = symptom
    if n[at.ahrs_format_changed] or (state == SensorState.STARTING and not n[at.ahrs_ready]):
        state = SensorState.STARTING
        age_ticks = 0
    elif state == SensorState.FAILED:
        n[at.sensor_sound_ticks + sensor] = n[at.sensor_sound_ticks + sensor] + 1 if age_ticks <= timeout_ticks else 0
        if n[at.sensor_sound_ticks + sensor] >= _RECOVERY_TICKS:
            state = SensorState.GOOD
            raise_event(n, Event.GYRO_RECOVERED + sensor, 0)
    elif age_ticks > (timeout_ticks if state == SensorState.GOOD else _START_UP_TICKS):
        state = SensorState.FAILED
        n[at.sensor_sound_ticks + sensor] = 0
        raise_event(n, Event.GYRO_FAULT + sensor, n[at.sensor_symptom + sensor] or Symptom.SILENT)
    elif not symptom:
        state = SensorState.GOOD
    if state != n[at.sensor_state + sensor]:
        n[at.sensor_state + sensor] = state
        n[at.decision_due] = 1
    n[at.sensor_age_ticks + sensor] = age_ticks & COUNTER_MASK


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
