"""Judges the true state against the goal at every tick, and keeps the history."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S, WHEEL_COUNT

from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.figures import SETTLED_DEG

COLUMNS = (
    *("t_s", "qw", "qx", "qy", "qz", "wx_rad_s", "wy_rad_s", "wz_rad_s"),
    *(f"wheel{number}_rad_s" for number in range(1, WHEEL_COUNT + 1)),
    "error_deg",
    *(f"wheel{number}_torque_Nm" for number in range(1, WHEEL_COUNT + 1)),
    *(f"torque_{axis}_Nm" for axis in "xyz"),
    *(f"dipole_{axis}_A_m2" for axis in "xyz"),
    *(f"momentum_inertial_{axis}_Nm_s" for axis in "xyz"),
)

SCORE = record_type(
    {
        "target_wxyz": 4,
        "trajectory_amplitude_rad": 3,
        "trajectory_frequency_rad_s": 3,
        "trajectory_phase_rad": 3,
        "torque_Nm": 3,
        "error_deg": (),
        "settle_time_s": (),
        "max_error_deg": (),
        "error_squares": (),
        "max_wheel_speed_rad_s": (),
        "effort_squared": (),
        "torque_variation_Nm": (),
        "turned_rad": (),
    },
    {"tracking": (), "from_tick": (), "scored_ticks": (), "ticks_per_row": (), "rows": ()},
)


@inlined
def goal(score: Any) -> v.Quaternion:
    if not score.tracking:
        return v.four(score.target_wxyz, 0)
    amplitude, phase = score.trajectory_amplitude_rad, score.trajectory_phase_rad
    roll = v.from_rotation_vector((amplitude[0] * math.sin(phase[0]), 0.0, 0.0))
    pitch = v.from_rotation_vector((0.0, amplitude[1] * math.sin(phase[1]), 0.0))
    yaw = v.from_rotation_vector((0.0, 0.0, amplitude[2] * math.sin(phase[2])))
    return v.multiply(yaw, v.multiply(pitch, roll))


@compiled
def error_deg(score: Any, plant: Any) -> float:
    return math.degrees(v.angle_between(goal(score), v.four(plant.state, body.ATTITUDE)))


@compiled
def judge(score: Any, plant: Any, tick: int) -> None:
    """Once `score.error_deg` is that of this tick."""
    if not score.error_deg <= SETTLED_DEG:
        score.settle_time_s = tick * TICK_S
    if tick >= score.from_tick:
        score.max_error_deg = max(score.max_error_deg, score.error_deg)
        score.error_squares += score.error_deg**2
        score.scored_ticks += 1
    for wheel in range(WHEEL_COUNT):
        speed = abs(plant.state[body.WHEEL_SPEED + wheel])
        score.max_wheel_speed_rad_s = max(score.max_wheel_speed_rad_s, speed)


@compiled
def account(score: Any, plant: Any, wheels_before: v.Vector) -> None:
    """After a step. `wheels_before` is L Ω from before it."""
    change = v.subtract(body.along_wheels(plant, plant.state, body.WHEEL_SPEED), wheels_before)
    torque = v.subtract(v.three(plant.ideal_torque_Nm, 0), v.scale(change, plant.wheel_inertia_kg_m2 / TICK_S))
    torque = body.with_coil_torque(plant, plant.state, torque)
    score.torque_variation_Nm += v.length(v.subtract(torque, v.three(score.torque_Nm, 0)))
    score.turned_rad += v.length(v.three(plant.rate_rad_s, 0)) * TICK_S
    v.put(score.torque_Nm, 0, torque)
    score.effort_squared += v.dot(torque, torque) * TICK_S
    for axis in range(3):
        step_rad = score.trajectory_frequency_rad_s[axis] * TICK_S
        score.trajectory_phase_rad[axis] = score.trajectory_phase_rad[axis] + step_rad if score.tracking else 0.0


@compiled
def record(score: Any, plant: Any, tick: int, history: Any) -> None:
    """Adds a row in the order of COLUMNS. Its torques are those of the tick before."""
    row, state = history[score.rows], plant.state
    score.rows += 1
    row[0] = tick * TICK_S
    v.put(row, 1, v.four(state, body.ATTITUDE))
    v.put(row, 5, v.three(plant.rate_rad_s, 0))
    v.put(row, 8, v.four(state, body.WHEEL_SPEED))
    row[12] = score.error_deg
    for wheel in range(WHEEL_COUNT):
        row[13 + wheel] = body.motor_torque_Nm(plant, wheel, state[body.WHEEL_SPEED + wheel])
    v.put(row, 17, v.three(score.torque_Nm, 0))
    v.put(row, 20, v.three(plant.dipole_A_m2, 0))
    v.put(row, 23, v.three(state, body.MOMENTUM))


def figures(score: Any, plant: Any) -> dict[str, float]:
    momentum, field = plant["state"][body.MOMENTUM : body.WHEEL_SPEED], plant["field_inertial_T"]
    across = np.cross(momentum, field / np.linalg.norm(field)) if field.any() else momentum
    values = {
        "final_error_deg": score["error_deg"],
        "settle_time_s": round(score["settle_time_s"], 3),
        "max_error_deg": score["max_error_deg"],
        "rms_error_deg": math.sqrt(score["error_squares"] / max(score["scored_ticks"], 1)),
        "final_rate_deg_s": np.degrees(np.linalg.norm(plant["rate_rad_s"])),
        "max_wheel_speed_rad_s": score["max_wheel_speed_rad_s"],
        "final_wheel_speed_rad_s": np.abs(plant["state"][body.WHEEL_SPEED : body.WHEEL_ANGLE]).max(),
        "final_momentum_Nm_s": np.linalg.norm(momentum),
        "final_cross_field_momentum_Nm_s": np.linalg.norm(across),
        "control_effort": math.sqrt(score["effort_squared"]),
        "torque_variation_Nm": score["torque_variation_Nm"],
        "turned_deg": math.degrees(score["turned_rad"]),
    }
    return {name: float(value) for name, value in values.items()}


def missing(score: Any) -> dict[str, str]:
    settled = score["error_deg"] <= SETTLED_DEG
    return {} if settled else {"settle_time_s": f"the error never settled under {SETTLED_DEG}°"}
