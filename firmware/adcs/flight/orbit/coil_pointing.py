"""Pointing when the wheels do not span three axes: which law the coils follow, and its work in each tick."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S
from adcs_interface.enums import Actuators, CoilLaw, Mode, Result, Sensors
from adcs_interface.memory import at
from adcs_interface.signals.coil_pointing import ESTIMATE_PHASE, LAW_PHASE, LOOK_AHEAD_PHASE, PLAN_PHASE, PLAN_STEPS

from ... import kernels

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# Longer than an eclipse, in which there can be no first attitude.
_PATIENCE_CYCLES = 3000 * CYCLES_PER_S


def configure(f: Floats, n: Ints) -> int:
    failed = kernels.configure_coil_pointing(f, n) | kernels.check_known_disturbance(f, n)
    return failed | kernels.start_disturbance(f, n) if n[at.disturbance_start_due] else failed


def take_command(f: Floats, n: Ints) -> int:
    """Answers `adopt_disturbance` with a Result."""
    if not n[at.coil_law]:
        return Result.NO_ESTIMATE
    kernels.adopt_disturbance(f, n)
    return Result.ACCEPTED


def is_needed(n: Ints) -> bool:
    """And possible. An AHRS is for the bench, where the field does not turn."""
    allowed = n[at.coil_pointing] != 0 and n[at.actuators] == Actuators.WHEELS and n[at.sensors] != Sensors.AHRS
    return allowed and not n[at.wheels_span_space] and n[at.coils_usable] != 0


def _goal(n: Ints) -> int:
    return Mode.NADIR + n[at.auto_pointing] if n[at.mode] == Mode.AUTO else n[at.mode]


def reaches_goal(n: Ints) -> bool:
    goal = _goal(n)
    if goal == Mode.NADIR:
        return n[at.nadir_within_reach] != 0
    return goal == Mode.DETUMBLE or (Mode.SUN <= goal <= Mode.ACQUIRE and goal != Mode.GROUND)


def is_tumbling(f: Floats, n: Ints) -> int:
    kernels.assess_spin(f, n)
    return n[at.too_fast_for_coils] if n[at.coil_law_running] else not n[at.slow_enough_for_coils]


def choose_law(n: Ints, mode: int) -> None:
    """The wheels first come to the speed that the law wants of them."""
    law: int = CoilLaw.SPIN
    if mode == Mode.NADIR:
        law = CoilLaw.BIAS if n[at.has_pitch_wheel] else CoilLaw.PLAN
    elif mode == Mode.ACQUIRE and _goal(n) == Mode.NADIR and n[at.attitudeless_cycles] < _PATIENCE_CYCLES:
        law = CoilLaw.COAST
    n[at.spins_about_pointing_axis] = mode == Mode.AXIS
    if n[at.plain_cross_product] and law != CoilLaw.COAST:
        law = CoilLaw.CROSS_PRODUCT
    if law != CoilLaw.COAST:
        if n[at.wants_wheel_bias] != (law == CoilLaw.BIAS):
            n[at.wants_wheel_bias] = law == CoilLaw.BIAS
            n[at.wheels_trimmed] = 0
        if not n[at.wheels_trimmed] or not n[at.coil_law_running]:
            law = CoilLaw.TRIM if n[at.has_a_wheel] else law
    n[at.holding] = n[at.has_a_wheel] and (law == CoilLaw.TRIM or law == CoilLaw.BIAS or n[at.wheels_turning])
    # A field that is read with a large offset would steer the wrong way.
    n[at.coil_law] = 0 if n[at.offset_doubted] else law


def step(f: Floats, n: Ints) -> int:
    """Every tick while a law runs, and once more when it has ended."""
    law, phase = n[at.coil_law], n[at.slow_phase]
    if law != n[at.coil_law_running]:
        if not n[at.coil_law_running]:
            kernels.begin_steering(f, n)
            n[at.wheels_trimmed] = 0
        n[at.coil_law_running] = law
        n[at.plan_steps_left] = n[at.plan_ready] = 0
    if not law:
        return 0
    failed = kernels.tally_motion(f, n)
    if phase == ESTIMATE_PHASE:
        n[at.attitudeless_cycles] = 0 if n[at.attitude_valid] else min(n[at.attitudeless_cycles] + 1, _PATIENCE_CYCLES)
        failed |= kernels.take_means(f, n) | kernels.estimate_disturbance(f, n)
    elif phase == LAW_PHASE:
        failed |= _steer(f, n, law)
    elif law == CoilLaw.PLAN and phase == LOOK_AHEAD_PHASE:
        failed |= _look_ahead(f, n)
    elif law == CoilLaw.PLAN and phase == PLAN_PHASE and n[at.plan_steps_left]:
        failed |= kernels.plan_step(f, n)
    return failed


def _steer(f: Floats, n: Ints, law: int) -> int:
    failed = kernels.trim_wheels(f, n) if n[at.has_a_wheel] else 0
    if law == CoilLaw.SPIN:
        failed |= kernels.hold_by_spin(f, n)
    elif law == CoilLaw.BIAS:
        failed |= kernels.hold_by_bias(f, n)
    elif law == CoilLaw.PLAN and n[at.plan_ready]:
        failed |= kernels.follow_plan(f, n)
    elif law == CoilLaw.CROSS_PRODUCT:
        failed |= kernels.hold_by_feedback(f, n)
    else:
        failed |= kernels.damp_with_coils(f, n)
    return failed | kernels.choose_dipole(f, n)


def _look_ahead(f: Floats, n: Ints) -> int:
    """The plan is solved backwards, a step in each cycle. The field's model is lent a position ahead, for one call."""
    if n[at.plan_steps_left] > 1:
        n[at.plan_steps_left] -= 1
        return kernels.move_ahead(f, n) | kernels.model_field(f, n) | kernels.move_back(f, n)
    if n[at.plan_steps_left]:
        n[at.plan_steps_left], n[at.plan_ready] = 0, 1
        return kernels.finish_plan(f, n)
    n[at.plan_steps_left] = PLAN_STEPS
    return kernels.start_plan(f, n)
