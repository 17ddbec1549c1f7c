"""The disturbance budget, and the wheels and coils that it calls for: Appendix A of Cortés Martínez."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .physics import ephemeris
from .physics.orbit import SOLAR_PRESSURE_PA, coasting_path
from .scenario import authority
from .scenario.model import Scenario
from .scenario.orbit_keys import EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S
from .scenario.tables import Spacecraft

FORMAT_VERSION = 1
# The appendix's own constants.
_EARTH_DIPOLE_T_M3 = 7.96e15
_APPENDIX_SOLAR_PRESSURE_PA = 1367 / 3e8
_SINE_RMS = 0.707

_DAY_S = 86400
_PATH_STRIDE = 3
_DIRECTIONS = 4000


@dataclass(frozen=True)
class Extremes:
    """Of a day in the orbit, in which the Earth turns its whole field under it."""

    period_s: float
    lowest_radius_m: float
    fastest_m_s: float
    densest_kg_m3: float
    highest_dynamic_pressure_Pa: float
    strongest_field_T: float
    weakest_field_T: float


def extremes(scenario: Scenario) -> Extremes:
    keys = scenario.environment
    times_s, positions_m, velocities_m_s = (part[::_PATH_STRIDE] for part in coasting_path(keys, _DAY_S))
    radii_m, speeds_m_s = np.linalg.norm(positions_m, axis=1), np.linalg.norm(velocities_m_s, axis=1)
    fields_T = np.linalg.norm(ephemeris.field_T(keys.start, times_s, positions_m), axis=1)
    densities = ephemeris.density_kg_m3(keys, times_s, positions_m)
    winds_m_s = np.cross([0, 0, EARTH_RATE_RAD_S * keys.air_rotates], positions_m) - velocities_m_s
    axis_m = np.mean(1 / (2 / radii_m - speeds_m_s**2 / EARTH_MU_M3_S2))
    return Extremes(
        period_s=2 * math.pi * math.sqrt(axis_m**3 / EARTH_MU_M3_S2),
        lowest_radius_m=float(radii_m.min()),
        fastest_m_s=float(speeds_m_s.max()),
        densest_kg_m3=float(densities.max()),
        highest_dynamic_pressure_Pa=float((0.5 * densities * (winds_m_s**2).sum(axis=1)).max()),
        strongest_field_T=float(fields_T.max()),
        weakest_field_T=float(fields_T.min()),
    )


def _face_areas_m2(spacecraft: Spacecraft) -> Any:
    return math.prod(spacecraft.size_m) / np.array(spacecraft.size_m)


def _gravity_gradient_Nm(spacecraft: Spacecraft, orbit: Extremes) -> float:
    return float(1.5 * EARTH_MU_M3_S2 / orbit.lowest_radius_m**3 * np.ptp(_moments_kg_m2(spacecraft)))


def _moments_kg_m2(spacecraft: Spacecraft) -> Any:
    return np.linalg.eigvalsh(spacecraft.hardware["inertia_kg_m2"])


def appendix_torques_Nm(spacecraft: Spacecraft, orbit: Extremes) -> dict[str, float]:
    """The largest face square to the flow, and the field over a pole of a dipole Earth."""
    face_m2, arm_m = float(_face_areas_m2(spacecraft).max()), math.hypot(*spacecraft.centre_of_mass_m)
    drag_m2 = face_m2 if spacecraft.drag_area_m2 is None else spacecraft.drag_area_m2
    return {
        "gravity_gradient": _gravity_gradient_Nm(spacecraft, orbit),
        "drag": 0.5 * orbit.densest_kg_m3 * spacecraft.drag_coefficient * drag_m2 * orbit.fastest_m_s**2 * arm_m,
        "solar": _APPENDIX_SOLAR_PRESSURE_PA * face_m2 * (1 + spacecraft.reflectance) * arm_m,
        "dipole": math.hypot(*spacecraft.residual_dipole_A_m2) * 2 * _EARTH_DIPOLE_T_M3 / orbit.lowest_radius_m**3,
    }


def worst_torques_Nm(spacecraft: Spacecraft, orbit: Extremes) -> dict[str, float]:
    """With the simulator's box and IGRF's field, in the attitude that is worst for each."""
    # A Fibonacci lattice, which covers the sphere evenly.
    heights, turns_rad = np.linspace(-1, 1, _DIRECTIONS), np.arange(_DIRECTIONS) * math.pi * (3 - math.sqrt(5))
    across = np.sqrt(1 - heights**2)
    directions = np.vstack(
        [np.column_stack([across * np.cos(turns_rad), across * np.sin(turns_rad), heights]), np.eye(3)]
    )
    lit_m2 = np.abs(directions) * _face_areas_m2(spacecraft)
    projected_m2 = lit_m2.sum(axis=1, keepdims=True)

    def largest_moment_m3(areas_m2: Any) -> float:
        return float(np.linalg.norm(np.cross(spacecraft.centre_of_mass_m, areas_m2 * directions), axis=1).max())

    drag_m2 = projected_m2 if spacecraft.drag_area_m2 is None else spacecraft.drag_area_m2
    sunlit_m2 = (1 - spacecraft.reflectance) * projected_m2 + 2 * spacecraft.reflectance * lit_m2
    return {
        "gravity_gradient": _gravity_gradient_Nm(spacecraft, orbit),
        "drag": orbit.highest_dynamic_pressure_Pa * spacecraft.drag_coefficient * largest_moment_m3(drag_m2),
        "solar": SOLAR_PRESSURE_PA * largest_moment_m3(sunlit_m2),
        "dipole": math.hypot(*spacecraft.residual_dipole_A_m2) * orbit.strongest_field_T,
    }


def weakest_reach(axes: Any) -> float:
    """What wheels that each give one unit can give together, in their worst direction.

    The set that they reach is a polyhedron, and each of its faces is parallel to two of the axes.
    """
    normals = [np.cross(first, second) for first, second in itertools.combinations(axes, 2)]
    reaches = (np.abs(axes @ normal).sum() / length for normal in normals if (length := np.linalg.norm(normal)) > 1e-9)
    return float(min(reaches, default=0))


def _row(needed: float, available: float, after_failure: float | None = None) -> dict[str, float | None]:
    margin = available / needed if needed else None
    return {"needed": needed, "available": available, "margin": margin, "with_one_wheel_failed": after_failure}


def _wheel_rows(hardware: dict[str, Any], torque_Nm: float, stored_Nm_s: float, release_Nm_s: float) -> dict[str, Any]:
    axes = np.array(hardware["wheel_axes"])
    reaches = weakest_reach(axes), min(weakest_reach(np.delete(axes, wheel, 0)) for wheel in range(len(axes)))
    wheel_Nm = max(hardware["wheel_max_torque_Nm"] - max(hardware["wheel_friction_top_Nm"]), 0)
    wheel_Nm_s = hardware["wheel_inertia_kg_m2"] * hardware["wheel_max_speed_rad_s"]
    return {
        "wheel_torque_Nm": _row(torque_Nm, *(wheel_Nm * reach for reach in reaches)),
        "wheel_momentum_Nm_s": _row(stored_Nm_s, *(wheel_Nm_s * reach for reach in reaches)),
        "release_momentum_Nm_s": _row(release_Nm_s, *(wheel_Nm_s * reach for reach in reaches)),
    }


def size(scenario: Scenario, slew_deg: float, slew_time_s: float) -> dict[str, Any]:
    spacecraft, hardware, orbit = scenario.spacecraft, scenario.spacecraft.hardware, extremes(scenario)
    appendix_Nm, worst_Nm = appendix_torques_Nm(spacecraft, orbit), worst_torques_Nm(spacecraft, orbit)
    if constant_Nm := math.hypot(*scenario.environment.disturbance_body_Nm):
        appendix_Nm["constant"] = worst_Nm["constant"] = constant_Nm
    for torques_Nm in (appendix_Nm, worst_Nm):
        torques_Nm["total"] = sum(torques_Nm.values())
    # Eq. A.4, and eq. A.3 with the momentum that it reaches half-way.
    storing_s = _SINE_RMS * orbit.period_s / 4
    slew_Nm = 4 * float(_moments_kg_m2(spacecraft).max()) * math.radians(slew_deg) / slew_time_s**2
    slew_Nm_s, total_Nm = slew_Nm * slew_time_s / 2, worst_Nm["total"]
    release_Nm_s = float(np.linalg.norm(np.dot(hardware["inertia_kg_m2"], scenario.initial.rate_rad_s)))

    if authority.points_by_coils(scenario):
        found = authority.authority(scenario)
        rows = {"coil_authority_Nm": _row(found.drag_Nm, found.bearable_drag_Nm)}
    else:
        rows = _wheel_rows(hardware, slew_Nm + total_Nm, slew_Nm_s + total_Nm * storing_s, release_Nm_s)
    rows["coil_dipole_A_m2"] = _row(total_Nm / orbit.weakest_field_T, min(hardware["coil_max_dipole_A_m2"]))
    return {
        "format_version": FORMAT_VERSION,
        "orbit": {"lowest_altitude_m": orbit.lowest_radius_m - EARTH_RADIUS_M} | vars(orbit),
        "disturbances": {
            name: {
                "appendix_Nm": appendix_Nm[name],
                "appendix_stored_Nm_s": appendix_Nm[name] * storing_s,
                "worst_Nm": worst_Nm[name],
                "worst_stored_Nm_s": worst_Nm[name] * storing_s,
            }
            for name in worst_Nm
        },
        "slew": {"angle_deg": slew_deg, "time_s": slew_time_s, "torque_Nm": slew_Nm, "momentum_Nm_s": slew_Nm_s},
        "actuators": rows,
    }
