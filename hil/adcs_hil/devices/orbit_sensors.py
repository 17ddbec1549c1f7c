"""A gyro, a magnetometer and six sun sensors, and the ways in which they fail.

The gyro and the magnetometer are the AHRS's own, so their readings reach the firmware over its line.
"""

import math
from typing import Any

import numpy as np

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS, TICK_S
from adcs_interface.enums import Symptom

from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.model import Scenario
from ..scenario.orbit_keys import ADC_NOISE_COUNTS
from . import ahrs_model

SUN_PERIOD_TICKS = 5
# Indices into `symptom`; the heads follow.
GYRO, MAGNETOMETER, FIRST_HEAD = 0, 1, 2
_ADC_TOP = 4095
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
        "last_sample": ahrs_model.SAMPLE_SIZE,
    },
    {
        "present": (),
        "symptom": FIRST_HEAD + SUN_HEAD_COUNT,
        "sun_counts": SUN_HEAD_COUNT * SUN_QUADRANTS,
        "sun_age_ticks": (),
    },
)


def set_up(sensors: Any, ahrs: Any, scenario: Scenario) -> None:
    given = scenario.spacecraft.orbit_sensors
    told, random = given.as_parameters, np.random.default_rng([scenario.seed, 2])
    sensors["present"] = 1
    ahrs["gyro_noise_rad_s"] = told["gyro_noise_rad_s"] / math.sqrt(TICK_S)
    ahrs["gyro_bias_rad_s"] = random.normal(0, math.radians(given.gyro_bias_deg_s), 3)
    ahrs["field_noise_T"] = given.field_noise_T
    sensors["gyro_walk_rad_s"] = told["gyro_bias_walk_rad_s"] * math.sqrt(TICK_S)
    sensors["field_bias_T"] = random.normal(0, given.field_bias_T, 3)
    sensors["edge_tangent"] = math.tan(told["sun_half_angle_rad"])
    sensors["sun_noise_rad"], sensors["sun_full_counts"] = math.radians(given.sun_noise_deg), given.sun_full_counts
    for head in range(SUN_HEAD_COUNT):
        axis, sign = head // 2, 1 - 2 * (head % 2)
        nominal = np.eye(3)[[(axis + 1) % 3, (axis + 2) % 3, axis]] * [[1], [sign], [sign]]
        tilted = nominal + np.cross(random.normal(0, math.radians(given.sun_misalignment_deg), 3), nominal)
        sensors["head_axes"][head] = tilted / np.linalg.norm(tilted, axis=1, keepdims=True)


@inlined
def _read_head(sensors: Any, head: int, sun_body: v.Vector, sunlight: float, noise: Any) -> None:
    """A square aperture casts a spot on four diodes, which go anticlockwise from (+, +)."""
    across, along, height = v.transform(sensors.head_axes[head], sun_body)
    x, y = across / height / sensors.edge_tangent, along / height / sensors.edge_tangent
    in_view = height > 0 and abs(x) < 1 and abs(y) < 1
    quarter = 0.25 * sensors.sun_full_counts * sunlight * height
    shares = ((1 + x) * (1 + y), (1 - x) * (1 + y), (1 - x) * (1 - y), (1 + x) * (1 - y))
    symptom = sensors.symptom[FIRST_HEAD + head]
    for quadrant in range(SUN_QUADRANTS):
        counts = (
            int(quarter * shares[quadrant] + ADC_NOISE_COUNTS * noise[3 + quadrant] + 0.5)
            if in_view and symptom != Symptom.SILENT
            else 0
        )
        if symptom == Symptom.WILD:
            counts = int(abs(noise[3 + quadrant]) * 1e6) % _ADC_TOP
        if symptom != Symptom.FROZEN:
            sensors.sun_counts[SUN_QUADRANTS * head + quadrant] = max(0, min(counts, _ADC_TOP))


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
    _spoil(sensors, sample, ahrs_model.RATE, sensors.symptom[GYRO], _WILD_RATE_RAD_S, noise[3:])
    _spoil(sensors, sample, ahrs_model.FIELD, sensors.symptom[MAGNETOMETER], _WILD_FIELD_T, noise[6:])

    sensors.sun_age_ticks = (sensors.sun_age_ticks + 1) % SUN_PERIOD_TICKS
    if not sensors.sun_age_ticks:
        sun_body = v.rotate_back(v.four(plant.state, body.ATTITUDE), v.three(orbit.sun, 0))
        sun_body = v.add(sun_body, v.scale(v.three(noise, 0), sensors.sun_noise_rad))
        for head in range(SUN_HEAD_COUNT):
            _read_head(sensors, head, sun_body, orbit.sunlight, noise)
