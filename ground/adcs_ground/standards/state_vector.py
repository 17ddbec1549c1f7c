"""An orbit as a position and a velocity in a named frame, as launch providers give it."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from adcs_interface.j2000 import teme_from_j2000

from .igrf import sidereal_angle_rad

EARTH_RADIUS_M = 6378137.0
EARTH_MU_M3_S2 = 3.986004418e14
EARTH_RATE_RAD_S = 7.292115e-5
LOWEST_PERIGEE_M = 120e3
# J2000 and GCRF differ by 0.02″, and the realisations of ITRF by centimetres.
FRAMES = {"teme": ("teme",), "j2000": ("j2000", "eme2000", "gcrf", "icrf"), "ecef": ("ecef", "itrf", "wgs84")}
_HIGHEST_APOGEE_M = 110e6


def frame_named(name: Any) -> str:
    """One of the keys of FRAMES. Raises ValueError with the cause."""
    folded = "".join(filter(str.isalnum, str(name).lower()))
    if folded.rstrip("0123456789") == "itrf":
        return "ecef"
    for frame, names in FRAMES.items():
        if folded in names:
            return frame
    hint = "; several frames go by that name, so ask which is meant" if folded == "eci" else ""
    raise ValueError(f"the frame {name!r:.40} is not one of TEME, J2000, EME2000, GCRF, ECEF and ITRF{hint}")


def perigee_and_apogee_m(position_m: Any, velocity_m_s: Any) -> tuple[float, float]:
    """From the Earth's centre, for an inertial state. The apogee of an orbit that escapes is infinite."""
    rectum_m = float(np.linalg.norm(np.cross(position_m, velocity_m_s))) ** 2 / EARTH_MU_M3_S2
    inverse_axis = 2 / math.hypot(*position_m) - math.hypot(*velocity_m_s) ** 2 / EARTH_MU_M3_S2
    perigee_m = rectum_m / (1 + math.sqrt(max(1 - rectum_m * inverse_axis, 0)))
    return perigee_m, 2 / inverse_axis - perigee_m if inverse_axis > 0 else math.inf


class StateVector(NamedTuple):
    """In an Earth-fixed frame, the velocity is that over the ground."""

    epoch: datetime
    frame: str
    position_m: Sequence[float]
    velocity_m_s: Sequence[float]

    def in_teme(self) -> tuple[Any, Any]:
        """Raises ValueError if this is no orbit."""
        state, frame = np.array([self.position_m, self.velocity_m_s], float), frame_named(self.frame)
        if state.shape != (2, 3) or not (np.abs(state) < 1e15).all():
            raise ValueError("the position and the velocity must each be three finite numbers")
        if frame == "j2000":
            state = state @ teme_from_j2000(self.epoch).T
        elif frame == "ecef":
            state[1] += np.cross([0, 0, EARTH_RATE_RAD_S], state[0])
            angle_rad = sidereal_angle_rad(self.epoch, 0)
            cosine, sine = math.cos(angle_rad), math.sin(angle_rad)
            state = state @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        _check_orbit(*state)
        return state[0], state[1]


def _check_orbit(position_m: Any, velocity_m_s: Any) -> None:
    if (radius_m := math.hypot(*position_m)) < EARTH_RADIUS_M:
        raise ValueError(f"the position is {radius_m:.0f} m from the Earth's centre, inside it; is it in kilometres?")
    perigee_m, apogee_m = perigee_and_apogee_m(position_m, velocity_m_s)
    if perigee_m < EARTH_RADIUS_M + LOWEST_PERIGEE_M:
        cause = f"has its perigee at {(perigee_m - EARTH_RADIUS_M) / 1e3:.0f} km, and the least is 120 km"
    elif apogee_m > _HIGHEST_APOGEE_M:
        cause = f"goes beyond {_HIGHEST_APOGEE_M / 1e3:,.0f} km"
    else:
        return
    speed_m_s = math.hypot(*velocity_m_s)
    raise ValueError(f"at {speed_m_s:.5g} m/s this orbit {cause}; look at the units and the frame")
