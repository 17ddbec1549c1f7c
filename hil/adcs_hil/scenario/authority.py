"""Whether the coils can hold a spacecraft that has few wheels, in its orbit and against its drag.

Coils give no torque about the field. What acts about it goes unopposed until the field has turned, and only the
body's momentum or its inertia limits how far it gets. The shares below are fitted to runs that reach 10°.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from adcs_interface.signals.coil_pointing import (
    BIAS_SHARE,
    FASTEST_SPIN_RAD_S,
    MOST_WHEEL_TILT,
    NUTATION_RAD_S,
    SLOWEST_BIAS_RAD_S,
    SLOWEST_SPIN_RAD_S,
)

from .few_wheels import COIL_GOALS, has_few_wheels, nadir_axis
from .orbit_keys import ATMOSPHERES, EARTH_MU_M3_S2, EARTH_RADIUS_M, OrbitKeys
from .tables import ScenarioTables

_OF_MOMENTUM, _OF_INERTIA = 0.6, 3.0
_LEAST_INCLINATION_DEG = 20
_WEAKEST_FIELD_T = 1.8e-5
# The coils rest while the field is read, and must also steer.
_COIL_MARGIN = 3
_MOST_UNBALANCE_DEG = 10


@dataclass(frozen=True)
class Authority:
    drag_Nm: float
    bearable_drag_Nm: float
    inclination_deg: float


def points_by_coils(scenario: ScenarioTables) -> bool:
    return scenario.environment.kind == "orbit" and has_few_wheels(scenario.spacecraft.hardware)


def goal_of(settings: dict[str, Any]) -> str:
    return str(settings["auto_pointing"] if settings["mode"] == "auto" else settings["mode"])


def _perigee_m_and_inclination_deg(keys: OrbitKeys) -> tuple[float, float]:
    if elements := keys.element_set:
        position_m, velocity_m_s = (rows[0] for rows in elements.states(keys.start, [0]))
    elif state := keys.state_vector:
        position_m, velocity_m_s = state.in_teme()
    else:
        return keys.semi_major_axis_m * (1 - (keys.eccentricity or 0)), math.degrees(math.acos(keys.inclination_cosine))
    normal = np.cross(position_m, velocity_m_s)
    rectum_m = normal @ normal / EARTH_MU_M3_S2
    return 1 / (2 / rectum_m - 1 / keys.apogee_m), math.degrees(math.acos(normal[2] / np.linalg.norm(normal)))


@lru_cache(maxsize=64)
def _mean_density_kg_m3(atmosphere: str, altitude_km: int, f107_sfu: float, f107_mean_sfu: float, ap: float) -> float:
    """NRLMSIS, round the equator at an equinox."""
    import pymsis

    date, longitudes_deg = np.datetime64("2026-03-20"), np.arange(0, 360, 30)
    indices = [f107_sfu], [f107_mean_sfu], [[ap] * 7]
    air = pymsis.calculate(date, longitudes_deg, 0, altitude_km, *indices, version=ATMOSPHERES[atmosphere])
    return float(air[..., pymsis.Variable.MASS_DENSITY].mean())


def _has_pitch_wheel(hardware: dict[str, Any], down: Any) -> bool:
    axes = np.array(hardware["wheel_axes"])
    fitted = axes[axes.any(axis=1)]
    return len(fitted) > 0 and bool(np.linalg.matrix_rank(fitted) > 1 or abs(fitted[0] @ down) < MOST_WHEEL_TILT)


def _spin_axis(settings: dict[str, Any]) -> Any:
    return np.array(settings["pointing_axis" if goal_of(settings) == "axis" else "sun_axis"])


def _spin_Nm_s(inertia_kg_m2: Any, settings: dict[str, Any]) -> float:
    axis, moments_kg_m2 = _spin_axis(settings), np.diag(inertia_kg_m2)
    moment_kg_m2 = axis @ inertia_kg_m2 @ axis
    if settings.get("sun_spin_rad_s", "auto") != "auto":
        return float(moment_kg_m2 * settings["sun_spin_rad_s"])
    wanted_rad_s = SLOWEST_SPIN_RAD_S * (np.ptp(moments_kg_m2) + moments_kg_m2.mean()) / moment_kg_m2
    return float(moment_kg_m2 * np.clip(wanted_rad_s, SLOWEST_SPIN_RAD_S, FASTEST_SPIN_RAD_S))


def _bias_Nm_s(hardware: dict[str, Any], down: Any) -> float:
    inertia_kg_m2, rotor_kg_m2 = np.array(hardware["inertia_kg_m2"]), hardware["wheel_inertia_kg_m2"]
    along_kg_m2 = down @ inertia_kg_m2 @ down
    stiff_Nm_s = NUTATION_RAD_S * math.sqrt(along_kg_m2 * (inertia_kg_m2.trace() - along_kg_m2) / 2)
    speed_rad_s = max(stiff_Nm_s / rotor_kg_m2, SLOWEST_BIAS_RAD_S)
    return float(rotor_kg_m2 * min(speed_rad_s, BIAS_SHARE * hardware["wheel_max_speed_rad_s"]))


def authority(scenario: ScenarioTables) -> Authority:
    spacecraft, keys, settings = scenario.spacecraft, scenario.environment, scenario.flight_settings
    hardware, (radius_m, inclination_deg) = spacecraft.hardware, _perigee_m_and_inclination_deg(keys)
    density_kg_m3 = keys.density_kg_m3
    if density_kg_m3 is None:
        altitude_km = round((radius_m - EARTH_RADIUS_M) / 1e3)
        density_kg_m3 = _mean_density_kg_m3(keys.atmosphere, altitude_km, keys.f107_sfu, keys.f107_mean_sfu, keys.ap)
    area_m2 = spacecraft.drag_area_m2 or math.prod(spacecraft.size_m) / min(spacecraft.size_m)
    force_N = 0.5 * density_kg_m3 * EARTH_MU_M3_S2 / radius_m * spacecraft.drag_coefficient * area_m2
    drag_Nm = force_N * math.hypot(*spacecraft.centre_of_mass_m) * ("drag" in keys.torques)

    inertia_kg_m2, rate_rad_s = np.array(hardware["inertia_kg_m2"]), math.sqrt(EARTH_MU_M3_S2 / radius_m**3)
    if goal_of(settings) != "nadir":
        bearable_Nm = _OF_MOMENTUM * rate_rad_s * _spin_Nm_s(inertia_kg_m2, settings)
    elif _has_pitch_wheel(hardware, nadir_axis(settings, True)):
        bearable_Nm = _OF_MOMENTUM * rate_rad_s * _bias_Nm_s(hardware, nadir_axis(settings, True))
    else:
        bearable_Nm = _OF_INERTIA * rate_rad_s**2 * inertia_kg_m2.diagonal().max()
    return Authority(drag_Nm, float(bearable_Nm * math.sin(math.radians(inclination_deg)) ** 2), inclination_deg)


def warnings(scenario: ScenarioTables) -> Iterator[str]:
    settings, goal = scenario.flight_settings, goal_of(scenario.flight_settings)
    if not points_by_coils(scenario) or goal in ("idle", "manual", "detumble"):
        return
    if not settings["coil_pointing"]:
        yield "flight.coil_pointing: it is off, and the wheels alone do not span three axes"
    elif goal not in COIL_GOALS:
        yield f"flight.mode: `{goal}` needs wheels that span three axes; coils can hold nadir, sun and axis"
    else:
        yield from _of_orbit(scenario)
        yield from _of_layout(scenario)


def _of_orbit(scenario: ScenarioTables) -> Iterator[str]:
    found, spacecraft = authority(scenario), scenario.spacecraft
    if min(found.inclination_deg, 180 - found.inclination_deg) < _LEAST_INCLINATION_DEG:
        yield (
            f"environment.inclination_deg: at {found.inclination_deg:.3g}° the field hardly turns, so the coils have "
            "too little authority about it; this orbit needs wheels on three axes"
        )
    elif found.drag_Nm > found.bearable_drag_Nm:
        yield (
            f"environment.{scenario.environment.size_key}: the drag's torque of {found.drag_Nm:.2g} N m leaves the "
            f"coils too little authority, since they bear about {found.bearable_drag_Nm:.2g} N m; fly higher, or bring "
            "spacecraft.centre_of_mass_m nearer the centre"
        )
    needed_A_m2 = _COIL_MARGIN * (math.hypot(*spacecraft.residual_dipole_A_m2) + found.drag_Nm / _WEAKEST_FIELD_T)
    if (second_A_m2 := sorted(spacecraft.hardware["coil_max_dipole_A_m2"])[1]) < needed_A_m2:
        yield (
            f"spacecraft.coil_max_dipole_A_m2: {second_A_m2:.2g} is too little authority; cancelling "
            f"spacecraft.residual_dipole_A_m2 and the drag takes two or more coils of {needed_A_m2:.2g}"
        )


def _of_layout(scenario: ScenarioTables) -> Iterator[str]:
    settings, hardware = scenario.flight_settings, scenario.spacecraft.hardware
    if goal_of(settings) == "nadir":
        if np.any(hardware["wheel_axes"]) and not _has_pitch_wheel(hardware, nadir_axis(settings, True)):
            yield "spacecraft.wheel_axes: the wheel is not square to the nadir axis, so it will stay at rest"
        return
    axis = _spin_axis(settings)
    momentum = np.dot(hardware["inertia_kg_m2"], axis)
    if (off_deg := math.degrees(math.acos(min(axis @ momentum / np.linalg.norm(momentum), 1)))) > _MOST_UNBALANCE_DEG:
        name = "pointing_axis" if goal_of(settings) == "axis" else "sun_axis"
        yield f"flight.{name}: a spin about it will wobble, with its momentum {off_deg:.0f}° off; use a principal axis"
