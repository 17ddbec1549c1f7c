"""The ways to write an attitude. Yaw, pitch and roll turn about z, then the new y, then the new x."""

import math
from typing import Any

from .parameter import finite_numbers, normalised

FORMS = ("wxyz", "xyzw", "ypr_deg", "ypr_rad")


def converted(value: Any, old: str, new: str) -> list[float]:
    if old == "wxyz":
        w, x, y, z = finite_numbers(value, 4)
    elif old == "xyzw":
        x, y, z, w = finite_numbers(value, 4)
    else:
        angles = finite_numbers(value, 3)
        w, x, y, z = _quaternion(*(map(math.radians, angles) if old == "ypr_deg" else angles))
    if new in ("wxyz", "xyzw"):
        return [w, x, y, z] if new == "wxyz" else [x, y, z, w]
    angles = _angles_rad(*normalised([w, x, y, z], "quaternion"))
    return [math.degrees(angle) for angle in angles] if new == "ypr_deg" else angles


def _quaternion(yaw_rad: float, pitch_rad: float, roll_rad: float) -> list[float]:
    (cy, sy), (cp, sp), (cr, sr) = ((math.cos(a / 2), math.sin(a / 2)) for a in (yaw_rad, pitch_rad, roll_rad))
    return [
        cy * cp * cr + sy * sp * sr,
        cy * cp * sr - sy * sp * cr,
        cy * sp * cr + sy * cp * sr,
        sy * cp * cr - cy * sp * sr,
    ]


def _angles_rad(w: float, x: float, y: float, z: float) -> list[float]:
    """From half the sum and half the difference of yaw and roll, which also holds at a pitch of ±90°."""
    half_sum, half_difference = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
    pitch = 2 * math.atan2(math.hypot(w + y, z - x), math.hypot(w - y, z + x)) - math.pi / 2
    yaw, roll = (math.remainder(half_sum + sign * half_difference, math.tau) for sign in (1, -1))
    return [yaw, pitch, roll]
