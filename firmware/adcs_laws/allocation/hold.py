"""What the wheels do when they cannot steer: hold their speed, or take from the body what each has room for."""

import casadi as ca

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.signal import real

from ..estimation.wheels import top_speed_rad_s
from ..kernel import Signals, kernel
from ..maths import Expr, clamp, items, maximum, minimum, select
from .wheels import limits_Nm

STATE = (real("held_speed_rad_s", WHEEL_COUNT), real("held_angle_error_rad", WHEEL_COUNT))

# A wheel that is slower than this would only dither in its stiction.
AT_REST_RAD_S = 4.0
# Well under the observer's poles.
_POLE_RAD_S = 2.5
_USABLE_SPEED = 0.96
_INTEGRAL_SHARE = 0.1
_DAMPING_SHARE = 0.5


def _set_net_torques(s: Signals, torque_Nm: Expr) -> None:
    backwards, forwards = limits_Nm(s)
    s.least_norm_torque_Nm = clamp(torque_Nm, -backwards, forwards)
    s.null_torque_Nm, s.torque_scale = 0, 1
    s.demanded_torque_Nm = s.coil_torque_Nm


@kernel
def note_wheel_speeds(s: Signals) -> None:
    s.held_speed_rad_s = s.wheel_speed_rad_s
    s.held_angle_error_rad = 0


@kernel
def hold_wheels(s: Signals) -> None:
    """On the tachometers alone. The wheels in use also take up what the others lose as they run down."""
    lost_rad_s = s.wheel_axes.T @ select(s.wheel_active, 0, s.held_speed_rad_s - s.wheel_speed_rad_s)
    usable_rad_s = _USABLE_SPEED * top_speed_rad_s(s)
    target_rad_s = clamp(s.held_speed_rad_s + s.pseudo_inverse @ lost_rad_s, -usable_rad_s, usable_rad_s)
    driven = s.wheel_active * (maximum(ca.fabs(target_rad_s), ca.fabs(s.wheel_speed_rad_s)) > AT_REST_RAD_S)
    error_rad_s = select(driven, target_rad_s - s.wheel_speed_rad_s, 0)

    most_rad = _INTEGRAL_SHARE * s.wheel_max_torque_Nm / (s.wheel_inertia_kg_m2 * _POLE_RAD_S**2)
    s.held_angle_error_rad = select(
        driven, clamp(s.held_angle_error_rad + error_rad_s * TICK_S, -most_rad, most_rad), 0
    )
    accel_rad_s2 = 2 * _POLE_RAD_S * error_rad_s + _POLE_RAD_S**2 * s.held_angle_error_rad
    _set_net_torques(s, s.wheel_inertia_kg_m2 * accel_rad_s2)


@kernel
def absorb_rate(s: Signals) -> None:
    """Each wheel damps the rate about its own axis. That takes energy from the body, whichever of them are full."""
    damping_Nm_s = _DAMPING_SHARE * s.loop_bandwidth_rad_s * minimum(*items(ca.diag(s.inertia_kg_m2)))
    _set_net_torques(s, s.wheel_active * (s.wheel_axes @ s.rate_rad_s) * damping_Nm_s)
