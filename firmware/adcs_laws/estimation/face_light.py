"""The light's direction from one bare diode on each face, and what the Earth's glow does to any sun sensor.

Opposite faces differ by the net flux along their axis. That flux is the sun's plus the Earth's, whatever the attitude.
"""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS
from adcs_interface.enums import SunSensorKind
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, column, items, maximum, norm, select
from ..navigation import earth
from .sun_direction import DARK, LOYALTY

STATE = (
    real("learnt_face_gains", SUN_HEAD_COUNT),
    real("earth_glow", 3),
    # How far the glow should move a reading of the sun, and the lasting error that is left.
    real("light_shift", 3),
    real("sun_error_rad"),
)

# The ground in view is still partly lit this far, as a cosine, past the terminator.
_TWILIGHT = 0.15
# An aperture lets in only some of the glow. Clouds and seas make it vary.
_QUADRANT_SHARE, _GLOW_DOUBT = 0.35, 0.3
_LEAST_FLUX = 0.45


def is_cosine(s: Signals) -> Expr:
    return s.sun_sensor_kind == int(SunSensorKind.COSINE)


def light_model(s: Signals) -> Expr:
    return s.sun_model + s.light_shift


def face_lights(s: Signals) -> Expr:
    counts = column(s.sun_counts[SUN_QUADRANTS * head] for head in range(SUN_HEAD_COUNT))
    return counts * (1 + s.learnt_face_gains) * (1 / s.sun_full_counts)


def on_faces(flux_body: Expr) -> Expr:
    return column(maximum(sign * part, 0) for part in items(flux_body) for sign in (1, -1))


@kernel
def model_light(s: Signals) -> None:
    per_m = 1 / maximum(norm(s.position_inertial_m), earth.RADIUS_M)
    up = s.position_inertial_m * per_m
    noon = ca.dot(up, s.sun_model)
    lit = 0.5 * (noon + ca.sqrt(noon * noon + _TWILIGHT**2))
    s.earth_glow = select(s.orbit_valid, -s.earth_albedo * (earth.RADIUS_M * per_m) ** 2 * lit * up, 0)
    flux = s.sun_model + select(is_cosine(s), 1, _QUADRANT_SHARE) * s.earth_glow
    s.light_shift = flux * (1 / (norm(flux) + TINY)) - s.sun_model
    glow_variance = _GLOW_DOUBT**2 * ca.sumsqr(ca.cross(s.earth_glow, s.sun_model)) / (ca.sumsqr(flux) + TINY)
    s.sun_error_rad = ca.sqrt(glow_variance + select(is_cosine(s), 0.5 * s.sun_scale_sigma**2, 0))


@kernel
def measure_light(s: Signals) -> None:
    """A face that is out of use gives what the filter expects of it, or else what the others leave over."""
    lights = select(s.sun_head_active, face_lights(s), 0)
    known = lights[0::2] - lights[1::2]
    expected = on_faces(quaternions.to_body(s.attitude_wxyz, s.sun_model + s.earth_glow))
    opposite = column(lights[head ^ 1] for head in range(SUN_HEAD_COUNT))
    left_over = select(opposite < DARK, ca.sqrt(maximum(1 - ca.sumsqr(known), 0)), 0)
    filled = select(s.sun_head_active, lights, select(s.filter_running, expected, left_over))
    flux = filled[0::2] - filled[1::2]

    brightest, number = ca.SX(0), ca.SX(0)
    for head in range(SUN_HEAD_COUNT):
        merit = select(s.modelled_head == head + 1, LOYALTY * lights[head], lights[head])
        brightest, number = maximum(brightest, merit), select(brightest < merit, head + 1, number)
    seen = all_of(norm(known) > _LEAST_FLUX, norm(flux) > _LEAST_FLUX)
    s.sun_head = select(seen, number, 0)
    s.sun_body = select(seen, flux * (1 / norm(flux)), s.sun_body)
    s.sun_reference = select(seen, quaternions.to_reference(s.attitude_wxyz, s.sun_body), s.sun_reference)
