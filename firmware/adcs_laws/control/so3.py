"""What the geometric laws share: errors on SO(3), feed-forward, and an integral that does not wind up."""

from typing import NamedTuple

import casadi as ca

from adcs_interface import TICK_S

from .. import quaternions
from ..kernel import Signals
from ..maths import Expr, clamp, norm, select, signed_like


class Tracking(NamedTuple):
    attitude_error: Expr
    rate_error_rad_s: Expr
    feedforward_Nm: Expr


def tracking(s: Signals) -> Tracking:
    error = quaternions.relative(s.reference_wxyz, s.attitude_wxyz)
    # ½(R̃ − R̃ᵀ)ᵛ is sin θ along the axis, and so vanishes at 180°. Past 90° it keeps length 1 instead.
    scale = select(error[0] * error[0] < 0.5, signed_like(1 / norm(error[1:]), error[0]), 2 * error[0])
    rate, inertia = s.rate_rad_s, s.inertia_kg_m2
    reference_rate = quaternions.to_body(error, s.reference_rate_rad_s)
    reference_accel = quaternions.to_body(error, s.reference_accel_rad_s2) - ca.cross(rate, reference_rate)
    gyroscopic_Nm = ca.cross(rate, inertia @ rate + s.wheel_momentum_Nm_s)
    return Tracking(error[1:] * scale, rate - reference_rate, inertia @ reference_accel + gyroscopic_Nm)


def integrate(s: Signals, torque_rate_Nm_per_s: Expr) -> None:
    """The integral is kept as a torque, so that it carries over a change of gains or of law."""
    grown = s.integral_torque_Nm + torque_rate_Nm_per_s * select(s.saturated, 0, TICK_S)
    s.integral_torque_Nm = clamp(grown, -s.torque_limit_Nm, s.torque_limit_Nm)


def gain_matrix(parameter: Expr, derived: Expr) -> Expr:
    """The user's gain for each axis, or else the derived matrix."""
    return select(parameter[0] < 0, derived, ca.diag(parameter))
