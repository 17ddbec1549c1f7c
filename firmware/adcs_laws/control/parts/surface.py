"""The sliding surface ω̃ + slope · ε = 0, on which the body turns about its eigenaxis."""

from ...maths import TINY, Expr, clamp
from .errors import Errors


def distance_rad_s(error: Errors, slope_per_s: Expr) -> Expr:
    return error.rate_rad_s + slope_per_s * error.vector


def holding_accel_rad_s2(error: Errors, slope_per_s: Expr) -> Expr:
    """The acceleration that keeps that distance as it is."""
    return error.reference_accel_rad_s2 - slope_per_s * error.vector_rate_per_s


def unit_saturation(value: Expr, layer: Expr) -> Expr:
    """Linear within ±`layer`. With no layer it is the sign function."""
    return clamp(value / (layer + TINY), -1, 1)
