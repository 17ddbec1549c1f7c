"""The position sensor's fixes, and the duty of six thrusters that push along the body's axes."""

import casadi as ca

from adcs_interface import DUTY_FULL

from ..kernel import Signals, kernel
from ..maths import Expr, all_of, column, items, largest_magnitude, maximum, norm, select

_FARTHEST_M = 1e9
_FASTEST_M_S = 2e4


@kernel
def check_fix(s: Signals) -> None:
    s.fix_accepted = all_of(norm(s.fix_position_m) <= _FARTHEST_M, norm(s.fix_velocity_m_s) <= _FASTEST_M_S)


@kernel
def accept_fix(s: Signals) -> None:
    s.measured_position_m = s.fix_position_m
    s.measured_velocity_m_s = s.fix_velocity_m_s


@kernel
def stop_thrusters(s: Signals) -> None:
    s.thrust_N = s.thruster_duty = s.thrusting = 0


def push(s: Signals, force_N: Expr) -> None:
    """Gives the force in body axes, or as much of it as keeps its direction."""
    share = force_N / maximum(largest_magnitude(force_N), s.thruster_force_N)
    s.thrusting = 1
    s.thrust_N = share * s.thruster_force_N
    each_way = (way for part in items(share) for way in (part, -part))
    s.thruster_duty = column(select(way > 0, ca.floor(way * DUTY_FULL + 0.5), 0) for way in each_way)
