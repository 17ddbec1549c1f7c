"""A sun sensor on each face: four diodes behind an aperture, or one bare diode that gives the cosine of the angle."""

import math
from typing import Any

import numpy as np

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS
from adcs_interface.enums import Symptom

from ..jit import compiled, inlined
from ..physics import albedo
from ..physics import vectors as v
from ..scenario.model import Scenario
from ..scenario.orbit_keys import ADC_NOISE_COUNTS

# Indices into `symptom`; the heads follow.
GYRO, MAGNETOMETER, FIRST_HEAD = 0, 1, 2
_ADC_TOP = 4095


def set_up(sensors: Any, scenario: Scenario, random: np.random.Generator) -> None:
    given = scenario.spacecraft.orbit_sensors
    sensors["edge_tangent"] = math.tan(math.radians(given.sun_half_angle_deg))
    sensors["sun_noise_rad"], sensors["sun_full_counts"] = math.radians(given.sun_noise_deg), given.sun_full_counts
    sensors["bare_diodes"], sensors["grazing_loss"] = given.sun_sensor_kind == "cosine", given.sun_grazing_loss
    for head in range(SUN_HEAD_COUNT):
        axis, sign = head // 2, 1 - 2 * (head % 2)
        nominal = np.eye(3)[[(axis + 1) % 3, (axis + 2) % 3, axis]] * [[1], [sign], [sign]]
        tilted = nominal + np.cross(random.normal(0, math.radians(given.sun_misalignment_deg), 3), nominal)
        sensors["head_axes"][head] = tilted / np.linalg.norm(tilted, axis=1, keepdims=True)
    sensors["head_gains"] = random.normal(1, given.sun_scale_error, SUN_HEAD_COUNT)
    albedo.set_up(sensors["glow"], scenario)


@inlined
def _quadrants(sensors: Any, head: int, ray_body: v.Vector) -> tuple[float, float, float, float]:
    """A square aperture casts a spot on four diodes, which go anticlockwise from (+, +)."""
    across, along, height = v.transform(sensors.head_axes[head], ray_body)
    x, y = across / height / sensors.edge_tangent, along / height / sensors.edge_tangent
    if not (height > 0 and abs(x) < 1 and abs(y) < 1):
        return 0.0, 0.0, 0.0, 0.0
    right, left = 0.25 * height * (1 + x), 0.25 * height * (1 - x)
    return right * (1 + y), left * (1 + y), left * (1 - y), right * (1 - y)


@compiled
def gather_glow(sensors: Any, attitude: v.Quaternion) -> None:
    for head in range(SUN_HEAD_COUNT):
        sensors.face_glow[head] = albedo.on_face(sensors.glow, v.rotate(attitude, v.row(sensors.head_axes[head], 2)))
        v.put(sensors.quadrant_glow[head], 0, (0.0, 0.0, 0.0, 0.0))
    for ray in range(0 if sensors.bare_diodes else albedo.RAY_COUNT):
        ray_body = v.rotate_back(attitude, v.row(sensors.glow.rays, ray))
        for head in range(SUN_HEAD_COUNT):
            shares = _quadrants(sensors, head, ray_body)
            for quadrant in range(SUN_QUADRANTS):
                sensors.quadrant_glow[head, quadrant] += shares[quadrant]


@inlined
def _convert(sensors: Any, index: int, light: float, noise: float) -> None:
    counts = int(light * sensors.sun_full_counts + ADC_NOISE_COUNTS * noise + 0.5) if light > 0 else 0
    sensors.sun_counts[index] = max(0, min(counts, _ADC_TOP))


@inlined
def _wild(noise: float) -> float:
    return int(abs(noise) * 1e6) % _ADC_TOP


@compiled
def read(sensors: Any, sun_body: v.Vector, sunlight: float, noise: Any) -> None:
    sun_body = v.add(sun_body, v.scale(v.three(noise, 0), sensors.sun_noise_rad))
    for head in range(SUN_HEAD_COUNT):
        symptom, first = sensors.symptom[FIRST_HEAD + head], SUN_QUADRANTS * head
        if symptom == Symptom.FROZEN:
            continue
        gain, wild = sensors.head_gains[head] * (symptom != Symptom.SILENT), symptom == Symptom.WILD
        cosine = max(v.dot(v.row(sensors.head_axes[head], 2), sun_body), 0.0)
        direct = sunlight * cosine * (1 - sensors.grazing_loss * (1 - cosine) ** 2)
        light = _wild(noise[3]) / sensors.sun_full_counts if wild else gain * (direct + sensors.face_glow[head])
        sensors.face_light[head] = light
        if sensors.bare_diodes:
            _convert(sensors, first, light, noise[3 + head])
            continue
        shares = _quadrants(sensors, head, sun_body)
        for quadrant in range(SUN_QUADRANTS):
            light = gain * (sunlight * shares[quadrant] + sensors.quadrant_glow[head, quadrant])
            _convert(sensors, first + quadrant, light, noise[3 + quadrant])
            if wild:
                sensors.sun_counts[first + quadrant] = _wild(noise[3 + quadrant])
