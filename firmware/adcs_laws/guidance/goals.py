"""The simplest goals, and how far the body is from its goal."""

from .. import quaternions
from ..kernel import Signals, kernel

_SETTLED_RAD = 0.03
_LOST_RAD = 0.15


@kernel
def hold_target(s: Signals) -> None:
    s.goal_wxyz = quaternions.unit(s.target_wxyz)
    s.goal_rate_rad_s = 0
    s.goal_accel_rad_s2 = 0


@kernel
def damp_rates(s: Signals) -> None:
    """The goal is to be at rest wherever the body is, which leaves any law only its rate feedback."""
    s.goal_wxyz = s.attitude_wxyz
    s.goal_rate_rad_s = 0
    s.goal_accel_rad_s2 = 0


@kernel
def follow_goal(s: Signals) -> None:
    s.reference_wxyz = s.goal_wxyz
    s.reference_rate_rad_s = s.goal_rate_rad_s
    s.reference_accel_rad_s2 = s.goal_accel_rad_s2


@kernel
def assess_pointing(s: Signals) -> None:
    s.error_rad = quaternions.angle_rad(quaternions.relative(s.goal_wxyz, s.attitude_wxyz))
    s.settled = s.error_rad < _SETTLED_RAD
    s.pointing_lost = s.error_rad > _LOST_RAD
