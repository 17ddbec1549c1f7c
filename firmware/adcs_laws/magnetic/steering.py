"""What the laws share: the motion averaged over a cycle, the goal for telemetry, and the way from torque to dipole."""

import casadi as ca

from adcs_interface import SLOW_TICKS, TICK_MS, TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..allocation.coils import drive, over_square
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, maximum, select, unit

# The rate, the wheels' momentum, the dipole, and the count of ticks.
_TALLIED = 10

STATE = (
    real("motion_tally", _TALLIED),
    real("mean_rate_rad_s", 3),
    real("mean_momentum_Nm_s", 3),
    real("mean_dipole_A_m2", 3),
    real("steering_field_T", 3),
    real("steering_torque_Nm", 3),
    real("steering_dipole_A_m2", 3),
    real("momentum_unknown"),
)

CYCLE_S = SLOW_TICKS * TICK_S
# The coils stay off for this many of the magnetometer's periods, once they have settled.
_READING_PERIODS = 3
# Keeps two coils from straining when the field is nearly in their plane.
_LEAST_LEVERAGE = 0.02


def least_turn(start: Expr, end: Expr) -> Expr:
    """Between unit vectors. From exactly opposite, any way round serves."""
    halfway = start + end
    sideways = select(ca.fabs(start[0]) < 0.7, ca.vertcat(0, start[2], -start[1]), ca.vertcat(start[1], -start[0], 0))
    halfway = unit(select(ca.sumsqr(halfway) < 1e-6, sideways, halfway))
    return ca.vertcat(ca.dot(start, halfway), ca.cross(start, halfway))


def turning_body_rad_s(s: Signals) -> Expr:
    """Of the orbit frame."""
    position_m = s.position_inertial_m
    turning_rad_s = ca.cross(position_m, s.velocity_inertial_m_s) * (1 / ca.sumsqr(position_m))
    return quaternions.to_body(s.attitude_wxyz, turning_rad_s)


def set_goal(s: Signals, turn_body: Expr, rate_rad_s: Expr) -> None:
    s.reference_wxyz = s.goal_wxyz = quaternions.product(s.attitude_wxyz, turn_body)
    s.goal_rate_rad_s = rate_rad_s


@kernel
def begin_steering(s: Signals) -> None:
    s.motion_tally = s.steering_dipole_A_m2 = s.steering_torque_Nm = 0
    s.mean_rate_rad_s, s.mean_momentum_Nm_s = s.rate_rad_s, s.inertia_kg_m2 @ s.rate_rad_s + s.wheel_momentum_Nm_s
    s.momentum_unknown = 1


@kernel
def tally_motion(s: Signals) -> None:
    """Every tick, since one gyro sample is too noisy."""
    s.motion_tally += ca.vertcat(s.rate_rad_s, s.wheel_momentum_Nm_s, s.dipole_A_m2, 1)
    s.goal_wxyz = quaternions.turned(s.goal_wxyz, s.goal_rate_rad_s * TICK_S)


@kernel
def take_means(s: Signals) -> None:
    means = s.motion_tally * (1 / maximum(s.motion_tally[-1], 1))
    s.mean_rate_rad_s, s.mean_dipole_A_m2 = means[:3], means[6:9]
    s.mean_momentum_Nm_s = s.inertia_kg_m2 @ means[:3] + means[3:6]
    s.steering_field_T = quaternions.to_body(s.attitude_wxyz, s.field_reference_T)
    s.motion_tally = 0


@kernel
def choose_dipole(s: Signals) -> None:
    """Gives the torque's part across the field, and cancels the spacecraft's own dipole."""
    field_T = s.steering_field_T
    own_A_m2 = select(s.plain_cross_product, 0, s.dipole_estimate_A_m2)
    dipole_A_m2 = over_square(ca.cross(field_T, s.steering_torque_Nm), field_T) - own_A_m2
    # A dipole along the field gives no torque, so one can be added that spares a missing coil.
    missing_T = select(s.coil_max_dipole_A_m2 * s.coil_active > 0, 0, field_T)
    leverage_T2 = ca.sumsqr(missing_T) + _LEAST_LEVERAGE * ca.sumsqr(field_T) + TINY
    dipole_A_m2 -= field_T * (ca.dot(missing_T, dipole_A_m2) / leverage_T2)
    off_ms = s.coil_settle_ticks * TICK_MS + _READING_PERIODS * s.ahrs_field_decimation
    s.steering_dipole_A_m2 = dipole_A_m2 * (1 + off_ms / s.coil_on_ms)


@kernel
def drive_to_steer(s: Signals) -> None:
    drive(s, s.steering_dipole_A_m2)
