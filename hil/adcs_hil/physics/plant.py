"""A rigid body with reaction wheels and coils.

The state holds the total momentum in the inertial frame, so only an outside torque can change it.
Wheels stick and slip: a step is split where one passes through zero speed.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from adcs_interface import WHEEL_COUNT

from ..jit import compiled, entry_point, inlined, record_type
from ..scenario.model import Scenario
from . import vectors as v
from .rotation import rotated

ATTITUDE, MOMENTUM, WHEEL_SPEED, WHEEL_ANGLE, STATE_SIZE = 0, 4, 7, 11, 15
_STANDARD_GRAVITY_M_S2 = 9.80665
_LONGEST_TURN_RAD = 0.03
_MOST_SUBSTEPS = 100
_MOST_SPLITS = 8
# A quaternion, or one value for each wheel.
Four: TypeAlias = Any

PLANT = record_type(
    {
        "state": STATE_SIZE,
        "rate_rad_s": 3,
        # Inputs, held over a step.
        "motor_command_Nm": WHEEL_COUNT,
        "dipole_A_m2": 3,
        "ideal_torque_Nm": 3,
        "ideal_wheel_accel_rad_s2": WHEEL_COUNT,
        "disturbance_body_Nm": 3,
        "environment_torque_Nm": 3,
        "field_inertial_T": 3,
        # Properties.
        "inverse_inertia": (3, 3),
        "wheel_axes": (WHEEL_COUNT, 3),
        "wheel_inertia_kg_m2": (),
        "wheel_mobility": (1 << WHEEL_COUNT, WHEEL_COUNT, WHEEL_COUNT),
        "stall_torque_Nm": WHEEL_COUNT,
        "back_emf_Nm_s": (),
        "friction_rest_squared": WHEEL_COUNT,
        "friction_slope": WHEEL_COUNT,
        "breakaway_Nm": WHEEL_COUNT,
        "linear_damping_Nm_s": 3,
        "quadratic_damping_Nm_s2": 3,
        "weight_moment_Nm": 3,
        # Work space.
        "sliding_sense": WHEEL_COUNT,
        "start": STATE_SIZE,
    },
    {"in_tank": (), "absent_wheel_bits": ()},
)


def set_up(plant: Any, scenario: Scenario) -> None:
    hardware, environment = scenario.spacecraft.hardware, scenario.environment
    inertia = np.array(scenario.total_inertia_kg_m2)
    axes = np.array(hardware["wheel_axes"]) * (hardware["actuators"] == "wheels")
    rotor = hardware["wheel_inertia_kg_m2"]
    plant["inverse_inertia"] = np.linalg.inv(inertia)
    plant["wheel_axes"], plant["wheel_inertia_kg_m2"] = axes, rotor
    plant["absent_wheel_bits"] = sum(1 << wheel for wheel, axis in enumerate(axes) if not axis.any())
    # The body recoils from each wheel, which couples the wheels. One inverse for each set of stuck ones.
    coupled = rotor * (np.eye(WHEEL_COUNT) - rotor * axes @ plant["inverse_inertia"] @ axes.T)
    for stuck_bits, mobility in enumerate(plant["wheel_mobility"]):
        free = [wheel for wheel in range(WHEEL_COUNT) if not stuck_bits >> wheel & 1]
        mobility[np.ix_(free, free)] = np.linalg.inv(coupled[np.ix_(free, free)])

    rest, top = np.array(hardware["wheel_friction_rest_Nm"]), np.array(hardware["wheel_friction_top_Nm"])
    plant["friction_rest_squared"] = rest**2
    plant["friction_slope"] = (top**2 - rest**2) / hardware["wheel_max_speed_rad_s"]
    plant["breakaway_Nm"] = scenario.spacecraft.wheel_breakaway_ratio * rest
    plant["back_emf_Nm_s"] = hardware["wheel_back_emf_Nm_s"]
    plant["stall_torque_Nm"] = top + hardware["wheel_back_emf_Nm_s"] * hardware["wheel_max_speed_rad_s"]

    plant["field_inertial_T"] = environment.field_inertial_T
    plant["disturbance_body_Nm"] = environment.disturbance_body_Nm
    plant["in_tank"] = environment.kind == "tank"
    tank = environment.tank
    plant["linear_damping_Nm_s"] = tank.linear_damping_Nm_s
    plant["quadratic_damping_Nm_s2"] = tank.quadratic_damping_Nm_s2
    plant["weight_moment_Nm"] = tank.mass_kg * _STANDARD_GRAVITY_M_S2 * np.array(tank.centre_of_mass_m)

    initial = scenario.initial
    speeds = np.array(initial.wheel_speed_rad_s) * axes.any(axis=1)
    momentum_body = inertia @ initial.rate_rad_s + rotor * axes.T @ speeds
    momentum = rotated(initial.attitude_wxyz, momentum_body)
    plant["state"][:WHEEL_ANGLE] = [*initial.attitude_wxyz, *momentum, *speeds]
    plant["rate_rad_s"] = initial.rate_rad_s


@inlined
def along_wheels(plant: Any, values: Any, start: int) -> v.Vector:
    """L times one value for each wheel."""
    total = (0.0, 0.0, 0.0)
    for wheel in range(WHEEL_COUNT):
        total = v.add(total, v.scale(v.row(plant.wheel_axes, wheel), values[start + wheel]))
    return total


@inlined
def _body_rate(plant: Any, speeds: Four, momentum_body: v.Vector) -> v.Vector:
    in_wheels = v.scale(along_wheels(plant, speeds, 0), plant.wheel_inertia_kg_m2)
    return v.transform(plant.inverse_inertia, v.subtract(momentum_body, in_wheels))


@inlined
def field_body_T(plant: Any, state: Any) -> v.Vector:
    return v.rotate_back(v.four(state, ATTITUDE), v.three(plant.field_inertial_T, 0))


@inlined
def with_coil_torque(plant: Any, state: Any, torque: v.Vector) -> v.Vector:
    """Of `state` it needs only the attitude."""
    dipole = v.three(plant.dipole_A_m2, 0)
    return v.add(torque, v.cross(dipole, field_body_T(plant, state))) if v.any_of(dipole) else torque


@inlined
def _tank_torque(plant: Any, attitude: v.Quaternion, rate: v.Vector) -> v.Vector:
    """Cortés Martínez's eq. 3.21. The reference frame's z axis points down."""
    linear, quadratic = plant.linear_damping_Nm_s, plant.quadratic_damping_Nm_s2
    damping = (
        (linear[0] + quadratic[0] * abs(rate[0])) * rate[0],
        (linear[1] + quadratic[1] * abs(rate[1])) * rate[1],
        (linear[2] + quadratic[2] * abs(rate[2])) * rate[2],
    )
    weight = v.cross(v.three(plant.weight_moment_Nm, 0), v.rotate_back(attitude, (0.0, 0.0, 1.0)))
    return v.subtract(weight, damping)


@inlined
def motor_torque_Nm(plant: Any, wheel: int, speed: float) -> float:
    stall, back_emf = plant.stall_torque_Nm[wheel], plant.back_emf_Nm_s * speed
    return max(min(plant.motor_command_Nm[wheel], max(stall - back_emf, 0.0)), min(-stall - back_emf, 0.0))


@inlined
def _moved(start: Four, slope: Four, by: float) -> Four:
    return start[0] + by * slope[0], start[1] + by * slope[1], start[2] + by * slope[2], start[3] + by * slope[3]


@inlined
def _unpack(state: Any) -> tuple[v.Quaternion, v.Vector, Four]:
    return v.four(state, ATTITUDE), v.three(state, MOMENTUM), v.four(state, WHEEL_SPEED)


@inlined
def _differentiate(plant: Any, attitude: v.Quaternion, momentum: v.Vector, speeds: Four, stuck_bits: int) -> Any:
    """The slopes of those three, and the acceleration that the body would have with its wheels locked."""
    momentum_body = v.rotate_back(attitude, momentum)
    rate = _body_rate(plant, speeds, momentum_body)
    torque = v.add(v.three(plant.disturbance_body_Nm, 0), v.three(plant.ideal_torque_Nm, 0))
    torque = v.add(torque, v.three(plant.environment_torque_Nm, 0))
    torque = with_coil_torque(plant, attitude, torque)
    if plant.in_tank:
        torque = v.add(torque, _tank_torque(plant, attitude, rate))
    locked_accel = v.transform(plant.inverse_inertia, v.subtract(torque, v.cross(rate, momentum_body)))

    wheel_accel = v.four(plant.ideal_wheel_accel_rad_s2, 0)
    for wheel in range(WHEEL_COUNT):
        speed = speeds[wheel]
        friction = math.sqrt(abs(plant.friction_rest_squared[wheel] + plant.friction_slope[wheel] * abs(speed)))
        net = motor_torque_Nm(plant, wheel, speed) - plant.sliding_sense[wheel] * friction
        net -= plant.wheel_inertia_kg_m2 * v.dot(v.row(plant.wheel_axes, wheel), locked_accel)
        wheel_accel = _moved(wheel_accel, v.four(plant.wheel_mobility[stuck_bits, wheel], 0), net)
    turning = v.multiply(attitude, (0.0, 0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2]))
    return turning, v.rotate(attitude, torque) if v.any_of(torque) else torque, wheel_accel, locked_accel


@compiled
def _choose_sliding(plant: Any) -> int:
    """Sets the direction of each wheel's friction, and returns the wheels that stay stuck."""
    resting_bits = 0
    for wheel in range(WHEEL_COUNT):
        speed = plant.state[WHEEL_SPEED + wheel]
        plant.sliding_sense[wheel] = math.copysign(1.0, speed)
        if speed == 0:
            resting_bits |= 1 << wheel
    stuck_bits = resting_bits
    if resting_bits != plant.absent_wheel_bits:
        attitude, momentum, speeds = _unpack(plant.state)
        _, _, wheel_accel, locked_accel = _differentiate(plant, attitude, momentum, speeds, resting_bits)
        recoil = v.scale(along_wheels(plant, wheel_accel, 0), plant.wheel_inertia_kg_m2)
        accel = v.subtract(locked_accel, v.transform(plant.inverse_inertia, recoil))
        for wheel in range(WHEEL_COUNT):
            if (resting_bits & ~plant.absent_wheel_bits) >> wheel & 1:
                drive = motor_torque_Nm(plant, wheel, 0.0)
                drive -= plant.wheel_inertia_kg_m2 * v.dot(v.row(plant.wheel_axes, wheel), accel)
                if abs(drive) >= plant.breakaway_Nm[wheel]:
                    plant.sliding_sense[wheel] = math.copysign(1.0, drive)
                    stuck_bits ^= 1 << wheel
    return stuck_bits


@compiled
def _runge_kutta(plant: Any, step_s: float, stuck_bits: int) -> None:
    """From `plant.start` to `plant.state`. The stages stay in registers, since each waits for the one before."""
    start_attitude, start_momentum, start_speeds = _unpack(plant.start)
    attitude, momentum, speeds = start_attitude, start_momentum, start_speeds
    end_attitude, end_momentum, end_speeds = attitude, momentum, speeds
    end_angles = v.four(plant.start, WHEEL_ANGLE)
    for weight, lead in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        turning, torque, wheel_accel, _ = _differentiate(plant, attitude, momentum, speeds, stuck_bits)
        weight_s, lead_s = weight * step_s, lead * step_s
        end_attitude = _moved(end_attitude, turning, weight_s)
        end_momentum = v.add(end_momentum, v.scale(torque, weight_s))
        end_speeds = _moved(end_speeds, wheel_accel, weight_s)
        end_angles = _moved(end_angles, speeds, weight_s)
        attitude = _moved(start_attitude, turning, lead_s)
        momentum = v.add(start_momentum, v.scale(torque, lead_s))
        speeds = _moved(start_speeds, wheel_accel, lead_s)
    v.put(plant.state, ATTITUDE, end_attitude)
    v.put(plant.state, MOMENTUM, end_momentum)
    v.put(plant.state, WHEEL_SPEED, end_speeds)
    v.put(plant.state, WHEEL_ANGLE, end_angles)


@compiled
def _step(plant: Any, step_s: float) -> None:
    state, start = plant.state, plant.start
    for splits_left in range(_MOST_SPLITS, -1, -1):
        stuck_bits = _choose_sliding(plant)
        for index in range(STATE_SIZE):
            start[index] = state[index]
        _runge_kutta(plant, step_s, stuck_bits)
        stopping, fraction = -1, 1.0
        for wheel in range(WHEEL_COUNT):
            before, after = start[WHEEL_SPEED + wheel], state[WHEEL_SPEED + wheel]
            if after * plant.sliding_sense[wheel] < 0 and plant.breakaway_Nm[wheel] > 0:
                state[WHEEL_SPEED + wheel] = 0.0
                if before != 0 and before / (before - after) < fraction:
                    stopping, fraction = wheel, before / (before - after)
        if stopping < 0 or not splits_left:
            return
        _runge_kutta(plant, fraction * step_s, stuck_bits)
        state[WHEEL_SPEED + stopping] = 0.0
        step_s *= 1 - fraction


@compiled
def advance(plant: Any, duration_s: float) -> None:
    turns = v.length(v.three(plant.rate_rad_s, 0)) * duration_s / _LONGEST_TURN_RAD
    substeps = 1 + int(turns) if turns < _MOST_SUBSTEPS else _MOST_SUBSTEPS
    for _ in range(substeps):
        _step(plant, duration_s / substeps)
    state = plant.state
    size = math.sqrt(state[0] ** 2 + state[1] ** 2 + state[2] ** 2 + state[3] ** 2)
    for index in range(4):
        state[index] /= size
    momentum_body = v.rotate_back(v.four(state, ATTITUDE), v.three(state, MOMENTUM))
    v.put(plant.rate_rad_s, 0, _body_rate(plant, v.four(state, WHEEL_SPEED), momentum_body))


@entry_point
def _advance_first(plants: Any, duration_s: float) -> None:
    advance(plants[0], duration_s)


class Plant:
    """The plant alone, for driving open loop: set `record["motor_command_Nm"]`, then `advance`."""

    def __init__(self, scenario: Scenario) -> None:
        self._records = np.zeros(1, PLANT)
        self.record = self._records[0]
        set_up(self.record, scenario)

    def advance(self, duration_s: float) -> None:
        _advance_first(self._records, duration_s)

    @property
    def attitude_wxyz(self) -> Any:
        return self.record["state"][ATTITUDE:MOMENTUM].copy()

    @property
    def rate_rad_s(self) -> Any:
        return self.record["rate_rad_s"].copy()

    @property
    def wheel_speed_rad_s(self) -> Any:
        return self.record["state"][WHEEL_SPEED:WHEEL_ANGLE].copy()
