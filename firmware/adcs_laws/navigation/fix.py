"""A GNSS fix, which is geodetic and turns with the Earth, as a state in TEME at the clock's time."""

import math

import casadi as ca

from ..kernel import Signals, kernel
from ..maths import sin_cos
from . import earth


@kernel
def state_from_fix(s: Signals) -> None:
    latitude_deg, longitude_deg = s.gnss_place[0] * 1e-7, s.gnss_place[1] * 1e-7
    (sin_lat, cos_lat), (sin_lon, cos_lon), (sin_course, cos_course) = (
        sin_cos(angle_deg * (math.pi / 180)) for angle_deg in (latitude_deg, longitude_deg, s.gnss_course_mdeg * 1e-3)
    )
    ecef_from_ned = ca.blockcat(
        [
            [-sin_lat * cos_lon, -sin_lon, -cos_lat * cos_lon],
            [-sin_lat * sin_lon, cos_lon, -cos_lat * sin_lon],
            [cos_lat, 0, -sin_lat],
        ]
    )
    ned_m_s = 1e-3 * (s.gnss_velocity_mm_per_s + s.gnss_speed_mm_per_s * ca.vertcat(cos_course, sin_course, 0))
    ecef_m = earth.site_ecef_m(latitude_deg, longitude_deg, s.gnss_height_cm * 1e-2)
    carried_m_s = earth.RATE_RAD_S * ca.vertcat(-ecef_m[1], ecef_m[0], 0)
    teme_from_ecef = earth.teme_from_ecef(s)
    s.uplink_position_m = teme_from_ecef @ ecef_m
    s.uplink_velocity_m_s = teme_from_ecef @ (ecef_from_ned @ ned_m_s + carried_m_s)
