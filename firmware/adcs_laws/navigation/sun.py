"""The sun's direction, to 0.01° (Vallado 2013, algorithm 29), and the Earth's shadow."""

import math

import casadi as ca

from adcs_interface.signal import integer, real

from ..kernel import Signals, kernel
from ..maths import all_of, maximum, norm, sin_cos
from . import earth

STATE = (real("sun_model", 3), integer("sun_certain"))

# An orbit that is 600 km out of date still does not take an eclipse for a dead sensor.
_SHADOW_MARGIN = math.sin(math.radians(5))


@kernel
def model_sun(s: Signals) -> None:
    sine, cosine = sin_cos(earth.daily_angle_rad(s, 357.5291092, 35999.05034 / 36525))
    centre_rad = sine * (math.radians(1.914666471) + math.radians(2 * 0.019994643) * cosine)
    y, x = sin_cos(earth.daily_angle_rad(s, 280.460, 36000.771 / 36525) + centre_rad)
    obliquity_sine, obliquity_cosine = sin_cos(math.radians(23.439291) - math.radians(0.0130042 / 36525) * s.clock_day)
    s.sun_model = ca.vertcat(x, obliquity_cosine * y, obliquity_sine * y)

    radius_m = maximum(norm(s.position_inertial_m), earth.RADIUS_M)
    limb_cosine = ca.sqrt(ca.fabs(1 - (earth.RADIUS_M / radius_m) ** 2))
    clearance = limb_cosine + ca.dot(s.position_inertial_m, s.sun_model) / radius_m
    s.sunlit = all_of(s.orbit_valid, clearance > 0)
    s.sun_certain = all_of(s.orbit_valid, clearance > _SHADOW_MARGIN)
