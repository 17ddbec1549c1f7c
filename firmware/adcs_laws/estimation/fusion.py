"""An AHRS for the bench, from a gyro, an accelerometer and a magnetometer (Mahony, Hamel and Pflimlin 2008).

Its reference frame is north, east, down, where north is the field's level part.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, norm, select
from .ahrs import calibrated_field_T

STATE = (real("fused_bias_rad_s", 3), real("fused_heading_error_rad"))

_GRAVITY_M_S2 = 9.80665
# Critically damped.
_GAIN_PER_S = 0.5
_BIAS_GAIN_PER_S2 = _GAIN_PER_S**2 / 4
_LARGEST_BIAS_RAD_S = 0.1
# The last reading of the compass is let fade while the coils drive.
_COMPASS_FADE_S = 0.5


def _down(s: Signals) -> Expr:
    return s.ahrs_acceleration_m_s2 * (-1 / (norm(s.ahrs_acceleration_m_s2) + TINY))


def _feels_only_gravity(s: Signals) -> Expr:
    return ca.fabs(norm(s.ahrs_acceleration_m_s2) - _GRAVITY_M_S2) < 0.15 * _GRAVITY_M_S2


@kernel
def start_fusion(s: Signals) -> None:
    east = ca.cross(_down(s), calibrated_field_T(s))
    s.fusing = all_of(_feels_only_gravity(s), norm(east) > 1e-6)
    east *= 1 / (norm(east) + TINY)
    attitude = quaternions.from_matrix(ca.horzcat(ca.cross(east, _down(s)), east, _down(s)).T)
    s.ahrs_wxyz = select(s.fusing, attitude, quaternions.IDENTITY)
    s.fused_heading_error_rad = 0
    s.fused_bias_rad_s = select(s.gyro_changed, 0, s.fused_bias_rad_s)


@kernel
def fuse(s: Signals) -> None:
    """Leaves what an AHRS would have sent."""
    step_s, attitude = TICK_S * (s.attitude_age_ticks + s.elapsed_ticks), s.ahrs_wxyz
    down = quaternions.to_body(attitude, ca.DM([0, 0, 1]))
    level = quaternions.to_reference(attitude, calibrated_field_T(s))[:2]
    faded_rad = s.fused_heading_error_rad * (1 - TICK_S / _COMPASS_FADE_S)
    compass = all_of(s.compass_fresh, norm(level) > 1e-6)
    s.fused_heading_error_rad = select(
        compass, -level[1] / norm(level), select(ca.fabs(faded_rad) > 1e-9, faded_rad, 0)
    )
    error_rad = select(_feels_only_gravity(s), ca.cross(_down(s), down), 0) + s.fused_heading_error_rad * down
    bias_rad_s = s.fused_bias_rad_s - _BIAS_GAIN_PER_S2 * step_s * error_rad
    s.fused_bias_rad_s = select(norm(bias_rad_s) < _LARGEST_BIAS_RAD_S, bias_rad_s, s.fused_bias_rad_s)
    s.ahrs_rate_rad_s -= s.fused_bias_rad_s
    s.ahrs_wxyz = quaternions.turned(attitude, (s.ahrs_rate_rad_s + _GAIN_PER_S * error_rad) * step_s)
