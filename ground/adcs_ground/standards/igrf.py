"""The Earth's field at places in TEME, and the rotation that it needs. Vectors are rows."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from adcs_interface.j2000 import days_since_j2000

_LAST_EPOCH, _LAST_DAY = datetime(2025, 1, 1), datetime(2030, 1, 1)


def extrapolation(time: datetime) -> str:
    """A warning, or nothing."""
    if time.replace(tzinfo=None) <= _LAST_DAY:
        return ""
    return f"IGRF-14 ends on {_LAST_DAY:%Y-%m-%d}, so the field of {time:%Y-%m-%d} is extrapolated, and less certain"


def sidereal_angle_rad(start: datetime, times_s: Any) -> Any:
    """IAU 1982."""
    days = days_since_j2000(start) + np.asarray(times_s) / 86400
    return np.radians((280.46061837 + 360.98564736629 * days + 0.000387933 * (days / 36525) ** 2) % 360)


def east_longitude_deg(start: datetime, times_s: Any, positions_m: Any) -> Any:
    return np.degrees(np.arctan2(positions_m[:, 1], positions_m[:, 0]) - sidereal_angle_rad(start, times_s)) % 360


def field_T(start: datetime, times_s: Any, positions_m: Any) -> Any:
    """IGRF-14, to degree 13. Past its end, it goes on changing as in its last five years."""
    # It loads pandas, which a run on the bench can do without.
    import ppigrf

    radius_m = np.linalg.norm(positions_m, axis=1)
    colatitude = np.arccos(positions_m[:, 2] / radius_m).clip(1e-6, math.pi - 1e-6)
    day = (start + timedelta(seconds=float(times_s[0]))).replace(tzinfo=None)
    longitude_deg = east_longitude_deg(start, times_s, positions_m)
    days = [day] if day <= _LAST_DAY else [_LAST_DAY, _LAST_EPOCH]
    beyond = (day - _LAST_DAY) / (_LAST_DAY - _LAST_EPOCH)
    parts_nT = ppigrf.igrf_gc(radius_m / 1e3, np.degrees(colatitude), longitude_deg, days)
    up, south, east = (part[0] + beyond * (part[0] - part[-1]) for part in parts_nT)
    ascension = np.arctan2(positions_m[:, 1], positions_m[:, 0])
    outward = up * np.sin(colatitude) + south * np.cos(colatitude)
    return 1e-9 * np.column_stack(
        [
            outward * np.cos(ascension) - east * np.sin(ascension),
            outward * np.sin(ascension) + east * np.cos(ascension),
            up * np.cos(colatitude) - south * np.sin(colatitude),
        ]
    )
