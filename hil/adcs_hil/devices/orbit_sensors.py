"""A gyro, a magnetometer and six sun sensors, and the ways in which they fail.

The gyro and the magnetometer are the AHRS's own, so their readings reach the firmware over its line.
"""

import math
from typing import Any

import numpy as np

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS, TICK_S
from adcs_interface.enums import Symptom

from ..jit import compiled, inlined, record_type
from ..physics import albedo
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.model import Scenario
from . import ahrs_model, light_sensors
from .light_sensors import FIRST_HEAD, GYRO, MAGNETOMETER

SUN_PERIOD_TICKS = 5
MEAN_TEMPERATURE_K = 288.0
_THERMAL_TIME_CONSTANT_S = 900.0
# In readings of the sun sensors. The Earth's light changes slowly, and is costly to work out.
_GLOW_PERIOD, _TRACE_PERIOD = 5, 100
_WILD_RATE_RAD_S = 1.0
_WILD_FIELD_T = 5e-5

SENSORS = record_type(
    {
        # Each head's two sideways axes and its boresight, in the body.
        "head_axes": (SUN_HEAD_COUNT, 3, 3),
        "edge_tangent": (),
        "sun_noise_rad": (),
        "sun_full_counts": (),
        "gyro_walk_rad_s": (),
        "field_bias_T": 3,
        "gyro_bias_rad_s_K": 3,
        "field_bias_T_K": 3,
        "gyro_step_rad_s": (),
        "field_step_T": (),
        "temperature_swing_K": (),
        # Above MEAN_TEMPERATURE_K.
        "warmth_K": (),
        "head_gains": SUN_HEAD_COUNT,
        "grazing_loss": (),
        # As parts of full sun: what a bare diode on each face gives, and the Earth's share of it.
        "face_light": SUN_HEAD_COUNT,
        "face_glow": SUN_HEAD_COUNT,
        "quadrant_glow": (SUN_HEAD_COUNT, SUN_QUADRANTS),
        "last_sample": ahrs_model.SAMPLE_SIZE,
    },
    {
        "present": (),
        "symptom": FIRST_HEAD + SUN_HEAD_COUNT,
        "sun_counts": SUN_HEAD_COUNT * SUN_QUADRANTS,
        "sun_age_ticks": (),
        "sun_readings": (),
        "bare_diodes": (),
    },
    glow=albedo.GLOW,
)


def _distortion(random: np.random.Generator, scale_error: float, misalignment_deg: float) -> Any:
    """Each axis has a gain and a lean of its own."""
    return np.eye(3) + random.normal(0, np.where(np.eye(3), scale_error, math.radians(misalignment_deg)))


def set_up(sensors: Any, ahrs: Any, scenario: Scenario) -> None:
    given = scenario.spacecraft.orbit_sensors
    told, random = given.as_parameters, np.random.default_rng([scenario.seed, 2])
    sensors["present"] = 1
    ahrs["gyro_noise_rad_s"] = told["gyro_noise_rad_s"] / math.sqrt(TICK_S)
    ahrs["gyro_bias_rad_s"] = random.normal(0, math.radians(given.gyro_bias_deg_s), 3)
    ahrs["field_noise_T"] = given.field_noise_T
    sensors["gyro_walk_rad_s"] = told["gyro_bias_walk_rad_s"] * math.sqrt(TICK_S)
    sensors["field_bias_T"] = random.normal(0, given.field_bias_T, 3)
    light_sensors.set_up(sensors, scenario, random)
    ahrs["gyro_distortion"] = _distortion(random, given.gyro_scale_error, given.gyro_misalignment_deg)
    field_distortion = _distortion(random, given.field_scale_error, given.field_misalignment_deg)
    ahrs["field_distortion"] = field_distortion @ ahrs["field_distortion"]
    sensors["gyro_bias_rad_s_K"] = random.normal(0, math.radians(given.gyro_bias_deg_s_K), 3)
    sensors["field_bias_T_K"] = random.normal(0, given.field_bias_T_K, 3)
    sensors["temperature_swing_K"] = scenario.spacecraft.temperature_swing_K
    sensors["gyro_step_rad_s"], sensors["field_step_T"] = math.radians(given.gyro_step_deg_s), given.field_step_T


@inlined
def _follow_sunlight(sensors: Any, ahrs: Any, sunlight: float) -> None:
    settled_K = sensors.temperature_swing_K * (2 * sunlight - 1)
    change_K = (settled_K - sensors.warmth_K) * (SUN_PERIOD_TICKS * TICK_S / _THERMAL_TIME_CONSTANT_S)
    sensors.warmth_K += change_K
    for axis in range(3):
        ahrs.gyro_bias_rad_s[axis] += sensors.gyro_bias_rad_s_K[axis] * change_K
        sensors.field_bias_T[axis] += sensors.field_bias_T_K[axis] * change_K


@inlined
def _quantise(sample: Any, start: int, step: float) -> None:
    for axis in range(3 if step else 0):
        sample[start + axis] = step * math.floor(sample[start + axis] / step + 0.5)


@inlined
def _spoil(sensors: Any, sample: Any, start: int, symptom: int, wildness: float, noise: Any) -> None:
    for axis in range(3):
        if symptom == Symptom.SILENT:
            sample[start + axis] = math.nan
        elif symptom == Symptom.FROZEN:
            sample[start + axis] = sensors.last_sample[start + axis]
        elif symptom == Symptom.WILD:
            sample[start + axis] += wildness * noise[axis]
        else:
            sensors.last_sample[start + axis] = sample[start + axis]


@compiled
def measure(sensors: Any, ahrs: Any, plant: Any, orbit: Any, dipole_A_m2: Any, noise: Any) -> None:
    """Fills `ahrs.sample`, where NaN is a field that is not sent, and now and then the sun sensors' counts."""
    ahrs_model.measure_rate_and_field(ahrs, plant, dipole_A_m2, noise)
    sample = ahrs.sample
    v.put(sample, ahrs_model.ATTITUDE, (math.nan, math.nan, math.nan, math.nan))
    for axis in range(3):
        ahrs.gyro_bias_rad_s[axis] += sensors.gyro_walk_rad_s * noise[9 + axis]
        sample[ahrs_model.FIELD + axis] += sensors.field_bias_T[axis]
    _quantise(sample, ahrs_model.RATE, sensors.gyro_step_rad_s)
    _quantise(sample, ahrs_model.FIELD, sensors.field_step_T)
    _spoil(sensors, sample, ahrs_model.RATE, sensors.symptom[GYRO], _WILD_RATE_RAD_S, noise[3:])
    _spoil(sensors, sample, ahrs_model.FIELD, sensors.symptom[MAGNETOMETER], _WILD_FIELD_T, noise[6:])

    sensors.sun_age_ticks = (sensors.sun_age_ticks + 1) % SUN_PERIOD_TICKS
    if not sensors.sun_age_ticks:
        attitude, sun = v.four(plant.state, body.ATTITUDE), v.three(orbit.sun, 0)
        if sensors.glow.albedo and sensors.sun_readings % _GLOW_PERIOD == 0:
            if sensors.sun_readings % _TRACE_PERIOD == 0:
                albedo.trace(sensors.glow, v.three(orbit.position_m, 0), sun)
            light_sensors.gather_glow(sensors, attitude)
        sensors.sun_readings += 1
        light_sensors.read(sensors, v.rotate_back(attitude, sun), orbit.sunlight, noise)
        _follow_sunlight(sensors, ahrs, orbit.sunlight)
