"""A slew of fixed duration about one axis, on a quintic: it starts and ends without rate or acceleration."""

import casadi as ca

from adcs_interface import TICK_MS

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, norm, polynomial, signed_like, sin_cos


@kernel
def timed_slew(s: Signals) -> None:
    """`slew_offset_wxyz` stays as the slew began."""
    begun, per_s = s.slew_offset_wxyz, 1000 / s.slew_duration_ms
    axis = begun[1:] * signed_like(1 / (norm(begun[1:]) + TINY), begun[0])
    angle_rad, done = quaternions.angle_rad(begun), s.slew_elapsed_ms / s.slew_duration_ms
    left = 1 - done

    sine, cosine = sin_cos(0.5 * angle_rad * left**2 * left * polynomial(done, (6, 3, 1)))
    offset = ca.vertcat(cosine, sine * axis)
    rate = axis * (-30 * angle_rad * per_s * (done * left) ** 2)
    accel = axis * (-60 * angle_rad * per_s**2 * done * left * (left - done))

    goal_rate = quaternions.to_body(offset, s.goal_rate_rad_s)
    s.reference_wxyz = quaternions.product(s.goal_wxyz, offset)
    s.reference_rate_rad_s = goal_rate + rate
    s.reference_accel_rad_s2 = quaternions.to_body(offset, s.goal_accel_rad_s2) + ca.cross(goal_rate, rate) + accel
    s.slewing = done < 1
    s.slew_elapsed_ms += TICK_MS
