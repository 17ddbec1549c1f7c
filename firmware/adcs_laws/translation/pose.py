"""Pose control: a hybrid kinematic law on the error dual quaternion, and inner loops that follow its twist.

The switching logics are Magro's (2017). The rest is derived in docs/pose.md.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Actuators
from adcs_interface.signal import real

from .. import quaternions
from ..control.parts import errors, switching
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, derived_unless_set, largest_magnitude, minimum, select
from .dual_quaternions import Pose
from .thrusters import push

STATE = (real("flyer_position_m", 3), real("flyer_velocity_m_s", 3))

# The inner loops' poles, over those of the kinematic law.
_INNER_RATIO = 4
_FASTEST_RAD_S = 1.0
# With these, braking takes at most half of the torque or of the thrust.
_RATE_OVER_GAIN_RAD = 0.45
_GAIN_OVER_AUTHORITY = 1.5
_MOMENTUM_SHARE = 0.4
# The inner loop is then stable with one fix a second.
_HIGHEST_POSITION_GAIN_PER_S = 0.25


def _wanted(error: Expr, error_rate: Expr, gain_per_s: Expr, bound: Expr) -> tuple[Expr, Expr]:
    """The kinematic law, −gain · error bent so that its size stays under `bound`, and its derivative."""
    bent_per_s = gain_per_s / ca.sqrt(1 + ca.sumsqr(error * (gain_per_s / bound)))
    bending = (bent_per_s / bound) ** 2 * ca.dot(error, error_rate)
    return -bent_per_s * error, -bent_per_s * (error_rate - bending * error)


@kernel
def start_pose(s: Signals) -> None:
    switching.restart(s)


@kernel
def turn_to_pose(s: Signals) -> None:
    """The primary part needs no position, so this goes on without a fix."""

    def logic(state: switching.Switch, scalar: Expr, delta: Expr) -> switching.Switch:
        both = zip(switching.bimodal(state, scalar, delta), switching.hysteretic(state, scalar, delta), strict=True)
        return switching.Switch(*(select(s.pose_bimodal, *pair) for pair in both))

    error = errors.measured(s)
    error = error.signed(switching.advance(s, logic, error.attitude_wxyz[0], s.pose_delta))
    gain_per_s = derived_unless_set(s.pose_attitude_gain_per_s, s.loop_bandwidth_rad_s)
    stored_rad_s = s.wheel_inertia_kg_m2 * s.wheel_max_speed_rad_s / largest_magnitude(ca.diag(s.inertia_kg_m2))
    room_rad_s = select(s.actuators == int(Actuators.IDEAL), _FASTEST_RAD_S, _MOMENTUM_SHARE * stored_rad_s)
    derived_rad_s = minimum(_RATE_OVER_GAIN_RAD * gain_per_s, room_rad_s, _FASTEST_RAD_S)
    bound_rad_s = derived_unless_set(s.pose_max_rate_rad_s, derived_rad_s)
    rate, accel = _wanted(error.vector, error.vector_rate_per_s, gain_per_s, bound_rad_s)
    # The quaternion's vector is half the angle, so the kinematic pole is at half the gain.
    accel -= 0.5 * _INNER_RATIO * gain_per_s * (s.rate_rad_s - rate)
    s.law_torque_Nm = errors.torque_for_Nm(s, s.inertia_kg_m2, accel)


@kernel
def locate_flyer(s: Signals) -> None:
    s.flyer_position_m = s.measured_position_m + s.measured_velocity_m_s * (s.fix_age_ms / 1000)
    s.flyer_velocity_m_s = s.measured_velocity_m_s


@kernel
def blend_fix(s: Signals) -> None:
    """Taken as they come, the fixes' noise would keep the thrusters firing."""
    interval_s = s.fix_age_ms / 1000
    weight = interval_s / (interval_s + s.pose_smoothing_s + TINY)
    s.flyer_position_m += weight * (s.measured_position_m - s.flyer_position_m)
    s.flyer_velocity_m_s += weight * (s.measured_velocity_m_s - s.flyer_velocity_m_s)


@kernel
def move_to_pose(s: Signals) -> None:
    target = Pose.of(quaternions.unit(s.target_wxyz), s.target_position_m)
    s.translation_error = Pose.of(s.attitude_wxyz, s.flyer_position_m).seen_from(target).position_body_m
    authority_per_s = s.thruster_force_N / (s.mass_kg * s.pose_max_speed_m_s)
    derived_per_s = minimum(_GAIN_OVER_AUTHORITY * authority_per_s, _HIGHEST_POSITION_GAIN_PER_S)
    gain_per_s = derived_unless_set(s.pose_position_gain_per_s, derived_per_s)
    velocity_m_s = quaternions.to_body(s.attitude_wxyz, s.flyer_velocity_m_s)
    wanted_m_s, accel_m_s2 = _wanted(s.translation_error, velocity_m_s, gain_per_s, s.pose_max_speed_m_s)
    push(s, s.mass_kg * (accel_m_s2 - _INNER_RATIO * gain_per_s * (velocity_m_s - wanted_m_s)))
    s.flyer_position_m += s.flyer_velocity_m_s * TICK_S
    s.flyer_velocity_m_s += quaternions.to_reference(s.attitude_wxyz, s.thrust_N) * (TICK_S / s.mass_kg)
