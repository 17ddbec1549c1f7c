"""Warnings of a spacecraft that cannot exist or cannot work. Each starts with the key to look at."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .orbit_keys import EARTH_RADIUS_M
from .tables import ScenarioTables, Spacecraft

_DENSEST_KG_M3 = 22_600
_FRICTION_SHARE = 0.5
# The dipole's field over the equator, which is about the weakest at each height.
_SURFACE_FIELD_T = 3e-5
# A tenth of the field turns its direction by 6°.
_FIELD_ERROR_SHARE = 0.1
_SETTLING_TIME_CONSTANTS = 5

# By what factor a team may misjudge a value before it describes another part.
_INERTIA_FACTOR = 1.5
_WHEEL_FACTORS = {
    "wheel_inertia_kg_m2": 1.5,
    "wheel_max_torque_Nm": 1.5,
    "wheel_max_speed_rad_s": 1.5,
    "wheel_back_emf_Nm_s": 2,
    "wheel_friction_rest_Nm": 3,
    "wheel_friction_top_Nm": 3,
    "wheel_polarity": 1,
    "tachometer_polarity": 1,
    "tachometer_counts_per_rev": 1,
    "coil_max_dipole_A_m2": 1.5,
    "coil_polarity": 1,
}
_OTHER_FACTORS = {
    "battery_full_scale_V": 1.2,
    "gyro_range_rad_s": 1.5,
    "sun_half_angle_rad": 1.2,
    "sun_full_counts": 1.5,
    "thruster_force_N": 1.5,
    "mass_kg": 1.5,
}
_MISALIGNED_DEG = 10
_LAWS_THAT_LEARN_INERTIA = ("direct", "indirect", "gradient", "composite")


def warnings(scenario: ScenarioTables) -> list[str]:
    rules = (_inertia, _other_hardware, _friction, _momentum, _weak_field, _coil_decay)
    return [warning for rule in rules for warning in rule(scenario)]


def _has_wheels(scenario: ScenarioTables) -> bool:
    return bool(scenario.spacecraft.hardware["actuators"] == "wheels")


def _can_use_coils(scenario: ScenarioTables) -> bool:
    masked, dipoles = scenario.flight_settings["masked_coils"], scenario.spacecraft.hardware["coil_max_dipole_A_m2"]
    fitted = any(dipole and unit not in masked for unit, dipole in enumerate(dipoles, 1))
    dumps = any(table.values.get("desaturation") for table in (scenario.flight, *scenario.events))
    in_field = scenario.environment.kind == "orbit" or (dumps and any(scenario.environment.field_inertial_T))
    return _has_wheels(scenario) and fitted and in_field


def _inertia(scenario: ScenarioTables) -> Iterator[str]:
    spacecraft = scenario.spacecraft
    mass_kg, size_m = spacecraft.mass_kg, np.array(spacecraft.size_m)
    # A paper's rigid body under ideal torque has an inertia alone, unless the file gives it a shape.
    shapeless = np.allclose(size_m, Spacecraft.model_fields["size_m"].default)
    if shapeless and not _has_wheels(scenario):
        return
    moments_kg_m2 = np.linalg.eigvalsh(spacecraft.hardware["inertia_kg_m2"])
    # With all the mass in the corners. Panels that fold out can give the long axis as much as the others.
    most_kg_m2 = mass_kg * (size_m @ size_m - size_m.min() ** 2) / 4
    # With all of it in a ball of osmium.
    least_kg_m2 = 0.4 * mass_kg * (3 * mass_kg / (4 * math.pi * _DENSEST_KG_M3)) ** (2 / 3)
    advice = "check the unit, or set spacecraft.mass_kg and spacecraft.size_m"
    if moments_kg_m2.max() > most_kg_m2:
        yield (
            f"spacecraft.inertia_kg_m2: {moments_kg_m2.max():.3g} is more than the "
            f"{most_kg_m2:.3g} that {mass_kg:g} kg can have in a box of this size; {advice}"
        )
    elif moments_kg_m2.mean() < least_kg_m2:
        yield f"spacecraft.inertia_kg_m2: no body of {mass_kg:g} kg has so little; {advice}"


def _other_hardware(scenario: ScenarioTables) -> Iterator[str]:
    told, true = scenario.flight_settings, scenario.true_settings
    factors = _OTHER_FACTORS | (_WHEEL_FACTORS if _has_wheels(scenario) else {})
    names = [name for name in factors if name in true and _differ(told[name], true[name], factors[name])]
    ratios = np.linalg.eigvals(np.linalg.solve(true["inertia_kg_m2"], told["inertia_kg_m2"])).real
    if _differ(ratios, 1, _INERTIA_FACTOR) and told["law"] not in _LAWS_THAT_LEARN_INERTIA:
        names.insert(0, "inertia_kg_m2")
    gaps = np.linalg.norm(np.subtract(told["wheel_axes"], true["wheel_axes"]), axis=1)
    if _has_wheels(scenario) and gaps.max() > math.radians(_MISALIGNED_DEG):
        names.append("wheel_axes")
    alignment = abs(np.dot(told["ahrs_mounting_wxyz"], true["ahrs_mounting_wxyz"]))
    if true["sensors"] != "ideal" and alignment < math.cos(math.radians(_MISALIGNED_DEG / 2)):
        names.append("ahrs_mounting_wxyz")
    if names:
        yield (
            f"{', '.join(f'flight.{name}' for name in names)}: [flight] describes other hardware than [spacecraft]; "
            "the truth goes under [spacecraft], and [flight] follows it by default"
        )


def _differ(told: Any, true: Any, factor: float) -> bool:
    told, true = np.broadcast_arrays(np.asarray(told, float), np.asarray(true, float))
    larger, smaller = np.maximum(abs(told), abs(true)), np.minimum(abs(told), abs(true))
    return bool(((told * true < 0) | (larger > factor * smaller)).any())


def _friction(scenario: ScenarioTables) -> Iterator[str]:
    hardware = scenario.spacecraft.hardware
    fitted = np.any(hardware["wheel_axes"], axis=1)
    if not _has_wheels(scenario) or not fitted.any():
        return
    breakaway_Nm = scenario.spacecraft.wheel_breakaway_ratio * np.array(hardware["wheel_friction_rest_Nm"])
    worst_Nm = {"rest": breakaway_Nm[fitted].max(), "top": np.array(hardware["wheel_friction_top_Nm"])[fitted].max()}
    speed, torque_Nm = max(worst_Nm, key=worst_Nm.__getitem__), hardware["wheel_max_torque_Nm"]
    if worst_Nm[speed] >= _FRICTION_SHARE * torque_Nm:
        yield (
            f"spacecraft.wheel_friction_{speed}_Nm: friction of {worst_Nm[speed]:.3g} N m takes "
            f"{worst_Nm[speed] / torque_Nm:.0%} of the motor's torque, spacecraft.wheel_max_torque_Nm"
        )


def _momentum(scenario: ScenarioTables) -> Iterator[str]:
    if not _has_wheels(scenario) or scenario.environment.kind == "tank" or _can_use_coils(scenario):
        return
    hardware, initial = scenario.spacecraft.hardware, scenario.initial
    axes, rotor_kg_m2 = np.array(hardware["wheel_axes"]), hardware["wheel_inertia_kg_m2"]
    momentum_Nm_s = np.dot(hardware["inertia_kg_m2"], initial.rate_rad_s)
    momentum_Nm_s += rotor_kg_m2 * axes.T @ initial.wheel_speed_rad_s
    usable = axes[[unit not in scenario.flight_settings["masked_wheels"] for unit in range(1, len(axes) + 1)]]
    # What the wheels can hold is a solid whose faces each lie along two of their axes.
    normals = np.array([momentum_Nm_s, *(np.cross(*pair) for pair in itertools.combinations(usable, 2))])
    reach = rotor_kg_m2 * hardware["wheel_max_speed_rad_s"] * np.abs(normals @ usable.T).sum(axis=1)
    size_Nm_s = np.linalg.norm(momentum_Nm_s)
    if (np.abs(normals @ momentum_Nm_s) > reach + 1e-6 * size_Nm_s * np.linalg.norm(normals, axis=1)).any():
        key = "rate_rad_s" if any(initial.rate_rad_s) else "wheel_speed_rad_s"
        yield (
            f"initial.{key}: the momentum of {size_Nm_s:.3g} N m s is more than the wheels can hold, "
            "and no coil can shed it"
        )


def _weak_field(scenario: ScenarioTables) -> Iterator[str]:
    if scenario.spacecraft.hardware["sensors"] != "orbit":
        return
    sensors, apogee_m = scenario.spacecraft.orbit_sensors, scenario.environment.apogee_m
    field_T = _SURFACE_FIELD_T * (EARTH_RADIUS_M / apogee_m) ** 3
    error_T = math.hypot(sensors.field_bias_T, sensors.field_noise_T)
    if error_T > _FIELD_ERROR_SHARE * field_T:
        key = "field_bias_T" if sensors.field_bias_T >= sensors.field_noise_T else "field_noise_T"
        yield (
            f"spacecraft.orbit_sensors.{key}: {(apogee_m - EARTH_RADIUS_M) / 1e3:.0f} km up "
            f"(environment.{scenario.environment.size_key}) the field is about {1e9 * field_T:.0f} nT, too weak to "
            f"give an attitude with a magnetometer that errs by {1e9 * error_T:.0f} nT"
        )


def _coil_decay(scenario: ScenarioTables) -> Iterator[str]:
    """The firmware lengthens `coil_settle_ms` to suit the time constant that it is told."""
    settings, true_s = scenario.flight_settings, scenario.spacecraft.coil_time_constant_s
    told_s = settings.get("coil_time_constant_s", 0)
    too_short = settings["coil_settle_ms"] / 1e3 < _SETTLING_TIME_CONSTANTS * true_s
    if too_short and 1.2 * told_s < true_s and _can_use_coils(scenario):
        yield (
            f"flight.coil_settle_ms: {settings['coil_settle_ms']} ms is too short for coils with an L/R of "
            f"{1e3 * true_s:.3g} ms, and flight.coil_time_constant_s tells the firmware {1e3 * told_s:.3g} ms"
        )
