"""A part's counts, scaled and turned into body axes."""

import casadi as ca

from ..kernel import Signals, kernel
from ..maths import Expr, clamp, largest_magnitude, maximum, select

_MOST_LIGHT_COUNTS = 0xFFFF


def _in_body(s: Signals) -> Expr:
    return ca.reshape(s.part_scale[:9], 3, 3).T @ s.part_counts


@kernel
def scale_rate(s: Signals) -> None:
    """However it is mounted, a gyro at the end of its own range reads at least `gyro_range_rad_s` on some axis."""
    rate_rad_s = _in_body(s)
    stretch = maximum(s.gyro_range_rad_s / largest_magnitude(rate_rad_s), 1)
    s.ahrs_rate_rad_s = rate_rad_s * select(largest_magnitude(s.part_counts) >= s.part_scale[10], stretch, 1)


@kernel
def scale_acceleration(s: Signals) -> None:
    s.ahrs_acceleration_m_s2 = _in_body(s) * s.part_scale[9]


@kernel
def scale_field(s: Signals) -> None:
    s.ahrs_field_gauss = _in_body(s)


@kernel
def scale_light(s: Signals) -> None:
    s.part_light_counts = clamp(s.part_counts[0] * s.part_scale[0] * s.sun_full_counts + 0.5, 0, _MOST_LIGHT_COUNTS)
