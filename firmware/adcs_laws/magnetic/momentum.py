"""Holding an axis by stored momentum: the body's own spin, or a wheel's along the orbit's normal.

The coils turn the whole momentum to its goal and damp the body's rate (Shigehara 1972; Stickler and Alfriend 1976).
"""

import casadi as ca

from adcs_interface.enums import CoilLaw

from .. import quaternions
from ..allocation.coils import mean_inertia_kg_m2
from ..estimation.wheels import top_speed_rad_s
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, any_of, clamp, largest_magnitude, minimum, norm, select, signed_like, unit
from .disturbance import drag_torque_Nm
from .layout import least_moment_kg_m2, moment_kg_m2, orbit_rate_rad_s, spin_axis, spin_rad_s
from .steering import CYCLE_S, least_turn, set_goal, turning_body_rad_s

# In orbit rates.
_AIMING_GAIN, _SPINNING_GAIN, _TURNING_GAIN = 10, 1.5, 4
_DAMPING_PER_S = 0.1
# The coils reach two axes at a time. Near the goal, the size of the momentum gives way to its direction.
_SIZE_WEIGHT, _NEAR_SHARE = 0.3, 0.4
_PITCH_GAIN_PER_S, _PITCH_RATE_GAIN_PER_S = 0.1, 0.5
_FASTEST_PITCH_RAD_S, _PITCHING_SHARE = 0.02, 0.25
# A wheel changes speed with this part of the coils' torque, and waits while that has turned the body this fast.
_TRIM_SHARE, _TRIM_RATE_RAD_S = 0.5, 0.03
_ACROSS_FIELD = 1.5
_TRIMMED_RAD_S = 5.0


def _with_weight_along(error: Expr, axis: Expr, weight: Expr) -> Expr:
    return error - axis * ((1 - weight) * ca.dot(axis, error))


def _damping_Nm(s: Signals, rate_error_rad_s: Expr) -> Expr:
    """One gain for all axes, so that what is left across the field still takes energy out."""
    return -_DAMPING_PER_S * least_moment_kg_m2(s) * rate_error_rad_s


@kernel
def damp_with_coils(s: Signals) -> None:
    """Gently, as B-dot does, unless a wheel's change of speed must be taken out."""
    brisk_Nm_s = minimum(s.coil_authority_Nm * (1 / _TRIM_RATE_RAD_S), 3 * _DAMPING_PER_S * least_moment_kg_m2(s))
    gain_Nm_s = select(s.coil_law == int(CoilLaw.TRIM), brisk_Nm_s, s.detumble_gain_per_s * mean_inertia_kg_m2(s))
    s.steering_torque_Nm = -gain_Nm_s * s.mean_rate_rad_s
    set_goal(s, quaternions.IDENTITY, 0)


def spin_goal(s: Signals) -> Expr:
    """In the body. The sun is where its model says, or where it was last seen. With neither, the axis stays put."""
    modelled = all_of(s.attitude_valid, s.clock_valid)
    wanted = select(s.spins_about_pointing_axis, s.direction_inertial, select(modelled, s.sun_model, s.sun_reference))
    known = any_of(s.spins_about_pointing_axis, modelled, s.sun_memory_cycles > 0)
    return select(known, unit(quaternions.to_body(s.attitude_wxyz, wanted)), spin_axis(s))


@kernel
def hold_by_spin(s: Signals) -> None:
    axis, rate_rad_s = spin_axis(s), spin_rad_s(s)
    turn = least_turn(axis, spin_goal(s))
    spin_now_rad_s = ca.dot(axis, s.mean_rate_rad_s)
    set_goal(s, turn, axis * spin_now_rad_s)

    aiming_rad_s = turn[1:] * (2 * _AIMING_GAIN * orbit_rate_rad_s(s))
    # Damped towards the aiming rate instead of zero, the error would lock to the field and grow in one sense of spin.
    wobble_rad_s = s.mean_rate_rad_s - axis * spin_now_rad_s
    # Either sense of spin serves, so the one that it has is kept.
    shortfall_rad_s = signed_like(rate_rad_s, spin_now_rad_s) - spin_now_rad_s
    # Aiming leaks torque into the spin, so it eases off when that is too fast.
    aiming_rad_s *= minimum(rate_rad_s**2 / (spin_now_rad_s**2 + TINY), 1)
    spin_Nm_s = (s.inertia_kg_m2 @ axis + s.imbalance * mean_inertia_kg_m2(s)) * spin_now_rad_s
    s.steering_torque_Nm = (
        ca.cross(aiming_rad_s + _ACROSS_FIELD * spin_now_rad_s * axis, spin_Nm_s)
        + _damping_Nm(s, wobble_rad_s)
        + axis * (_SPINNING_GAIN * orbit_rate_rad_s(s) * moment_kg_m2(s, axis) * shortfall_rad_s)
        - drag_torque_Nm(s)
    )


@kernel
def hold_by_bias(s: Signals) -> None:
    """The wheels hold the pitch, and their momentum the other two axes."""
    axis, turning_rad_s = s.bias_axis, turning_body_rad_s(s)
    down = -unit(quaternions.to_body(s.attitude_wxyz, s.position_inertial_m))
    set_goal(s, least_turn(s.nadir_axis, down), turning_rad_s)
    rate_error_rad_s = s.mean_rate_rad_s - turning_rad_s

    sine = ca.dot(axis, ca.cross(s.nadir_axis, down))
    pitch_rad = select(ca.dot(s.nadir_axis, down) > 0, sine, signed_like(ca.SX(1), sine))
    fastest_rad_s = minimum(_PITCHING_SHARE * s.bias_Nm_s / moment_kg_m2(s, axis), _FASTEST_PITCH_RAD_S)
    pitching_rad_s = clamp(_PITCH_GAIN_PER_S * pitch_rad, -fastest_rad_s, fastest_rad_s)
    wheel_Nm = _PITCH_RATE_GAIN_PER_S * moment_kg_m2(s, axis) * (ca.dot(axis, rate_error_rad_s) - pitching_rad_s)
    held_rad_s = s.held_speed_rad_s + s.bias_speeds_per_Nm_s * (wheel_Nm * CYCLE_S)
    s.held_speed_rad_s = clamp(held_rad_s, -top_speed_rad_s(s), top_speed_rad_s(s))

    # Aiming half-way turns the momentum round, where a straight path would take the wheels through rest.
    along = unit(s.mean_momentum_Nm_s)
    halfway = quaternions.to_reference(least_turn(along, unit(along + unit(turning_rad_s))), along)
    size_error_Nm_s = norm(s.mean_momentum_Nm_s) - s.bias_Nm_s
    turning_Nm_s = (halfway - along * ca.dot(along, halfway)) * (2 * s.bias_Nm_s)
    weight = select(ca.fabs(size_error_Nm_s) < _NEAR_SHARE * s.bias_Nm_s, _SIZE_WEIGHT, 1)
    s.steering_torque_Nm = (
        _damping_Nm(s, _with_weight_along(rate_error_rad_s, axis, 0))
        + _TURNING_GAIN * orbit_rate_rad_s(s) * (turning_Nm_s - along * (weight * size_error_Nm_s))
        - drag_torque_Nm(s)
    )


@kernel
def trim_wheels(s: Signals) -> None:
    """Takes the wheels to rest, or to their bias, no faster than the coils can take the momentum from the body."""
    speeds_rad_s = s.wheel_speed_rad_s
    held_rad_s = select(s.hold_started, s.held_speed_rad_s, speeds_rad_s)
    lost_rad_s = s.wheel_axes.T @ select(s.wheel_active, 0, held_rad_s - speeds_rad_s)
    held_rad_s = select(s.wheel_active, held_rad_s + s.pseudo_inverse @ lost_rad_s, speeds_rad_s)

    # Once the wheels hold the pitch, their momentum is free to wander.
    stored_Nm_s = ca.dot(s.bias_axis, s.wheel_axes.T @ held_rad_s) * s.wheel_inertia_kg_m2
    in_use = all_of(s.wheels_trimmed, stored_Nm_s > 0.2 * s.bias_Nm_s)
    bias_Nm_s = s.wants_wheel_bias * select(in_use, stored_Nm_s, s.bias_Nm_s)
    gap_rad_s = select(s.wheel_active, s.bias_speeds_per_Nm_s * bias_Nm_s - held_rad_s, 0)
    widest_rad_s = largest_magnitude(gap_rad_s)
    s.wheels_trimmed = widest_rad_s < _TRIMMED_RAD_S

    step_rad_s = _TRIM_SHARE * CYCLE_S * s.coil_authority_Nm / s.wheel_inertia_kg_m2
    reaction = -unit(s.wheel_axes.T @ gap_rad_s)
    room = clamp(1 - ca.dot(reaction, s.mean_rate_rad_s) * (1 / _TRIM_RATE_RAD_S), 0, 1)
    share = select(s.coil_law == int(CoilLaw.COAST), 0, minimum(room * step_rad_s / (widest_rad_s + TINY), 1))
    s.held_speed_rad_s = held_rad_s + share * gap_rad_s
