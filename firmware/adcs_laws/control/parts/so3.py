"""What the geometric laws share: errors on SO(3), feed-forward, and an integral that does not wind up."""

from typing import NamedTuple

from adcs_interface import TICK_S

from ...kernel import Signals
from ...maths import Expr, clamp, norm, select, signed_like
from . import errors


class Tracking(NamedTuple):
    attitude_error: Expr
    rate_error_rad_s: Expr
    feedforward_Nm: Expr


def tracking(s: Signals) -> Tracking:
    error = errors.measured(s)
    scalar = error.attitude_wxyz[0]
    # ½(R̃ − R̃ᵀ)ᵛ is sin θ along the axis, and so vanishes at 180°. Past 90° it keeps length 1 instead.
    scale = select(scalar * scalar < 0.5, signed_like(1 / norm(error.vector), scalar), 2 * scalar)
    feedforward_Nm = errors.torque_for_Nm(s, s.inertia_kg_m2, error.reference_accel_rad_s2)
    return Tracking(error.vector * scale, error.rate_rad_s, feedforward_Nm)


def integrate(s: Signals, torque_rate_Nm_per_s: Expr) -> None:
    """The integral is kept as a torque, so that it carries over a change of gains or of law."""
    grown = s.integral_torque_Nm + torque_rate_Nm_per_s * select(s.saturated, 0, TICK_S)
    s.integral_torque_Nm = clamp(grown, -s.torque_limit_Nm, s.torque_limit_Nm)
