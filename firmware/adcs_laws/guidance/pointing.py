"""Goals in orbit: nadir, the sun, a place on the ground, and one axis along a fixed direction.

Each is worked out ten times a second, and `advance_goal` carries it over the ticks between.
"""

import math

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Sensors
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, norm, select, signed_like
from ..navigation import earth

STATE = (real("aim_body", 3), real("aim_reference", 3), real("aim_rate_reference_rad_s", 3))

# A larger change of goal is planned as a slew.
_JUMP_RAD = 0.02
# About a diagonal, which takes each head's view over those of two others.
_SEARCH_RATE_RAD_S = ca.DM([1, 1, 1]) * math.radians(0.4) / math.sqrt(3)
_LEARNING_ROLL_RAD_S = math.radians(1.2)


def _position_m(s: Signals) -> Expr:
    return s.position_inertial_m + s.velocity_inertial_m_s * (s.orbit_age_ms * 1e-3)


def _set_goal(s: Signals, attitude: Expr, rate_reference_rad_s: Expr) -> None:
    attitude = signed_like(quaternions.unit(attitude), ca.dot(attitude, s.goal_wxyz))
    s.goal_jumped = ca.sumsqr(attitude - s.goal_wxyz) > (0.5 * _JUMP_RAD) ** 2
    s.goal_wxyz = attitude
    s.goal_rate_rad_s = quaternions.to_body(attitude, rate_reference_rad_s)
    s.goal_accel_rad_s2 = 0


@kernel
def advance_goal(s: Signals) -> None:
    s.goal_wxyz = quaternions.turned(s.goal_wxyz, s.goal_rate_rad_s * TICK_S)


@kernel
def aim_nadir(s: Signals) -> None:
    """The orbit frame has z down and y against the orbit's normal, so x is ahead."""
    position = _position_m(s)
    rate_rad_s = ca.cross(position, s.velocity_inertial_m_s) * (1 / ca.sumsqr(position))
    down, right = position * (-1 / norm(position)), rate_rad_s * (-1 / norm(rate_rad_s))
    orbit_frame = quaternions.from_matrix(ca.horzcat(ca.cross(right, down), right, down))
    _set_goal(s, quaternions.product(orbit_frame, s.nadir_offset_wxyz), rate_rad_s)


def _choose(s: Signals, axis_body: Expr, direction: Expr, rate_rad_s: Expr = 0) -> None:
    s.aim_body, s.aim_reference, s.aim_rate_reference_rad_s = axis_body, direction, rate_rad_s


@kernel
def choose_direction(s: Signals) -> None:
    _choose(s, s.pointing_axis, s.direction_inertial)


@kernel
def choose_modelled_sun(s: Signals) -> None:
    _choose(s, s.sun_axis, s.sun_model)


@kernel
def choose_seen_sun(s: Signals) -> None:
    """Where it was last seen, as the gyro has carried that on. This needs neither an attitude nor an orbit."""
    _choose(s, s.sun_axis, s.sun_reference, s.offset_doubted * s.roll_sense * _LEARNING_ROLL_RAD_S * s.sun_reference)


@kernel
def choose_ground(s: Signals) -> None:
    site_m = earth.teme_from_ecef(s) @ earth.site_ecef_m(
        s.ground_latitude_deg, s.ground_longitude_deg, s.ground_altitude_m
    )
    sight_m = site_m - _position_m(s)
    passing_m_s = ca.cross(ca.DM([0, 0, earth.RATE_RAD_S]), site_m) - s.velocity_inertial_m_s
    _choose(s, s.pointing_axis, sight_m, ca.cross(sight_m, passing_m_s) * (1 / ca.sumsqr(sight_m)))


@kernel
def aim_axis(s: Signals) -> None:
    """Turns the goal by the least angle that lines up the chosen axis, which leaves the roll about it alone."""
    now = quaternions.to_reference(s.goal_wxyz, s.aim_body)
    now, wanted = now * (1 / norm(now)), s.aim_reference * (1 / (norm(s.aim_reference) + TINY))
    halfway = now + wanted
    # From exactly opposite, any way round serves.
    sideways = select(ca.fabs(now[0]) < 0.7, ca.vertcat(0, now[2], -now[1]), ca.vertcat(now[1], -now[0], 0))
    halfway = select(ca.sumsqr(halfway) < 1e-6, sideways, halfway)
    turn = ca.vertcat(ca.dot(now, halfway), ca.cross(now, halfway))
    _set_goal(s, quaternions.product(turn, s.goal_wxyz), s.aim_rate_reference_rad_s)


@kernel
def search_for_sun(s: Signals) -> None:
    s.goal_rate_rad_s = select(s.sensors == int(Sensors.ORBIT), _SEARCH_RATE_RAD_S, 0)
    s.goal_jumped = 0
