"""An on-line slew planner. The reference is the goal plus an offset, which it brings to zero.

Planning on the offset serves a moving goal, a tumbling start and a new target in mid-slew alike.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Actuators, Mode, Sensors
from adcs_interface.signal import quaternion, real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import (
    TINY,
    Expr,
    any_of,
    derived_unless_set,
    items,
    largest_magnitude,
    maximum,
    minimum,
    norm,
    select,
    signed_like,
)

STATE = (quaternion("slew_offset_wxyz"), real("slew_rate_rad_s", 3))

# Braking plans on less than the whole acceleration, so that the planner can stay on its curve.
_BRAKING_SHARE = 0.85
# With the wheels nearly full, a slew still creeps on with this part of their speed.
_LEAST_HEADROOM = 0.05
_ARRIVED_RAD = 2e-5
_BENCH_RATE_RAD_S = 3.0
# The attitude filter takes the rate as constant over 100 ms, and sun sensors are read in turn.
_ORBIT_RATE_RAD_S = 0.035
# Under the 2°/s that counts as safe. With no gyro the body follows less smoothly.
_SAFE_RATE_RAD_S, _GYROLESS_RATE_RAD_S = 0.026, 0.02


def _begin(s: Signals, attitude: Expr, rate_rad_s: Expr) -> None:
    offset = quaternions.relative(s.goal_wxyz, attitude)
    s.slew_offset_wxyz = offset
    s.slew_rate_rad_s = rate_rad_s - quaternions.to_body(offset, s.goal_rate_rad_s)
    s.slewing = 1


@kernel
def slew_from_body(s: Signals) -> None:
    _begin(s, s.attitude_wxyz, s.rate_rad_s)


@kernel
def slew_from_reference(s: Signals) -> None:
    _begin(s, s.reference_wxyz, s.reference_rate_rad_s)


def _wheel_share(s: Signals, body_vector: Expr) -> Expr:
    """What each wheel gives up for a body acceleration (torque) or a body rate (momentum)."""
    return select(s.actuators == int(Actuators.IDEAL), 0, s.pseudo_inverse @ (s.inertia_kg_m2 @ body_vector))


def _feasible_part(s: Signals, accel_rad_s2: Expr) -> Expr:
    """The multiple of this acceleration that is just within the limits."""
    torque_load = largest_magnitude(_wheel_share(s, accel_rad_s2)) / (s.slew_torque_share * s.wheel_max_torque_Nm)
    return 1 / maximum(torque_load, norm(accel_rad_s2) / s.slew_max_accel_rad_s2, TINY)


def _top_rate_rad_s(s: Signals, direction: Expr) -> Expr:
    """The rate along `direction` at which the first wheel reaches its share of top speed."""
    capacity = s.wheel_inertia_kg_m2 * s.wheel_max_speed_rad_s
    at_rest = s.wheel_inertia_kg_m2 * s.wheel_speed_rad_s + _wheel_share(s, s.slew_rate_rad_s)
    loads = (
        ca.fabs(share)
        / maximum(s.slew_momentum_share * capacity + signed_like(stored, share), _LEAST_HEADROOM * capacity)
        for share, stored in zip(items(_wheel_share(s, direction)), items(at_rest), strict=True)
    )
    seeking_sun = any_of(s.active_mode == int(Mode.SAFE), s.active_mode == int(Mode.ACQUIRE))
    orbit_rad_s = select(
        seeking_sun, select(s.rate_modelled, _GYROLESS_RATE_RAD_S, _SAFE_RATE_RAD_S), _ORBIT_RATE_RAD_S
    )
    usual_rad_s = select(s.sensors == int(Sensors.ORBIT), orbit_rad_s, _BENCH_RATE_RAD_S)
    return 1 / maximum(1 / derived_unless_set(s.slew_max_rate_rad_s, usual_rad_s), *loads)


@kernel
def slew(s: Signals) -> None:
    offset, rate = s.slew_offset_wxyz, s.slew_rate_rad_s
    response_per_s, approach_per_s = 3 * s.loop_bandwidth_rad_s, 2 * s.loop_bandwidth_rad_s

    # Looking ahead by the rate loop's lag cancels that lag on the braking curve.
    to_rotation_vector = quaternions.angle_rad(offset) / (norm(offset[1:]) + TINY)
    ahead_rad = offset[1:] * signed_like(to_rotation_vector, offset[0]) + rate / response_per_s
    distance_rad = norm(ahead_rad)
    direction = ahead_rad * (-1 / (distance_rad + TINY))

    # The square-root braking curve, bent into a straight approach near the goal.
    braking = _BRAKING_SHARE * minimum(_feasible_part(s, direction), s.slew_max_accel_rad_s2)
    knee = braking / approach_per_s
    reach = 2 * braking * distance_rad
    speed = minimum(reach / (ca.sqrt(reach + knee * knee) + knee), _top_rate_rad_s(s, direction))
    wanted = (direction * speed - rate) * response_per_s
    accel = wanted * minimum(_feasible_part(s, wanted), 1)

    goal_rate = quaternions.to_body(offset, s.goal_rate_rad_s)
    s.reference_wxyz = quaternions.product(s.goal_wxyz, offset)
    s.reference_rate_rad_s = goal_rate + rate
    s.reference_accel_rad_s2 = quaternions.to_body(offset, s.goal_accel_rad_s2) + ca.cross(goal_rate, rate) + accel

    s.slew_offset_wxyz = quaternions.turned(offset, (rate + accel * (0.5 * TICK_S)) * TICK_S)
    s.slew_rate_rad_s = rate + accel * TICK_S
    s.slewing = distance_rad + norm(rate) / approach_per_s > _ARRIVED_RAD
