"""What to do in orbit, given the mode that was asked for and what still works."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S
from adcs_interface.enums import Actuators, Event, Mode, SafeCause, Sensors, SensorState
from adcs_interface.memory import at
from adcs_interface.orbit_signals import GYRO, MAGNETOMETER

from .. import kernels
from . import guidance
from .events import raise_event

if TYPE_CHECKING:
    from ..typings import Floats, Ints


def count_down(n: Ints) -> None:
    """Ten times a second."""
    if n[at.recovery_cycles_left]:
        n[at.recovery_cycles_left] -= 1
    if n[at.patience_cycles_left]:
        n[at.patience_cycles_left] -= 1


def choose_mode(f: Floats, n: Ints) -> int:
    """While armed. Also sets `using_bdot`."""
    mode: int = n[at.mode]
    has_coils = n[at.actuators] == Actuators.WHEELS
    if mode == Mode.AUTO:
        _assess(f, n)
        mode = _autonomous_mode(n)
        helpless = not n[at.rate_valid] or n[at.safe_causes] & SafeCause.WHEELS != 0
        n[at.using_bdot] = has_coils and (mode == Mode.DETUMBLE or helpless)
    else:
        n[at.using_bdot] = has_coils and mode == Mode.DETUMBLE
    if n[at.using_bdot]:
        n[at.replan] = guidance.FROM_BODY
        return mode
    if not n[at.rate_valid]:
        return Mode.IDLE
    if mode == Mode.DETUMBLE or mode == Mode.SAFE or (n[at.attitude_valid] and _has_bearings(n, mode)):
        return mode
    return Mode.ACQUIRE


def _has_bearings(n: Ints, mode: int) -> int:
    if mode == Mode.NADIR or mode == Mode.GROUND:
        return n[at.orbit_valid]
    return n[at.clock_valid] if mode == Mode.SUN else 1


def _assess(f: Floats, n: Ints) -> None:
    was_low = n[at.battery_low]
    kernels.assess_spacecraft(f, n)
    if n[at.battery_low] and not was_low:
        raise_event(n, Event.BATTERY_LOW, 0)
    causes = n[at.battery_low] * SafeCause.BATTERY | n[at.link_lost] * SafeCause.LINK
    if n[at.sensors] == Sensors.ORBIT:
        causes |= (n[at.sensor_state + GYRO] == SensorState.FAILED) * SafeCause.GYRO
        causes |= (n[at.sensor_state + MAGNETOMETER] == SensorState.FAILED) * SafeCause.MAGNETOMETER
    if n[at.actuators] == Actuators.WHEELS and not n[at.wheels_span_space]:
        causes |= SafeCause.WHEELS
    n[at.safe_causes] = causes
    if causes:
        n[at.recovery_cycles_left] = n[at.recovery_s] * CYCLES_PER_S
    if n[at.rate_valid]:
        _judge_tumbling(n)


def _judge_tumbling(n: Ints) -> None:
    # Wheels that are already in control ride out a jolt, as long as they can hold its momentum.
    if not n[at.tumbling] and n[at.rate_high] and (n[at.wheels_overloaded] or not n[at.controlling]):
        n[at.tumbling] = 1
        n[at.patience_cycles_left] = n[at.detumble_patience_s] * CYCLES_PER_S
    no_use_waiting = not n[at.patience_cycles_left] or n[at.safe_causes] & SafeCause.MAGNETOMETER != 0
    if n[at.rate_low] or (no_use_waiting and n[at.wheels_have_room]):
        n[at.tumbling] = 0


def _autonomous_mode(n: Ints) -> int:
    if not n[at.rate_valid] or n[at.safe_causes] & SafeCause.WHEELS:
        return Mode.SAFE
    if n[at.tumbling]:
        return Mode.DETUMBLE
    if n[at.safe_causes] or n[at.recovery_cycles_left] or not n[at.orbit_loaded]:
        return Mode.SAFE
    return Mode.NADIR + n[at.auto_pointing]
