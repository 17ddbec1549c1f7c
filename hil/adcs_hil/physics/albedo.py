"""Sunlight that the Earth sends back, as rays from the ground in view. The ground scatters it evenly."""

import math
from typing import Any

import numpy as np

from ..jit import compiled, inlined, record_type
from ..scenario.model import Scenario
from ..scenario.orbit_keys import EARTH_RADIUS_M
from . import vectors as v

_RINGS, _SPOKES = 8, 16
RAY_COUNT = _RINGS * _SPOKES
_WAVES = 8
# Patches of cloud, sea and ice are about 2,500 km across.
_WAVES_PER_RADIUS = 8.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_RINGS)

GLOW = record_type(
    {
        # Inertial, towards the ground. A ray's length is its light on a face square to it, as a part of full sun.
        "rays": (RAY_COUNT, 3),
        "albedo": (),
        "wave_amplitude": (),
        "wave_vectors": (_WAVES, 3),
        "wave_phases_rad": _WAVES,
    },
    {},
)


def set_up(glow: Any, scenario: Scenario) -> None:
    random = np.random.default_rng([scenario.seed, 4])
    glow["albedo"] = scenario.environment.albedo
    glow["wave_amplitude"] = scenario.environment.albedo_variation * math.sqrt(2 / _WAVES)
    glow["wave_vectors"] = random.normal(0, _WAVES_PER_RADIUS / math.sqrt(3), (_WAVES, 3))
    glow["wave_phases_rad"] = random.uniform(0, 2 * math.pi, _WAVES)


@inlined
def _albedo_at(glow: Any, up: v.Vector) -> float:
    waves = 0.0
    for wave in range(_WAVES):
        waves += math.cos(v.dot(v.row(glow.wave_vectors, wave), up) + glow.wave_phases_rad[wave])
    return min(max(glow.albedo * (1 + glow.wave_amplitude * waves), 0.0), 1.0)


@compiled
def trace(glow: Any, position_m: v.Vector, sun: v.Vector) -> None:
    """Gauss-Legendre quadrature over the Earth's disc, in the angle from nadir."""
    distance = v.length(position_m) / EARTH_RADIUS_M
    down = v.scale(position_m, -1 / v.length(position_m))
    first = v.cross(down, (1.0, 0.0, 0.0) if abs(down[0]) < 0.7 else (0.0, 1.0, 0.0))
    first = v.scale(first, 1 / v.length(first))
    second = v.cross(down, first)
    limb_rad = math.asin(min(1 / distance, 1.0))
    for ring in range(_RINGS):
        off_rad = 0.5 * limb_rad * (1 + _NODES[ring])
        sine, cosine = math.sin(off_rad), math.cos(off_rad)
        solid_angle_over_pi = limb_rad * _WEIGHTS[ring] * sine / _SPOKES
        reach = distance * cosine - math.sqrt(abs(1 - (distance * sine) ** 2))
        for spoke in range(_SPOKES):
            around_rad = 2 * math.pi * (spoke + 0.5 * ring) / _SPOKES
            aside = v.add(v.scale(first, math.cos(around_rad)), v.scale(second, math.sin(around_rad)))
            ray = v.add(v.scale(down, cosine), v.scale(aside, sine))
            up = v.subtract(v.scale(ray, reach), v.scale(down, distance))
            lit = v.dot(up, sun)
            light = _albedo_at(glow, up) * lit * solid_angle_over_pi if lit > 0 else 0.0
            v.put(glow.rays[ring * _SPOKES + spoke], 0, v.scale(ray, light))


@compiled
def on_face(glow: Any, normal: v.Vector) -> float:
    """As a part of full sun. The normal is inertial."""
    light = 0.0
    for ray in range(RAY_COUNT):
        light += max(v.dot(v.row(glow.rays, ray), normal), 0.0)
    return light
