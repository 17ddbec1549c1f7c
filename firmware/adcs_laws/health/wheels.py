"""What the wheels' speeds show of them: friction and top speed to learn, and a wheel that is dead, stuck or runs away.

Friction is learnt by adding to the command whatever torque is missing. A sound wheel then stops missing any. A dead
one never does, so its discrepancy soon passes all that friction could explain.
"""

import casadi as ca

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.signal import real
from adcs_interface.signals.fault_rules import HARMFUL

from ..estimation.wheels import UNCERTAIN_SPEED_RAD_S, told_friction_Nm
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, any_of, clamp, maximum, minimum, select, signed_like

STATE = (real("wheel_recent_net_Nm", WHEEL_COUNT), real("wheel_mean_command_Nm", WHEEL_COUNT))

_STEP_S = 5 * TICK_S
# A sound wheel's friction, torque constant and top speed may be this far from what the firmware is told.
_FRICTION_DOUBT, _TORQUE_DOUBT, _SPEED_DOUBT = 1.6, 0.5, 0.2
# It may also miss this many times what the others do on average.
_COMMON_DOUBT = 2.0
# What one Hall count stirs up in the observer, for each radian between counts.
_COUNT_NOISE_PER_S2 = 40.0
# The observer lags by about this, so a torque excuses an error for as long.
_MEMORY_S = 0.3
# Within the noise learning is slow, so that it does not shake the body.
_SLOW_PER_S, _FAST_PER_S = 0.15, 3.0
_CLEARLY_TURNING_RAD_S = 10.0
_FORGETTING_PER_S = 1e-3
# As parts of the motor's torque.
_MOST_FRICTION, _HARD_PUSH, _UNASKED = 0.3, 0.25, 0.35
_STRONGEST_DOUBT = HARMFUL - 1


def _sense(s: Signals) -> Expr:
    """The way that each wheel turns, or else is pushed."""
    turning = ca.fabs(s.wheel_speed_rad_s) > UNCERTAIN_SPEED_RAD_S
    return signed_like(ca.SX.ones(WHEEL_COUNT), select(turning, s.wheel_speed_rad_s, s.wheel_mean_command_Nm))


def _missing_Nm(s: Signals) -> Expr:
    """Positive where a wheel is held back more than the model says."""
    return -_sense(s) * s.wheel_unexplained_rad_s2 * s.wheel_inertia_kg_m2


def _noise_Nm(s: Signals) -> Expr:
    counting_Nm = _COUNT_NOISE_PER_S2 * s.wheel_inertia_kg_m2 * ca.fabs(s.rad_per_count)
    return counting_Nm + _TORQUE_DOUBT * s.wheel_recent_net_Nm


def _back_emf_doubt_Nm(s: Signals) -> Expr:
    """The part of the command that a wheel with the lowest likely top speed could not give."""
    room_rad_s = (1 - _SPEED_DOUBT) * s.wheel_max_speed_rad_s - ca.fabs(s.wheel_speed_rad_s)
    return maximum(_sense(s) * s.wheel_mean_command_Nm - told_friction_Nm(s) - s.wheel_back_emf_Nm_s * room_rad_s, 0)


@kernel
def learn_wheels(s: Signals) -> None:
    s.wheel_recent_net_Nm += (ca.fabs(s.wheel_net_torque_Nm) - s.wheel_recent_net_Nm) * (_STEP_S / _MEMORY_S)
    s.wheel_mean_command_Nm += (s.wheel_torque_Nm - s.wheel_mean_command_Nm) * (_STEP_S / _MEMORY_S)
    missing_Nm, noise_Nm = _missing_Nm(s), _noise_Nm(s)
    within_noise_Nm = clamp(missing_Nm, -noise_Nm, noise_Nm)
    by_back_emf_Nm = clamp(missing_Nm - within_noise_Nm, 0, _back_emf_doubt_Nm(s))

    shortfall_rad_s = s.wheel_speed_shortfall_rad_s * (1 - _FORGETTING_PER_S * _STEP_S)
    shortfall_rad_s += by_back_emf_Nm * (_FAST_PER_S * _STEP_S / s.wheel_back_emf_Nm_s)
    shortfall_rad_s = minimum(shortfall_rad_s, _SPEED_DOUBT * s.wheel_max_speed_rad_s)
    s.wheel_speed_shortfall_rad_s = select(s.wheel_active, select(shortfall_rad_s < 1e-6, 0, shortfall_rad_s), 0)

    slowly_Nm = select(ca.fabs(s.wheel_speed_rad_s) > _CLEARLY_TURNING_RAD_S, within_noise_Nm, 0)
    change_Nm = (_SLOW_PER_S * slowly_Nm + _FAST_PER_S * (missing_Nm - within_noise_Nm - by_back_emf_Nm)) * _STEP_S
    extra_Nm = clamp(
        s.wheel_extra_friction_Nm + change_Nm, -told_friction_Nm(s), _MOST_FRICTION * s.wheel_max_torque_Nm
    )
    s.wheel_extra_friction_Nm = select(s.wheel_active, extra_Nm, 0)


@kernel
def check_wheels(s: Signals) -> None:
    """A wheel that no other can stand in for is blamed only if it does harm, or will not turn at all."""
    discrepancy_Nm, command_Nm = _missing_Nm(s) + s.wheel_extra_friction_Nm, s.wheel_mean_command_Nm
    doubt_Nm = _FRICTION_DOUBT * told_friction_Nm(s) + _noise_Nm(s)
    dragging_Nm = select(s.wheel_active, maximum(discrepancy_Nm, 0), 0)
    others_Nm = (ca.sum1(dragging_Nm) - dragging_Nm) / maximum(ca.sum1(s.wheel_active) - 1, 1)
    stalled = all_of(
        ca.fabs(s.wheel_speed_rad_s) < UNCERTAIN_SPEED_RAD_S, ca.fabs(command_Nm) > _HARD_PUSH * s.wheel_max_torque_Nm
    )
    # Wheels that lose their supply together would excuse each other for ever.
    beyond_friction = all_of(stalled, s.wheel_extra_friction_Nm >= _MOST_FRICTION * s.wheel_max_torque_Nm)
    drag_doubt_Nm = doubt_Nm + _back_emf_doubt_Nm(s) + select(beyond_friction, 0, _COMMON_DOUBT * others_Nm)
    excess = ca.fabs(discrepancy_Nm) / select(discrepancy_Nm > 0, drag_doubt_Nm, doubt_Nm)
    suspect = all_of(excess > 1, any_of(s.null_vector != 0, stalled))

    given_Nm = command_Nm - _sense(s) * discrepancy_Nm
    unasked_Nm = given_Nm - clamp(given_Nm, minimum(command_Nm, 0), maximum(command_Nm, 0))
    harmful = ca.fabs(unasked_Nm) > _UNASKED * s.wheel_max_torque_Nm + doubt_Nm
    evidence = select(harmful, HARMFUL, select(suspect, minimum(excess, _STRONGEST_DOUBT), -1))
    s.evidence = ca.vertcat(select(s.wheel_active, evidence, 0), s.evidence[WHEEL_COUNT:])
