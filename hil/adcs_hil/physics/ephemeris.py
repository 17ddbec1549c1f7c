"""The Earth's rotation, field and air, and the sun, from their reference models.

Vectors are rows, in TEME. ECEF is TEME turned by Greenwich mean sidereal time; UT1 is taken for UTC.
"""

import math
from typing import Any

import numpy as np

from adcs_ground.standards.igrf import east_longitude_deg
from adcs_ground.standards.igrf import field_T as field_T
from adcs_ground.standards.igrf import sidereal_angle_rad as sidereal_angle_rad
from adcs_ground.standards.sun import sun_direction as sun_direction

from ..scenario.orbit_keys import ATMOSPHERES, EARTH_MU_M3_S2, EARTH_RADIUS_M, OrbitKeys

_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


def site_ecef_m(latitude_deg: float, longitude_deg: float, altitude_m: float) -> list[float]:
    latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
    normal_m = EARTH_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
    across_m = (normal_m + altitude_m) * math.cos(latitude)
    up_m = (normal_m * (1 - _ECCENTRICITY_SQUARED) + altitude_m) * math.sin(latitude)
    return [across_m * math.cos(longitude), across_m * math.sin(longitude), up_m]


def density_kg_m3(keys: OrbitKeys, times_s: Any, positions_m: Any) -> Any:
    """NRLMSIS. It is given its indices, so it downloads none."""
    if keys.density_kg_m3 is not None:
        return np.full(len(times_s), keys.density_kg_m3)
    import pymsis

    across_m, up_m = np.hypot(positions_m[:, 0], positions_m[:, 1]), positions_m[:, 2]
    latitude = np.arctan2(up_m, across_m)
    for _ in range(3):
        normal_m = EARTH_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
        latitude = np.arctan2(up_m + _ECCENTRICITY_SQUARED * normal_m * np.sin(latitude), across_m)
    altitude_m = across_m * np.cos(latitude) + up_m * np.sin(latitude) - EARTH_RADIUS_M**2 / normal_m
    dates = np.datetime64(keys.start.replace(tzinfo=None)) + np.asarray(times_s).astype("timedelta64[s]")
    ones = np.ones(len(dates))
    place = east_longitude_deg(keys.start, times_s, positions_m), np.degrees(latitude), altitude_m.clip(0) / 1e3
    indices = keys.f107_sfu * ones, keys.f107_mean_sfu * ones, np.outer(ones, [keys.ap] * 7)
    air = pymsis.calculate(dates, *place, *indices, version=ATMOSPHERES[keys.atmosphere])
    return air.reshape(len(dates), -1)[:, pymsis.Variable.MASS_DENSITY].astype(float)


def first_state(keys: OrbitKeys) -> tuple[Any, Any]:
    """Of an orbit that is integrated: position in m and velocity in m/s."""
    return state.in_teme() if (state := keys.state_vector) else state_from_elements(keys)


def state_from_elements(keys: OrbitKeys) -> tuple[Any, Any]:
    """Position in m and velocity in m/s."""
    node, perigee, anomaly = np.radians(
        [angle or 0 for angle in (keys.raan_deg, keys.argument_of_perigee_deg, keys.true_anomaly_deg)]
    )
    eccentricity, cosine = keys.eccentricity or 0, keys.inclination_cosine
    to_node = np.array([math.cos(node), math.sin(node), 0])
    ahead = np.array([-cosine * math.sin(node), cosine * math.cos(node), math.sqrt(1 - cosine**2)])
    outward = math.cos(perigee + anomaly) * to_node + math.sin(perigee + anomaly) * ahead
    onward = math.cos(perigee + anomaly) * ahead - math.sin(perigee + anomaly) * to_node
    rectum_m, closeness = keys.semi_major_axis_m * (1 - eccentricity**2), 1 + eccentricity * math.cos(anomaly)
    speed_m_s = math.sqrt(EARTH_MU_M3_S2 / rectum_m)
    return rectum_m / closeness * outward, speed_m_s * (eccentricity * math.sin(anomaly) * outward + closeness * onward)
