"""The Earth's size, pull and rotation."""

import math

import casadi as ca

from adcs_interface import DAY_MS

from ..kernel import Signals
from ..maths import Expr, sin_cos

RADIUS_M = 6378137.0
MU_M3_S2 = 3.986004418e14
J2 = 1.08262668e-3
RATE_RAD_S = 7.292115e-5
_ECCENTRICITY_SQUARED = 6.69437999e-3
# Four years turn the sidereal angle, and the sun, by almost whole turns.
_LEAP_CYCLE_DAYS = 1461


def daily_angle_rad(s: Signals, at_j2000_deg: float, rate_deg_per_day: float) -> Expr:
    """An angle that grows steadily. Whole turns are dropped before float32 could round them."""
    cycles = ca.floor((s.clock_day + 0.5) * (1 / _LEAP_CYCLE_DAYS))
    angle_deg = (
        math.remainder(at_j2000_deg - 0.5 * rate_deg_per_day, 360)
        + math.remainder(rate_deg_per_day * _LEAP_CYCLE_DAYS, 360) * cycles
        + math.remainder(rate_deg_per_day, 360) * (s.clock_day - _LEAP_CYCLE_DAYS * cycles)
        + rate_deg_per_day / DAY_MS * s.clock_time_ms
    )
    return angle_deg * (math.pi / 180)


def teme_from_ecef(s: Signals) -> Expr:
    """The rotation by Greenwich mean sidereal time."""
    sine, cosine = sin_cos(daily_angle_rad(s, 280.46061837, 360.98564736629))
    return ca.blockcat([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def site_ecef_m(latitude_deg: Expr, longitude_deg: Expr, altitude_m: Expr) -> Expr:
    """On WGS 84."""
    (north, across), (east, front) = (sin_cos(angle * (math.pi / 180)) for angle in (latitude_deg, longitude_deg))
    normal_m = RADIUS_M / ca.sqrt(1 - _ECCENTRICITY_SQUARED * north * north)
    from_axis_m = (normal_m + altitude_m) * across
    return ca.vertcat(
        from_axis_m * front, from_axis_m * east, (normal_m * (1 - _ECCENTRICITY_SQUARED) + altitude_m) * north
    )
