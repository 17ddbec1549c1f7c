"""Momentum dumping with the coils, in three axes and in the one-axis form of Cortés Martínez (ch. 6)."""

import casadi as ca

from adcs_interface import DUTY_FULL
from adcs_interface.enums import DesaturationForm, DesaturationPhase
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, any_of, items, maximum, norm, select

STATE = (real("momentum_reference_Nm_s", 3),)

# At 10 Hz. On a 3U, a single gyro sample's noise would drive the coils to their limits.
_SMOOTHING = 0.15
# A field weaker than this is taken for no field, since its direction is mostly noise.
_WEAKEST_FIELD_T = 1e-6


def _field_body_T(s: Signals) -> Expr:
    return quaternions.to_body(s.attitude_wxyz, s.field_reference_T)


def momentum_Nm_s(s: Signals) -> Expr:
    """Body and wheels together, which a slew does not change."""
    return s.inertia_kg_m2 @ s.rate_rad_s + s.wheel_momentum_Nm_s


def _rig_axis(s: Signals) -> Expr:
    return s.wheel_axes[0, :].T


def _of_present_coils(s: Signals, dipole: Expr) -> Expr:
    return select(s.coil_max_dipole_A_m2 * s.coil_active > 0, dipole, 0)


def over_square(vector: Expr, field_T: Expr) -> Expr:
    return select(ca.sumsqr(field_T) > _WEAKEST_FIELD_T**2, vector / ca.sumsqr(field_T), 0)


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


@kernel
def assess_momentum(s: Signals) -> None:
    """Counts only the momentum that the coils can act on."""
    field, momentum = _field_body_T(s), momentum_Nm_s(s)
    latest, kept = quaternions.to_reference(s.attitude_wxyz, momentum), s.momentum_reference_Nm_s
    phase = s.desaturation_phase
    was_kept = any_of(phase == int(DesaturationPhase.WHEELS), phase == int(DesaturationPhase.DUMP))
    s.momentum_reference_Nm_s = select(was_kept, kept + _SMOOTHING * (latest - kept), latest)
    has_field = ca.sumsqr(field) > _WEAKEST_FIELD_T**2
    dumpable = select(
        s.desaturation_form == int(DesaturationForm.ONE_AXIS),
        ca.fabs(ca.dot(momentum, _rig_axis(s))),
        select(has_field, norm(ca.cross(s.momentum_reference_Nm_s, s.field_reference_T)) / norm(field), 0),
    )
    speed_rad_s = dumpable / s.wheel_inertia_kg_m2
    s.field_present = has_field
    s.momentum_high = all_of(has_field, speed_rad_s > s.dump_start_rad_s)
    s.momentum_low = speed_rad_s < s.dump_stop_rad_s


@kernel
def dump_three_axes(s: Signals) -> None:
    """The cross-product law (Camillo and Markley 1980): the torque is −k times the momentum across the field."""
    across = quaternions.to_body(s.attitude_wxyz, ca.cross(s.momentum_reference_Nm_s, s.field_reference_T))
    drive(s, over_square(s.dump_gain_per_s * across, s.field_reference_T))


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
