"""What the Earth's glow does to a reading of the sun."""

import math

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT
from adcs_interface.enums import SunSensorKind
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, clamp, maximum, norm, select, sin_cos
from ..navigation import earth
from .sun_direction import axes_of

STATE = (
    real("earth_glow", 3),
    # How far the glow should move a reading of the sun, and the lasting error that is left.
    real("light_shift", 3),
    real("sun_error_rad"),
)

# The ground in view is still partly lit this far, as a cosine, past the terminator.
_TWILIGHT = 0.15
# An aperture lets in only some of the glow. Clouds and seas make it vary.
_QUADRANT_SHARE, _GLOW_DOUBT = 0.35, 0.3
# Twelve rays share the Earth's disc equally: how far out each ring is, by area, and how many it has.
_RINGS = ((1 / 6, 4), (2 / 3, 8))
_RAY_WIDTH_RAD, _RAY_DOUBT = 0.55, 0.01


def is_cosine(s: Signals) -> Expr:
    return s.sun_sensor_kind == int(SunSensorKind.COSINE)


def light_model(s: Signals) -> Expr:
    return s.sun_model + s.light_shift


@kernel
def model_light(s: Signals) -> None:
    per_m = 1 / maximum(norm(s.position_inertial_m), earth.RADIUS_M)
    up = s.position_inertial_m * per_m
    noon = ca.dot(up, s.sun_model)
    lit = 0.5 * (noon + ca.sqrt(noon * noon + _TWILIGHT**2))
    s.earth_glow = select(s.orbit_valid, -s.earth_albedo * (earth.RADIUS_M * per_m) ** 2 * lit * up, 0)
    s.earth_shines = ca.sumsqr(s.earth_glow) > 0
    flux = s.sun_model + select(is_cosine(s), 1, _QUADRANT_SHARE) * s.earth_glow
    s.light_shift = flux * (1 / (norm(flux) + TINY)) - s.sun_model
    glow_variance = _GLOW_DOUBT**2 * ca.sumsqr(ca.cross(s.earth_glow, s.sun_model)) / (ca.sumsqr(flux) + TINY)
    s.sun_error_rad = ca.sqrt(glow_variance + select(is_cosine(s), 0.5 * s.sun_scale_sigma**2, 0))


@kernel
def model_glow_in_head(s: Signals) -> None:
    """With an attitude, the part of the Earth's disc that is within the aperture can be worked out."""
    head: Expr = sum(select(s.sun_head == number + 1, axes_of(number), 0) for number in range(SUN_HEAD_COUNT))
    strength = norm(s.earth_glow) + TINY
    down = head.T @ quaternions.to_body(s.attitude_wxyz, s.earth_glow * (1 / strength))
    first = ca.vertcat(down[1], -down[0] - 1e-3, 0)
    first *= 1 / norm(first)
    second = ca.cross(down, first)
    limb_cosine = ca.sqrt(ca.fabs(1 - earth.RADIUS_M**2 / maximum(ca.sumsqr(s.position_inertial_m), earth.RADIUS_M**2)))
    edge_sine, edge_cosine = sin_cos(s.sun_half_angle_rad)
    seen = ca.SX.zeros(3)
    for depth, count in _RINGS:
        cosine = 1 - depth * (1 - limb_cosine)
        sine = ca.sqrt(1 - cosine * cosine)
        for around_rad in (2 * math.pi * (ray + 0.5) / count for ray in range(count)):
            ray = cosine * down + sine * (math.cos(around_rad) * first + math.sin(around_rad) * second)
            inside = ray[2] * edge_sine - maximum(ca.fabs(ray[0]), ca.fabs(ray[1])) * edge_cosine
            seen += ray * clamp(0.5 + inside * (1 / _RAY_WIDTH_RAD), 0, 1)
    per_ray = strength * 2 / ((1 + limb_cosine) * sum(count for _, count in _RINGS))
    glow = quaternions.to_reference(s.attitude_wxyz, head @ seen * per_ray)
    s.light_shift = (s.sun_model + glow) * (1 / norm(s.sun_model + glow)) - s.sun_model
    s.sun_error_rad = _GLOW_DOUBT * norm(s.light_shift) + _RAY_DOUBT * strength
