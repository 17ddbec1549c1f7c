"""Momentum dumping with the coils, in three axes and in the one-axis form of Cortés Martínez (ch. 6)."""

import casadi as ca

from adcs_interface import DUTY_FULL, SLOW_TICKS, TICK_MS, TICK_S
from adcs_interface.enums import DesaturationForm, DesaturationPhase
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, any_of, clamp, items, maximum, norm, select

STATE = (real("momentum_reference_Nm_s", 3), real("spared_momentum_Nm_s", 3), real("learnt_settle_s"))

# At 10 Hz. On a 3U, a single gyro sample's noise would drive the coils to their limits.
_SMOOTHING = 0.15
_STEP_S = SLOW_TICKS * TICK_S
# Of one wheel's momentum at top speed.
_UNSPARED_SHARE = 0.25
# A field weaker than this is taken for no field, since its direction is mostly noise.
WEAKEST_FIELD_T = 1e-6
# After this many time constants, a coil leaves under a thousandth of its field.
_DECAY_TIME_CONSTANTS = 7


def _field_body_T(s: Signals) -> Expr:
    return quaternions.to_body(s.attitude_wxyz, s.field_reference_T)


def momentum_Nm_s(s: Signals) -> Expr:
    """Body and wheels together, which a slew does not change."""
    return s.inertia_kg_m2 @ s.rate_rad_s + s.wheel_momentum_Nm_s


def mean_inertia_kg_m2(s: Signals) -> Expr:
    return ca.trace(s.inertia_kg_m2) * (1 / 3)


def _rig_axis(s: Signals) -> Expr:
    return s.wheel_axes[0, :].T


def _of_present_coils(s: Signals, dipole: Expr) -> Expr:
    return select(s.coil_max_dipole_A_m2 * s.coil_active > 0, dipole, 0)


def over_square(vector: Expr, field_T: Expr) -> Expr:
    return select(ca.sumsqr(field_T) > WEAKEST_FIELD_T**2, vector / ca.sumsqr(field_T), 0)


def drive(s: Signals, dipole_A_m2: Expr) -> None:
    """Scales the dipole to the coils' limits, keeping its direction."""
    limit = s.coil_max_dipole_A_m2 * s.coil_active
    loads = select(limit > 0, dipole_A_m2 / limit, 0)
    duty = loads * (1 / maximum(*items(ca.fabs(loads)), 1))
    s.dipole_A_m2 = duty * limit
    s.coil_torque_Nm = ca.cross(s.dipole_A_m2, _field_body_T(s))
    s.coil_duty = ca.fabs(duty) * DUTY_FULL
    s.coil_reversed = duty * s.coil_polarity < 0


def _drive_about_axis(s: Signals, torque_Nm: Expr) -> None:
    leverage_T = _of_present_coils(s, ca.cross(_field_body_T(s), _rig_axis(s)))
    drive(s, over_square(leverage_T * torque_Nm, leverage_T))


def set_settling(s: Signals) -> None:
    settle_ms = maximum(
        s.coil_settle_ms, 1e3 * maximum(_DECAY_TIME_CONSTANTS * s.coil_time_constant_s, s.learnt_settle_s)
    )
    s.coil_settle_ticks = (settle_ms + (TICK_MS - 0.5)) * (1 / TICK_MS)


def _spare(s: Signals, was_kept: Expr) -> None:
    """A brisk dump keeps the momentum along the field as that turns, where no coil can reach it.

    So the most of a large momentum along the field is spared, and given up at B-dot's pace, which suits the orbit's.
    """
    along = s.field_reference_T * (1 / (norm(s.field_reference_T) + TINY))
    spared = select(was_kept, s.spared_momentum_Nm_s, 0)
    across = (spared - along * ca.dot(spared, along)) * (1 - s.detumble_gain_per_s * _STEP_S)
    unspared_Nm_s = _UNSPARED_SHARE * s.wheel_inertia_kg_m2 * s.wheel_max_speed_rad_s
    along_Nm_s = ca.dot(s.momentum_reference_Nm_s, along)
    along_Nm_s -= clamp(along_Nm_s, -unspared_Nm_s, unspared_Nm_s)
    s.spared_momentum_Nm_s = select(ca.sumsqr(across) < 1e-20, 0, across) + along * along_Nm_s


def _dumpable_across_field(s: Signals) -> Expr:
    """Momentum × field, in the reference frame. It is zero if taking that away would add to the whole."""
    whole = ca.cross(s.momentum_reference_Nm_s, s.field_reference_T)
    part = whole - ca.cross(s.spared_momentum_Nm_s, s.field_reference_T)
    return select(ca.dot(part, whole) < 0, 0, part)


@kernel
def configure_coils(s: Signals) -> None:
    set_settling(s)


@kernel
def assess_momentum(s: Signals) -> None:
    """Counts only the momentum that the coils can act on."""
    field, momentum = _field_body_T(s), momentum_Nm_s(s)
    latest, kept = quaternions.to_reference(s.attitude_wxyz, momentum), s.momentum_reference_Nm_s
    phase = s.desaturation_phase
    was_kept = any_of(phase == int(DesaturationPhase.WHEELS), phase == int(DesaturationPhase.DUMP))
    s.momentum_reference_Nm_s = select(was_kept, kept + _SMOOTHING * (latest - kept), latest)
    _spare(s, was_kept)
    has_field = ca.sumsqr(field) > WEAKEST_FIELD_T**2
    dumpable = select(
        s.desaturation_form == int(DesaturationForm.ONE_AXIS),
        ca.fabs(ca.dot(momentum, _rig_axis(s))),
        select(has_field, norm(_dumpable_across_field(s)) / norm(field), 0),
    )
    speed_rad_s = dumpable / s.wheel_inertia_kg_m2
    s.field_present = has_field
    s.momentum_high = all_of(has_field, speed_rad_s > s.dump_start_rad_s)
    s.momentum_low = speed_rad_s < s.dump_stop_rad_s


@kernel
def dump_three_axes(s: Signals) -> None:
    """The cross-product law (Camillo and Markley 1980): the torque is −k times the momentum across the field."""
    across = quaternions.to_body(s.attitude_wxyz, _dumpable_across_field(s))
    # Full wheels cannot cancel a torque that would speed the body up.
    speeds_up = all_of(s.absorbing, ca.dot(ca.cross(across, _field_body_T(s)), s.rate_rad_s) > 0)
    drive(s, over_square(select(speeds_up, 0, s.dump_gain_per_s) * across, s.field_reference_T))


@kernel
def dump_one_axis(s: Signals) -> None:
    """Eq. 6.9, with the sign taken from the momentum and not from the angle."""
    _drive_about_axis(s, -s.dump_gain_per_s * ca.dot(momentum_Nm_s(s), _rig_axis(s)))


@kernel
def hold_with_torquer(s: Signals) -> None:
    """Eq. 6.11: a PD law on the coil alone."""
    axis, bandwidth = _rig_axis(s), s.torquer_bandwidth_rad_s
    error = quaternions.relative(s.reference_wxyz, s.attitude_wxyz)
    sine = 2 * error[0] * ca.dot(error[1:], axis)
    rate_rad_s = ca.dot(s.rate_rad_s - s.reference_rate_rad_s, axis)
    moment_kg_m2 = ca.dot(axis, s.inertia_kg_m2 @ axis)
    _drive_about_axis(s, -moment_kg_m2 * bandwidth * (bandwidth * sine + 2 * s.damping_ratio * rate_rad_s))


@kernel
def rest_coils(s: Signals) -> None:
    s.dipole_A_m2 = 0
    s.coil_torque_Nm = 0
    s.coil_duty = 0
    s.coil_reversed = 0
