"""What the AHRS measures: noise, bias, delay, and a compass that the coils disturb."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S

from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.model import Scenario
from ..scenario.tables import MAX_DELAY_S

ATTITUDE, RATE, FIELD, SAMPLE_SIZE = 0, 4, 7, 10
_QUEUE_TICKS = round(MAX_DELAY_S / TICK_S) + 1

AHRS = record_type(
    {
        "sample": SAMPLE_SIZE,
        "queue": (_QUEUE_TICKS, SAMPLE_SIZE),
        "mounting_wxyz": 4,
        "attitude_noise_rad": (),
        "attitude_bias_rad": 3,
        "gyro_noise_rad_s": (),
        "gyro_bias_rad_s": 3,
        "gyro_range_rad_s": (),
        "field_noise_T": (),
        # These three are in the sensor's axes.
        "gyro_distortion": (3, 3),
        "field_distortion": (3, 3),
        "hard_iron_T": 3,
        "coil_interference_T": (),
        "heading_error_rad": (),
        # Zero while north compensation is off.
        "north_gain_per_s": (),
    },
    {"delay_ticks": (), "newest": ()},
)


def set_up(ahrs: Any, scenario: Scenario) -> None:
    given = scenario.spacecraft.ahrs
    ahrs["mounting_wxyz"] = scenario.spacecraft.hardware["ahrs_mounting_wxyz"]
    ahrs["attitude_noise_rad"] = np.radians(given.attitude_noise_deg)
    ahrs["attitude_bias_rad"] = np.radians(given.attitude_bias_deg)
    ahrs["gyro_noise_rad_s"] = np.radians(given.gyro_noise_deg_s)
    ahrs["gyro_bias_rad_s"] = np.radians(given.gyro_bias_deg_s)
    ahrs["gyro_range_rad_s"] = np.radians(given.gyro_range_deg_s)
    ahrs["field_noise_T"] = given.field_noise_T
    ahrs["gyro_distortion"], ahrs["field_distortion"] = np.eye(3), scenario.spacecraft.soft_iron
    ahrs["hard_iron_T"] = scenario.spacecraft.hard_iron_T
    ahrs["coil_interference_T"] = given.coil_interference_T
    ahrs["delay_ticks"] = round(given.delay_s / TICK_S)


@inlined
def _sensor_attitude(ahrs: Any, plant: Any) -> v.Quaternion:
    return v.multiply(v.four(plant.state, body.ATTITUDE), v.four(ahrs.mounting_wxyz, 0))


@inlined
def _interference_body_T(ahrs: Any, dipole_A_m2: Any) -> v.Vector:
    return v.scale(v.three(dipole_A_m2, 0), ahrs.coil_interference_T)


@compiled
def drift(ahrs: Any, plant: Any, dipole_A_m2: Any) -> None:
    """The gyro's bias turns the heading. The compass turns it back, or astray while a coil is on."""
    turning = v.rotate(_sensor_attitude(ahrs, plant), v.three(ahrs.gyro_bias_rad_s, 0))[2]
    if ahrs.north_gain_per_s > 0:
        clean = v.three(plant.field_inertial_T, 0)
        seen = v.add(clean, v.rotate(v.four(plant.state, body.ATTITUDE), _interference_body_T(ahrs, dipole_A_m2)))
        sideways = v.cross(seen, clean)[2]
        compass_error = math.atan2(sideways, seen[0] * clean[0] + seen[1] * clean[1]) if sideways else 0.0
        turning += ahrs.north_gain_per_s * (compass_error - ahrs.heading_error_rad)
    ahrs.heading_error_rad += turning * TICK_S


@compiled
def measure(ahrs: Any, plant: Any, dipole_A_m2: Any, noise: Any) -> None:
    """Fills `ahrs.sample`, in the sensor's axes, from unit normal noise."""
    newest = ahrs.queue[(ahrs.newest + 1) % _QUEUE_TICKS]
    heading = v.from_rotation_vector((0.0, 0.0, ahrs.heading_error_rad))
    error = v.add(v.three(ahrs.attitude_bias_rad, 0), v.scale(v.three(noise, 0), ahrs.attitude_noise_rad))
    v.put(
        newest,
        ATTITUDE,
        v.multiply(heading, v.multiply(_sensor_attitude(ahrs, plant), v.from_rotation_vector(error))),
    )
    measure_rate_and_field(ahrs, plant, dipole_A_m2, noise)


@compiled
def measure_rate_and_field(ahrs: Any, plant: Any, dipole_A_m2: Any, noise: Any) -> None:
    ahrs.newest = (ahrs.newest + 1) % _QUEUE_TICKS
    newest, mounting = ahrs.queue[ahrs.newest], v.four(ahrs.mounting_wxyz, 0)
    rate = v.transform(ahrs.gyro_distortion, v.rotate_back(mounting, v.three(plant.rate_rad_s, 0)))
    field = v.rotate_back(
        mounting, v.add(body.field_body_T(plant, plant.state), _interference_body_T(ahrs, dipole_A_m2))
    )
    field = v.add(v.transform(ahrs.field_distortion, field), v.three(ahrs.hard_iron_T, 0))
    for axis in range(3):
        reading = rate[axis] + ahrs.gyro_bias_rad_s[axis] + ahrs.gyro_noise_rad_s * noise[3 + axis]
        newest[RATE + axis] = max(-ahrs.gyro_range_rad_s, min(ahrs.gyro_range_rad_s, reading))
        newest[FIELD + axis] = field[axis] + ahrs.field_noise_T * noise[6 + axis]

    delayed = (ahrs.newest - ahrs.delay_ticks) % _QUEUE_TICKS
    for index in range(SAMPLE_SIZE):
        ahrs.sample[index] = ahrs.queue[delayed, index]
