"""One tick of flight logic, from fresh readings in memory to the outputs in memory.

This module and those that it imports touch nothing but the two arrays and the kernels.
"""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, SLOW_TICKS, WHEEL_COUNT, WHEEL_DUTY_ZERO
from adcs_interface.enums import Actuators, DesaturationPhase, Event, Mode
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part

from .. import kernels
from . import desaturation, guidance, laws, sensing, supervisor
from .events import raise_event
from .health import coil_watch, faults, probation, wheel_trial

if BUILT.thrusters:
    from . import thrusters

if BUILT.orbit:
    from .orbit import navigation

if BUILT.coil_pointing:
    from .orbit import coil_pointing

if TYPE_CHECKING:
    from ..typings import Floats, Ints

# Telemetry takes other phases.
_DECISION_PHASE = 2
_BIAS_PHASE = 4


def start(f: Floats, n: Ints) -> None:
    n[at.parameters_changed] = n[at.wants_arming] = 1
    _release_wheels(f, n)
    raise_event(n, Event.BOOTED, 0)


def step(f: Floats, n: Ints) -> None:
    n[at.tick] = n[at.tick] + 1 & COUNTER_MASK
    phase = (n[at.slow_phase] + 1) % SLOW_TICKS
    n[at.slow_phase] = phase
    n[at.elapsed_ticks] = 1 + n[at.skipped_ticks]
    n[at.skipped_ticks] = 0

    failed = supervisor.configure(f, n) if n[at.parameters_changed] else 0
    if BUILT.orbit and n[at.clock_valid]:
        navigation.step(f, n)
    failed |= sensing.sense(f, n)
    probation.count_down(n)
    if phase == _DECISION_PHASE:
        supervisor.keep_time(n)
        failed |= coil_watch.judge(f, n)
    if n[at.decision_due] or phase == _DECISION_PHASE:
        failed |= supervisor.decide(f, n)
    if BUILT.thrusters and n[at.thrusters]:
        failed |= thrusters.step(f, n)
    if n[at.active_mode] == Mode.MANUAL:
        failed |= _drive_manually(f, n)
    else:
        failed |= _drive(f, n, phase)
    if phase % 5 == 0:
        failed |= kernels.assess_pointing(f, n) | faults.watch_wheels(f, n)
    if failed:
        supervisor.trip(f, n)
        _release_wheels(f, n)
    # Disarming and taking the thrusters out of use may come in one tick.
    if BUILT.thrusters and (failed or n[at.thrusting] > n[at.thrusters]):
        kernels.stop_thrusters(f, n)


def _drive(f: Floats, n: Ints, phase: int) -> int:
    failed = guidance.guide(f, n) if n[at.steering] else 0
    if BUILT.coil_pointing and n[at.coil_law] | n[at.coil_law_running]:
        failed |= coil_pointing.step(f, n)
    failed |= desaturation.run_coils(f, n) | coil_watch.follow(f, n)
    if n[at.steering] and n[at.desaturation_phase] != DesaturationPhase.TORQUER:
        failed |= _control(f, n, phase)
    elif BUILT.orbit and n[at.holding]:
        failed |= _hold_wheels(f, n)
    else:
        _release_wheels(f, n)
    if n[at.trial_bits + Part.WHEEL] and n[at.active_mode] != Mode.IDLE:
        wheel_trial.step(n)
    else:
        n[at.trial_ticks] = 0
    return failed


def _control(f: Floats, n: Ints, phase: int) -> int:
    starting = not n[at.controlling]
    n[at.controlling] = 1
    n[at.hold_started] = 0
    failed = laws.step(f, n, starting)
    if n[at.actuators] == Actuators.IDEAL:
        return failed | kernels.apply_ideal_torque(f, n)

    if starting or phase == _BIAS_PHASE:
        failed |= kernels.choose_bias(f, n)
    failed |= kernels.allocate(f, n)
    if n[at.needs_redistribution]:
        failed |= kernels.redistribute(f, n)
    n[at.wheel_enable_bits] = n[at.wheels_in_use_bits]
    return failed | kernels.drive_wheels(f, n)


def _hold_wheels(f: Floats, n: Ints) -> int:
    if not n[at.hold_started] or n[at.observer_settling_steps] or n[at.absorbing]:
        kernels.note_wheel_speeds(f, n)
    n[at.controlling] = 0
    n[at.hold_started] = 1
    n[at.wheel_enable_bits] = n[at.wheels_in_use_bits]
    failed = kernels.absorb_rate(f, n) if n[at.absorbing] else kernels.hold_wheels(f, n)
    return failed | kernels.drive_wheels(f, n)


def _drive_manually(f: Floats, n: Ints) -> int:
    """Open loop, for calibration. A lost link must not leave a motor running, hence the time limit."""
    n[at.manual_ticks_left] -= 1
    if n[at.manual_ticks_left] <= 0:
        raise_event(n, Event.MANUAL_TIMEOUT, 0)
        supervisor.disarm(n)
    n[at.controlling] = n[at.hold_started] = n[at.coil_off_ticks] = n[at.trial_ticks] = 0
    n[at.wheel_enable_bits] = n[at.wheels_in_use_bits]
    return kernels.drive_manually(f, n)


def _release_wheels(f: Floats, n: Ints) -> None:
    n[at.controlling] = n[at.hold_started] = n[at.wheel_enable_bits] = 0
    for wheel in range(WHEEL_COUNT):
        n[at.wheel_duty + wheel] = WHEEL_DUTY_ZERO
    kernels.coast(f, n)
