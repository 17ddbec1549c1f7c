"""Decisions, made ten times a second and whenever something changes. It sees only integers."""

from typing import TYPE_CHECKING

from adcs_interface import TICK_MS, WHEEL_COUNT
from adcs_interface.enums import Event, Mode, Result
from adcs_interface.memory import at

from . import desaturation, guidance, kernels, laws
from .events import raise_event

if TYPE_CHECKING:
    from .typings import Floats, Ints


def _needs_attitude(mode: int) -> bool:
    return mode != Mode.IDLE and mode != Mode.MANUAL


def arm(n: Ints) -> int:
    if n[at.battery_cut]:
        return Result.BATTERY_TOO_LOW
    if _needs_attitude(n[at.mode]) and not n[at.attitude_valid]:
        return Result.NO_ATTITUDE
    if not n[at.armed]:
        n[at.armed] = n[at.decision_due] = 1
        n[at.tripped] = 0
        n[at.manual_ticks_left] = n[at.manual_timeout_ms] // TICK_MS
        raise_event(n, Event.ARMED, 0)
    return Result.ACCEPTED


def disarm(n: Ints) -> None:
    if n[at.armed]:
        n[at.armed] = 0
        n[at.decision_due] = 1
        raise_event(n, Event.DISARMED, 0)


def take_command(f: Floats, n: Ints) -> int:
    """Judges a command that has just written its signals and set its flag. Returns a Result."""
    if n[at.adoption_requested]:
        return laws.take_command(f, n)
    return Result.ACCEPTED


def trip(f: Floats, n: Ints) -> None:
    """The answer to a non-finite result: disarm, and start again whatever state it may have reached."""
    if not n[at.tripped]:
        n[at.tripped] = 1
        raise_event(n, Event.NON_FINITE, 0)
    disarm(n)
    kernels.forget_estimates(f, n)
    n[at.tachometers_primed] = 0
    decide(f, n)


def configure(f: Floats, n: Ints) -> int:
    """Recomputes all that follows from the parameters."""
    n[at.parameters_changed] = 0
    n[at.decision_due] = 1
    n[at.manual_ticks_left] = n[at.manual_timeout_ms] // TICK_MS
    if not n[at.replan]:
        n[at.replan] = guidance.FROM_REFERENCE
    n[at.wheels_in_use_bits] = ~n[at.masked_wheels] & (1 << WHEEL_COUNT) - 1
    for wheel in range(WHEEL_COUNT):
        n[at.wheel_active + wheel] = n[at.wheels_in_use_bits] >> wheel & 1
    failed = kernels.configure_ahrs(f, n) | kernels.configure_tachometers(f, n) | kernels.configure_wheels(f, n)
    if n[at.active_mode] == Mode.IDLE:
        failed |= kernels.hold_target(f, n)
    return failed | laws.configure(f, n)


def decide(f: Floats, n: Ints) -> int:
    n[at.decision_due] = 0
    if n[at.battery_flat] != n[at.battery_cut]:
        n[at.battery_cut] = n[at.battery_flat]
        raise_event(n, Event.BATTERY_CUT if n[at.battery_cut] else Event.BATTERY_RECOVERED, 0)
    mode = n[at.mode]
    if not n[at.armed] or n[at.battery_cut] or (_needs_attitude(mode) and not n[at.attitude_valid]):
        mode = Mode.IDLE
    if mode != n[at.active_mode]:
        _enter(f, n, mode)
    return desaturation.decide_phase(f, n)


def _enter(f: Floats, n: Ints, mode: int) -> None:
    previous = n[at.active_mode]
    n[at.active_mode] = mode
    n[at.slewing] = 0
    if previous == Mode.MANUAL:
        desaturation.rest(f, n)
    had_reference = _needs_attitude(previous) and previous != Mode.DETUMBLE
    n[at.replan] = guidance.FROM_REFERENCE if had_reference else guidance.FROM_BODY
    # After a gap in the attitude, the trajectory goes on from where it stopped.
    if n[at.attitude_valid] and mode != Mode.TRACK:
        kernels.restart_trajectory(f, n)
    raise_event(n, Event.MODE_CHANGED, mode)
