"""Whether the coils take motion out of the spacecraft or put it in.

Motion is given as the rate of a sphere with the mean moment of inertia: of the same energy for B-dot, and of the same
momentum for a dump.
"""

import math

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Witness
from adcs_interface.signal import real

from ..allocation.coils import mean_inertia_kg_m2, momentum_Nm_s
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, any_of, maximum, minimum, norm, select

STATE = (
    real("motion_rad_s"),
    real("motion_samples"),
    real("first_motion_rad_s"),
    real("motion_at_start_rad_s"),
    # The growth since its lowest, and the most of it that the coils could have caused.
    real("motion_growth_rad_s"),
    real("coil_effort_rad_s"),
    # What sound coils would have taken out meanwhile.
    real("coil_damping_rad_s"),
    # A slender body's rate can grow several times as fast as its energy.
    real("smoothed_rate_rad_s"),
    real("rate_growth_rad_s"),
    real("field_turn_rate_rad_s"),
    real("field_turn_samples"),
    # The unexplained growth that the coils were last rested for, and the highest motion at which they were.
    real("suspect_growth_rad_s"),
    real("highest_suspect_rad_s"),
)

_SMOOTHING_S = 0.4
_SMOOTHING_TICKS = round(_SMOOTHING_S / TICK_S)
# Each trial of coils that are wired backwards adds its share again, so that one is small.
_FIRST_SHARE, _TRIAL_SHARE, _FIELD_SHARE = 0.03, 0.006, 0.015
_GYRO_NOISE_SIGMAS = 7 / math.sqrt(2 * _SMOOTHING_S)
_WHEEL_NOISE_RAD_S, _MODEL_NOISE_RAD_S = 10.0, 0.01
# A wrong inertia makes the energy seem to swing. Each time that it moves with the coils at rest, this is allowed more.
_SWING_SHARE = 0.015
# Disturbances alone stir a small spacecraft to about this.
_STIRRED_RAD_S = 0.025
_STEADY_RAD_S = 0.06
# A dump has to hold its own against disturbances, and is not blamed for growth up to this part of its effort.
_DUMP_LEAK = 0.2
# In a rest twice as long as the growth, a swing or a disturbance moves it by at least as much again.
_MOVED_ON_SHARE = 0.7
_PROOF_SHARE = 0.05
_CLIMB_RATIO = 1.02
# A pulse lags, and so damps less than it would at once.
_DAMPING_SHARE = 0.6
_NEAR_RANGE_SHARE = 0.7
_GOOD_DONE_RATIO = 0.9
# One is too noisy to start from.
_LEAST_FIELD_SAMPLES = 10


def _by_witness(s: Signals, gyro: Expr, wheels: Expr, field: Expr) -> Expr:
    witness = s.motion_witness
    return select(witness == int(Witness.GYRO), gyro, select(witness == int(Witness.WHEELS), wheels, field))


def _noise_rad_s(s: Signals) -> Expr:
    noise_rad_s = _by_witness(
        s,
        gyro=_GYRO_NOISE_SIGMAS * s.gyro_noise_rad_s,
        wheels=_WHEEL_NOISE_RAD_S * s.wheel_inertia_kg_m2 / mean_inertia_kg_m2(s),
        field=_FIELD_SHARE * s.motion_rad_s,
    )
    return noise_rad_s + select(s.rate_modelled, _MODEL_NOISE_RAD_S, 0)


def _margin_rad_s(s: Signals, share: Expr) -> Expr:
    return (share + _SWING_SHARE * s.coil_excuses) * s.motion_rad_s + _noise_rad_s(s)


@kernel
def measure_motion(s: Signals) -> None:
    """Every tick, since one gyro sample is too noisy."""
    per_kg_m2 = 1 / mean_inertia_kg_m2(s)
    by_energy_rad_s = ca.sqrt(ca.fabs(ca.dot(s.rate_rad_s, s.inertia_kg_m2 @ s.rate_rad_s)) * per_kg_m2)
    by_field_rad_s = select(s.field_turn_samples < _LEAST_FIELD_SAMPLES, 0, s.field_turn_rate_rad_s)
    latest = _by_witness(s, by_energy_rad_s, norm(momentum_Nm_s(s)) * per_kg_m2, by_field_rad_s)
    # Momentum that passes between the body and the wheels seems to change, by the error in the inertia.
    passing = all_of(s.motion_witness == int(Witness.WHEELS), norm(s.rate_rad_s) > _STEADY_RAD_S)
    afresh = any_of(s.motion_restart, s.motion_rad_s == 0, passing)
    # It starts from a mean, since the way from one noisy sample to the truth would look like growth.
    s.motion_samples = select(afresh, 1, minimum(s.motion_samples + 1, _SMOOTHING_TICKS))
    starting, weight = s.motion_samples < _SMOOTHING_TICKS, 1 / s.motion_samples
    change = (latest - s.motion_rad_s) * weight
    s.motion_rad_s = select(afresh, latest, s.motion_rad_s + change)
    s.motion_at_start_rad_s = select(starting, s.motion_rad_s, s.motion_at_start_rad_s)
    s.first_motion_rad_s = select(all_of(starting, s.coil_climbs == 0), s.motion_rad_s, s.first_motion_rad_s)

    push_rad_s = ca.cross(s.dipole_A_m2, s.field_body_T) * (per_kg_m2 * TICK_S)
    effort = norm(push_rad_s)
    growth = maximum(s.motion_growth_rad_s + change - _by_witness(s, 0, _DUMP_LEAK, 0) * effort, 0)
    s.motion_growth_rad_s = select(starting, 0, growth)
    s.coil_effort_rad_s = select(s.motion_growth_rad_s > 0, s.coil_effort_rad_s + effort, 0)
    damping = _by_witness(s, -_DAMPING_SHARE * ca.dot(push_rad_s, s.rate_rad_s) / (by_energy_rad_s + TINY), 0, 0)
    s.coil_damping_rad_s = select(s.motion_growth_rad_s > 0, s.coil_damping_rad_s + maximum(damping, 0), 0)
    rate_change = (norm(s.rate_rad_s) - s.smoothed_rate_rad_s) * weight
    s.smoothed_rate_rad_s += rate_change
    rate_growth = _by_witness(s, maximum(s.rate_growth_rad_s + rate_change, 0), 0, 0)
    s.rate_growth_rad_s = select(s.motion_growth_rad_s > 0, rate_growth, 0)
    s.motion_restart = 0
    s.rate_near_range = norm(s.rate_rad_s) > _NEAR_RANGE_SHARE * s.gyro_range_rad_s


@kernel
def judge_motion(s: Signals) -> None:
    """While the coils drive. Growth far beyond what they could cause is not theirs."""
    margin_rad_s = _margin_rad_s(s, select(s.coils_on_trial, _TRIAL_SHARE, _FIRST_SHARE))
    moments = ca.diag(s.inertia_kg_m2)
    leverage = 2 * ca.sqrt(mean_inertia_kg_m2(s) / minimum(moments[0], moments[1], moments[2]))
    growth_rad_s = maximum(s.motion_growth_rad_s, minimum(s.rate_growth_rad_s, leverage * s.motion_growth_rad_s))
    grown = growth_rad_s > margin_rad_s
    # The field is a noisy witness, and is heard only when the coils have done little good overall.
    least_rad_s = maximum(_by_witness(s, 0, 0, _GOOD_DONE_RATIO * s.first_motion_rad_s), _STIRRED_RAD_S)
    theirs = all_of(s.motion_growth_rad_s < leverage * s.coil_effort_rad_s, s.motion_rad_s > least_rad_s)
    s.motion_grew = all_of(grown, theirs)
    s.motion_fell = s.motion_at_start_rad_s - s.motion_rad_s > _margin_rad_s(s, _PROOF_SHARE)
    s.motion_climbed = s.motion_rad_s > select(s.coil_climbs, _CLIMB_RATIO * s.highest_suspect_rad_s, 0)
    s.highest_suspect_rad_s = select(all_of(grown, theirs, s.motion_climbed), s.motion_rad_s, s.highest_suspect_rad_s)
    s.suspect_growth_rad_s = s.motion_growth_rad_s + s.coil_damping_rad_s
    # Effort that was carried over would make the coils answer for the tail of a growth that was not theirs.
    s.motion_growth_rad_s = select(grown, 0, s.motion_growth_rad_s)
    s.coil_effort_rad_s = select(grown, 0, s.coil_effort_rad_s)
    s.rate_growth_rad_s = select(grown, 0, s.rate_growth_rad_s)
    s.growth_cycles = select(growth_rad_s > 0.05 * margin_rad_s, s.growth_cycles + 1, 0)


@kernel
def mark_motion(s: Signals) -> None:
    s.motion_at_start_rad_s = s.motion_rad_s
    s.motion_growth_rad_s = 0


@kernel
def judge_rest(s: Signals) -> None:
    """While the coils rest. Motion that goes on changing has another cause."""
    change_rad_s = s.motion_rad_s - s.motion_at_start_rad_s
    margin_rad_s = _MOVED_ON_SHARE * s.suspect_growth_rad_s + 0.5 * _noise_rad_s(s)
    s.motion_rose, s.motion_fell = change_rad_s > margin_rad_s, change_rad_s < -margin_rad_s
