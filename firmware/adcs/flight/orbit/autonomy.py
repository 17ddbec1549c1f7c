"""What to do in orbit, given the mode that was asked for and what still works."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S
from adcs_interface.enums import Actuators, Event, Mode, SafeCause, Sensors, SensorState
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part
from adcs_interface.signals.orbit import GYRO, MAGNETOMETER

from ... import kernels
from .. import guidance
from ..events import raise_event
from ..health import probation

if BUILT.coil_pointing:
    from . import coil_pointing

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# Momentum that fits the wheels in one attitude may not in another. After an overload, the dump gets this long.
_RELIEF_CYCLES = 300 * CYCLES_PER_S


def count_down(n: Ints) -> None:
    """Ten times a second."""
    if n[at.recovery_cycles_left]:
        n[at.recovery_cycles_left] -= 1
    if n[at.patience_cycles_left]:
        n[at.patience_cycles_left] -= 1
    if n[at.relief_cycles_left]:
        n[at.relief_cycles_left] -= 1


def choose_mode(f: Floats, n: Ints) -> int:
    """While armed. Also says what the wheels and the coils are to do."""
    # An AHRS is for the bench, where off is safe.
    if n[at.sensors] != Sensors.ORBIT and not n[at.rate_valid]:
        return Mode.IDLE
    _assess(f, n)
    # A commanded mode that the coils cannot serve is left to the wheels that there are.
    given_up = n[at.safe_causes] & SafeCause.WHEELS
    if BUILT.coil_pointing and coil_pointing.is_needed(n) and (given_up or coil_pointing.reaches_goal(n)):
        return _choose_mode_for_coils(f, n)
    if n[at.rate_valid] and n[at.actuators] == Actuators.WHEELS:
        _judge_tumbling(n)
    helpless = not n[at.rate_valid] or n[at.safe_causes] & (SafeCause.WHEELS | SafeCause.COMPUTATION)
    mode: int = n[at.mode]
    # A commanded `detumble` leaves wheels at rest alone, as long as the coils can do the work.
    by_coils = mode == Mode.DETUMBLE and n[at.coils_usable] and not n[at.wheels_turning] and not n[at.controlling]
    if helpless or n[at.tumbling] or by_coils:
        _stop_steering(n, not helpless and not by_coils and (n[at.tumble_small] or not n[at.coils_usable]))
        return Mode.SAFE if helpless and mode != Mode.DETUMBLE else Mode.DETUMBLE
    return _possible_mode(n, mode)


def _choose_mode_for_coils(f: Floats, n: Ints) -> int:
    mode: int = n[at.mode]
    if BUILT.coil_pointing:
        helpless = not n[at.rate_measured] or n[at.safe_causes] & SafeCause.COMPUTATION
        n[at.tumbling] = coil_pointing.is_tumbling(f, n)
        _stop_steering(n, 0)
        if helpless or n[at.tumbling] or mode == Mode.DETUMBLE:
            return Mode.SAFE if helpless and mode != Mode.DETUMBLE else Mode.DETUMBLE
        mode = _possible_mode(n, Mode.SAFE if n[at.safe_causes] & SafeCause.WHEELS else mode)
        n[at.using_bdot] = 0
        coil_pointing.choose_law(n, mode)
    return mode


def _possible_mode(n: Ints, mode: int) -> int:
    if mode == Mode.AUTO:
        mode = _autonomous_mode(n)
    if mode == Mode.DETUMBLE or mode == Mode.SAFE or (n[at.attitude_valid] and _has_bearings(n, mode)):
        return mode
    return Mode.ACQUIRE if n[at.rate_measured] else Mode.SAFE


def _stop_steering(n: Ints, absorbing: int) -> None:
    """B-dot sees only the body's momentum. Where the wheels hold most of it, a dump is far quicker."""
    n[at.steering] = 0
    n[at.absorbing] = absorbing
    n[at.holding] = n[at.actuators] == Actuators.WHEELS and (absorbing or n[at.wheels_turning] or n[at.hold_started])
    n[at.using_bdot] = n[at.coils_usable] and not absorbing
    n[at.replan] = guidance.FROM_BODY


def _has_bearings(n: Ints, mode: int) -> int:
    if mode == Mode.NADIR or mode == Mode.GROUND:
        return n[at.orbit_valid]
    return n[at.clock_valid] if mode == Mode.SUN else 1


def _assess(f: Floats, n: Ints) -> None:
    was_low = n[at.battery_low]
    kernels.assess_spacecraft(f, n)
    if n[at.battery_low] and not was_low:
        raise_event(n, Event.BATTERY_LOW, 0)
    if not n[at.coils_have_grip] or _has_lost(n, MAGNETOMETER):
        n[at.coils_usable] = 0
    causes = _find_causes(n)
    if causes & SafeCause.WHEELS:
        probation.hasten(n, Part.WHEEL)
    if BUILT.coil_pointing and coil_pointing.is_needed(n):
        causes |= 0 if n[at.has_a_wheel] else SafeCause.WHEELS
        causes &= ~(SafeCause.WHEELS * coil_pointing.reaches_goal(n))
    n[at.safe_causes] = causes
    if causes:
        n[at.recovery_cycles_left] = n[at.recovery_s] * CYCLES_PER_S


def _has_lost(n: Ints, sensor: int) -> bool:
    return n[at.sensors] == Sensors.ORBIT and n[at.sensor_state + sensor] == SensorState.FAILED


def _find_causes(n: Ints) -> int:
    """A commanded mode gives way only to what keeps it from steering."""
    autonomous = n[at.mode] == Mode.AUTO
    causes = _has_lost(n, GYRO) * SafeCause.GYRO | probation.waiting_bits(n, Part.COMPUTATION) * SafeCause.COMPUTATION
    too_few_wheels = n[at.actuators] == Actuators.WHEELS and not n[at.wheels_span_space]
    if too_few_wheels and (autonomous or n[at.aside_bits + Part.WHEEL] or not n[at.wheels_in_use_bits]):
        causes |= SafeCause.WHEELS
    if autonomous:
        causes |= n[at.battery_low] * SafeCause.BATTERY | n[at.link_lost] * SafeCause.LINK
        causes |= _has_lost(n, MAGNETOMETER) * SafeCause.MAGNETOMETER
    return causes


def _judge_tumbling(n: Ints) -> None:
    """The wheels take what they have room for. Those already in control ride out a jolt until they are full."""
    # The slew that follows turns the momentum in the body, so room in its present direction is not enough.
    roomy = n[at.wheels_have_room] and n[at.momentum_fits_any_way]
    too_much = n[at.wheels_overloaded] if n[at.controlling] else not roomy
    if not n[at.tumbling] and n[at.rate_high] and too_much:
        n[at.tumbling] = 1
        n[at.patience_cycles_left] = n[at.detumble_patience_s] * CYCLES_PER_S
        n[at.relief_cycles_left] = _RELIEF_CYCLES if n[at.controlling] else 0
    if n[at.momentum_fits_any_way]:
        n[at.relief_cycles_left] = 0
    no_use_waiting = not n[at.patience_cycles_left] or not n[at.coils_usable]
    fits = not n[at.wheels_overloaded] if no_use_waiting else n[at.wheels_have_room] and n[at.tumble_small]
    if (n[at.rate_low] or fits) and not n[at.relief_cycles_left]:
        n[at.tumbling] = 0


def _autonomous_mode(n: Ints) -> int:
    if n[at.safe_causes] or n[at.recovery_cycles_left] or not n[at.orbit_loaded]:
        return Mode.SAFE
    return Mode.NADIR + n[at.auto_pointing]
