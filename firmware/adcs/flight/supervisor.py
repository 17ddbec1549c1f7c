"""Decisions, made ten times a second and whenever something changes. It sees only integers."""

from typing import TYPE_CHECKING

from adcs_interface import COIL_COUNT, SUN_HEAD_COUNT, TICK_MS, WHEEL_COUNT
from adcs_interface.enums import Actuators, Event, Mode, Result, Sensors
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part

from .. import kernels
from . import desaturation, guidance, laws, sensing
from .events import raise_event
from .health import faults, probation

if BUILT.thrusters:
    from . import thrusters

if BUILT.orbit:
    from .orbit import autonomy, estimation, navigation

if BUILT.coil_pointing:
    from .orbit import coil_pointing

if TYPE_CHECKING:
    from ..typings import Floats, Ints

_ALL_WHEELS = (1 << WHEEL_COUNT) - 1
_ALL_COILS = (1 << COIL_COUNT) - 1


def _needs_attitude(mode: int) -> bool:
    return mode != Mode.IDLE and mode != Mode.MANUAL


def _finds_its_way(n: Ints) -> bool:
    """In orbit there is something useful to do even without an attitude."""
    return n[at.sensors] == Sensors.ORBIT or Mode.NADIR <= n[at.mode] <= Mode.ACQUIRE


def arm(n: Ints) -> int:
    if BUILT.thrusters and thrusters.missing_for(n, n[at.mode]):
        return Result.NO_THRUSTERS
    if n[at.battery_cut]:
        return Result.BATTERY_TOO_LOW
    if _needs_attitude(n[at.mode]) and not n[at.attitude_valid] and not _finds_its_way(n):
        return Result.NO_ATTITUDE
    if not n[at.armed]:
        n[at.armed] = n[at.decision_due] = 1
        n[at.tripped] = 0
        n[at.manual_ticks_left] = n[at.manual_timeout_ms] // TICK_MS
        # The coils' polarity can be corrected only while disarmed.
        probation.hasten(n, Part.COIL_SET)
        raise_event(n, Event.ARMED, 0)
    return Result.ACCEPTED


def disarm(n: Ints) -> None:
    n[at.wants_arming] = 0
    if n[at.armed]:
        n[at.armed] = 0
        n[at.decision_due] = 1
        raise_event(n, Event.DISARMED, 0)


def take_command(f: Floats, n: Ints) -> int:
    """Judges a command that has just written its signals and set its flag. Returns a Result."""
    if n[at.adoption_requested]:
        return laws.take_command(f, n)
    if n[at.disturbance_adoption_requested]:
        n[at.disturbance_adoption_requested] = 0
        if BUILT.coil_pointing:
            return coil_pointing.take_command(f, n)
        return Result.NOT_IN_THIS_BUILD
    if n[at.clock_uplinked] or n[at.orbit_uplinked]:
        is_orbit = n[at.orbit_uplinked]
        n[at.clock_uplinked] = n[at.orbit_uplinked] = 0
        if BUILT.orbit:
            return navigation.take_command(f, n, is_orbit)
        return Result.NOT_IN_THIS_BUILD
    return Result.ACCEPTED


def trip(f: Floats, n: Ints) -> None:
    """The answer to a non-finite result: start again whatever state it may have reached, and on the ground disarm."""
    if BUILT.orbit and _finds_its_way(n) and n[at.mode] != Mode.MANUAL and n[at.mode] < Mode.FORMATION:
        _restart(f, n)
        return
    if not n[at.tripped]:
        n[at.tripped] = 1
        raise_event(n, Event.NON_FINITE, 0)
    disarm(n)
    kernels.forget_estimates(f, n)
    if BUILT.orbit and n[at.sensors] == Sensors.ORBIT:
        estimation.stop(f, n)
        kernels.forget_gyro_bias(f, n)
    n[at.tachometers_primed] = n[at.fusing] = 0
    decide(f, n)


def _restart(f: Floats, n: Ints) -> None:
    """Nobody is at hand to arm a spacecraft in orbit again."""
    if BUILT.orbit:
        probation.weigh(n, Part.COMPUTATION, 0, 1, 0)
        kernels.restart_state(f, n)
        estimation.stop(f, n)
        desaturation.rest(f, n)
        n[at.model_cycles] = n[at.sun_memory_cycles] = n[at.offset_doubted] = 0
        n[at.observer_settling_steps] = sensing.SETTLING_STEPS
        configure(f, n)


def _choose_parts(n: Ints) -> None:
    """The ground's masks, and what the firmware has set aside. A coil is tried by using it, and by hand at any time."""
    wheels_out_bits = n[at.masked_wheels] | n[at.aside_bits + Part.WHEEL]
    if wheels_out_bits != n[at.wheels_out_bits]:
        n[at.motion_restart] = 1
        n[at.coil_rest_cycles_left] = 0
    n[at.wheels_out_bits] = wheels_out_bits
    n[at.wheels_in_use_bits] = ~wheels_out_bits & _ALL_WHEELS
    n[at.heads_out_bits] = n[at.masked_sun_sensors] | n[at.aside_bits + Part.SUN_SENSOR]
    coils_aside_bits = _ALL_COILS if probation.waiting_bits(n, Part.COIL_SET) else probation.waiting_bits(n, Part.COIL)
    n[at.coils_out_bits] = n[at.masked_coils] | (0 if n[at.mode] == Mode.MANUAL else coils_aside_bits)
    for wheel in range(WHEEL_COUNT):
        n[at.wheel_active + wheel] = n[at.wheels_in_use_bits] >> wheel & 1
    for coil in range(COIL_COUNT):
        n[at.coil_active + coil] = ~n[at.coils_out_bits] >> coil & 1
    for head in range(SUN_HEAD_COUNT):
        n[at.sun_head_active + head] = ~n[at.heads_out_bits] >> head & 1


def configure(f: Floats, n: Ints) -> int:
    """Recomputes all that follows from the parameters."""
    n[at.parameters_changed] = 0
    n[at.decision_due] = 1
    n[at.manual_ticks_left] = n[at.manual_timeout_ms] // TICK_MS
    if not n[at.replan]:
        n[at.replan] = guidance.FROM_REFERENCE
    _choose_parts(n)
    n[at.navigating] = n[at.clock_valid] or n[at.sensors] == Sensors.ORBIT
    n[at.filter_running] &= n[at.sensors] == Sensors.ORBIT
    failed = kernels.configure_ahrs(f, n) | kernels.configure_tachometers(f, n) | kernels.configure_wheels(f, n)
    failed |= kernels.configure_coils(f, n)
    if BUILT.orbit:
        failed |= kernels.note_calibration(f, n)
    if BUILT.coil_pointing:
        failed |= coil_pointing.configure(f, n)
    if n[at.active_mode] == Mode.IDLE:
        failed |= kernels.hold_target(f, n)
    return failed | laws.configure(f, n)


def keep_time(n: Ints) -> None:
    """Ten times a second."""
    faults.watch_link(n)
    if n[at.trial_bits + Part.COMPUTATION]:
        probation.weigh(n, Part.COMPUTATION, 0, -1, 0)
    if BUILT.orbit:
        autonomy.count_down(n)


def _arm_after_reset(n: Ints) -> None:
    """Only if the parameter was set at the first tick, so that setting it does not arm."""
    if not n[at.arm_on_boot] or n[at.mode] == Mode.MANUAL or n[at.armed]:
        n[at.wants_arming] = 0
    elif not n[at.observer_settling_steps] and arm(n) == Result.ACCEPTED:
        raise_event(n, Event.SELF_ARMED, 0)


def decide(f: Floats, n: Ints) -> int:
    if n[at.wants_arming]:
        _arm_after_reset(n)
    n[at.decision_due] = n[at.using_bdot] = n[at.holding] = n[at.absorbing] = 0
    n[at.steering] = 1
    if BUILT.coil_pointing:
        n[at.coil_law] = 0
    n[at.coils_usable] = n[at.actuators] == Actuators.WHEELS and n[at.coils_out_bits] != _ALL_COILS
    if n[at.battery_flat] != n[at.battery_cut]:
        n[at.battery_cut] = n[at.battery_flat]
        raise_event(n, Event.BATTERY_CUT if n[at.battery_cut] else Event.BATTERY_RECOVERED, 0)
    mode = n[at.mode]
    if not n[at.armed] or n[at.battery_cut]:
        mode = Mode.IDLE
    elif _needs_attitude(mode):
        if BUILT.orbit and _finds_its_way(n):
            mode = autonomy.choose_mode(f, n)
        elif not n[at.attitude_valid]:
            mode = Mode.IDLE
    if mode == Mode.IDLE:
        n[at.steering] = 0
    if mode != n[at.active_mode]:
        _enter(f, n, mode)
    return desaturation.decide_phase(f, n)


def _enter(f: Floats, n: Ints, mode: int) -> None:
    previous = n[at.active_mode]
    n[at.active_mode] = mode
    if BUILT.formation:
        n[at.in_formation] = 0
    if BUILT.pose:
        n[at.posing] = 0
    n[at.slewing] = 0
    if previous == Mode.MANUAL:
        desaturation.rest(f, n)
    had_reference = _needs_attitude(previous) and previous != Mode.DETUMBLE and n[at.replan] != guidance.FROM_BODY
    n[at.replan] = guidance.FROM_REFERENCE if had_reference else guidance.FROM_BODY
    # After a gap in the attitude, the trajectory goes on from where it stopped.
    if n[at.attitude_valid] and mode != Mode.TRACK:
        kernels.restart_trajectory(f, n)
    raise_event(n, Event.MODE_CHANGED, mode)
