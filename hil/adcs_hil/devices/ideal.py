"""The ideal sensors and actuators, with the noise and the lag that the papers give theirs."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S, WHEEL_COUNT

from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..physics import second_order
from ..physics import vectors as v
from ..physics.rotation import rotated
from ..scenario.model import Scenario

_COPIED = ("quaternion_noise_bound", "quaternion_noise", "rate_noise_rad_s", "torque_noise_Nm", "actuator_gain")

IDEAL = record_type(
    {
        # In the order of the `hil_truth` packet.
        "truth": 14,
        "commanded_torque_Nm": 3,
        **dict.fromkeys(_COPIED, ()),
        "max_torque_Nm": (),
        "lag": (3, 3),
        "lag_states": (3, 2),
        "wheel_accel_per_Nm": (WHEEL_COUNT, 3),
        "quaternion_error": 4,
        "rate_error_rad_s": 3,
        "torque_error_Nm": 3,
    },
    {"noisy": (), "ticks_per_draw": (), "ticks": (), "momentum_exchange": ()},
)


def set_up(ideal: Any, plant: Any, scenario: Scenario) -> None:
    keys = scenario.spacecraft.ideal
    for name in _COPIED:
        ideal[name] = getattr(keys, name)
    ideal["noisy"] = any(getattr(keys, name) for name in _COPIED if "noise" in name)
    ideal["ticks_per_draw"] = round(keys.noise_period_s / TICK_S)
    ideal["max_torque_Nm"] = keys.max_torque_Nm or math.inf
    ideal["lag"] = second_order.transition(keys.actuator_bandwidth_rad_s, keys.actuator_damping_ratio)
    if keys.momentum_exchange:
        _fit_perfect_wheels(ideal, plant, scenario)


def _fit_perfect_wheels(ideal: Any, plant: Any, scenario: Scenario) -> None:
    """They take whatever acceleration they are given, so no torque moves or holds them."""
    axes, rotor = np.array(scenario.spacecraft.hardware["wheel_axes"]), plant["wheel_inertia_kg_m2"]
    ideal["momentum_exchange"] = 1
    ideal["wheel_accel_per_Nm"] = -np.linalg.pinv(axes.T) / rotor
    plant["wheel_axes"], plant["wheel_mobility"], plant["breakaway_Nm"] = axes, 0, 0
    speeds = np.array(scenario.initial.wheel_speed_rad_s) * axes.any(axis=1)
    plant["state"][body.WHEEL_SPEED : body.WHEEL_ANGLE] = speeds
    plant["state"][body.MOMENTUM : body.WHEEL_SPEED] += rotated(scenario.initial.attitude_wxyz, rotor * axes.T @ speeds)


@inlined
def _uniform(normal: float) -> float:
    """Within ±1."""
    return math.erf(normal * math.sqrt(0.5))


@inlined
def _length(values: Any) -> float:
    return math.sqrt(values[0] ** 2 + values[1] ** 2 + values[2] ** 2 + values[3] ** 2)


@compiled
def _draw(ideal: Any, noise: Any) -> None:
    """Magro's noise (§4.3) has a uniform direction in four dimensions, and a uniform length."""
    scale = ideal.quaternion_noise + ideal.quaternion_noise_bound * abs(_uniform(noise[4])) / _length(noise)
    for index in range(4):
        ideal.quaternion_error[index] = scale * noise[index]
    for axis in range(3):
        ideal.rate_error_rad_s[axis] = ideal.rate_noise_rad_s * noise[5 + axis]
        ideal.torque_error_Nm[axis] = ideal.torque_noise_Nm * _uniform(noise[8 + axis])


@compiled
def measure(ideal: Any, plant: Any, noise: Any) -> None:
    """`noise` is twelve unit normal numbers."""
    truth = ideal.truth
    v.put(truth, 0, v.four(plant.state, body.ATTITUDE))
    v.put(truth, 4, v.three(plant.rate_rad_s, 0))
    v.put(truth, 7, v.four(plant.state, body.WHEEL_SPEED))
    v.put(truth, 11, body.field_body_T(plant, plant.state))
    if not ideal.noisy:
        return
    if max(ideal.ticks - 1, 0) % ideal.ticks_per_draw == 0:
        _draw(ideal, noise)
    for index in range(4):
        truth[index] += ideal.quaternion_error[index]
    length = _length(truth)
    for index in range(4):
        truth[index] /= length
    v.put(truth, 4, v.add(v.three(truth, 4), v.three(ideal.rate_error_rad_s, 0)))


@compiled
def actuate(ideal: Any, plant: Any) -> None:
    """Sets the torque that acts over the next tick."""
    ideal.ticks += 1
    for axis in range(3):
        command_Nm = ideal.actuator_gain * ideal.commanded_torque_Nm[axis]
        lagged_Nm = second_order.advance(ideal.lag, ideal.lag_states, axis, command_Nm)
        clipped_Nm = min(max(lagged_Nm, -ideal.max_torque_Nm), ideal.max_torque_Nm)
        plant.ideal_torque_Nm[axis] = clipped_Nm + ideal.torque_error_Nm[axis]
    if ideal.momentum_exchange:
        torque_Nm = v.three(plant.ideal_torque_Nm, 0)
        for wheel in range(WHEEL_COUNT):
            plant.ideal_wheel_accel_rad_s2[wheel] = v.dot(v.row(ideal.wheel_accel_per_Nm, wheel), torque_Nm)
        v.put(plant.ideal_torque_Nm, 0, (0.0, 0.0, 0.0))
