"""Wheel speed from Hall-edge counts, and the friction and momentum that follow from it."""

import math

import casadi as ca

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import Expr, clamp, column, items, maximum, select

STATE = (
    real("last_tachometer_counts", WHEEL_COUNT),
    real("wheel_angle_residual_rad", WHEEL_COUNT),
    real("rad_per_count", WHEEL_COUNT),
    real("friction_rest_squared", WHEEL_COUNT),
    real("friction_slope", WHEEL_COUNT),
)

# One count in a tick is 98 rad/s, so the speed comes from a model that the counts correct.
OBSERVER_POLE_RAD_S = 12.0
# Below this, the estimate does not tell which way a wheel turns.
UNCERTAIN_SPEED_RAD_S = 2.0


def coasting_torque_Nm(s: Signals) -> Expr:
    """The net torque on each wheel if its motor is off."""
    return -s.wheel_friction_Nm * clamp(s.wheel_speed_rad_s * (1 / UNCERTAIN_SPEED_RAD_S), -1, 1)


def told_friction_Nm(s: Signals) -> Expr:
    """It has the form of Cortés Martínez's eq. 5.5: its square is linear in speed."""
    return ca.sqrt(ca.fabs(s.friction_rest_squared + s.friction_slope * ca.fabs(s.wheel_speed_rad_s)))


def top_speed_rad_s(s: Signals) -> Expr:
    return s.wheel_max_speed_rad_s - s.wheel_speed_shortfall_rad_s


@kernel
def configure_tachometers(s: Signals) -> None:
    s.wheel_count_sense = s.wheel_polarity * s.tachometer_polarity
    s.rad_per_count = s.tachometer_polarity * (2 * math.pi / s.tachometer_counts_per_rev)
    s.friction_rest_squared = s.wheel_friction_rest_Nm**2
    s.friction_slope = (s.wheel_friction_top_Nm**2 - s.friction_rest_squared) / s.wheel_max_speed_rad_s


@kernel
def prime_tachometers(s: Signals) -> None:
    s.last_tachometer_counts = s.tachometer_counts
    s.wheel_angle_residual_rad = 0
    s.wheel_speed_rad_s = 0
    s.wheel_unexplained_rad_s2 = 0


@kernel
def observe_wheels(s: Signals) -> None:
    """An observer of angle, speed and unexplained acceleration, with three equal poles."""
    counts = column(
        select(ca.fabs(step) < 32768, step, select(step < 0, step + 65536, step - 65536))
        for step in items(s.tachometer_counts - s.last_tachometer_counts)
    )
    pole, elapsed_s = OBSERVER_POLE_RAD_S, TICK_S * s.elapsed_ticks
    residual_rad = s.wheel_angle_residual_rad + counts * s.rad_per_count - s.wheel_speed_rad_s * elapsed_s
    predicted_rad_s2 = s.wheel_net_torque_Nm / s.wheel_inertia_kg_m2 + s.wheel_unexplained_rad_s2
    s.wheel_speed_rad_s += (predicted_rad_s2 + 3 * pole**2 * residual_rad) * TICK_S
    s.wheel_unexplained_rad_s2 += pole**3 * TICK_S * residual_rad
    s.wheel_angle_residual_rad = (1 - 3 * pole * TICK_S) * residual_rad
    s.last_tachometer_counts = s.tachometer_counts


@kernel
def model_wheels(s: Signals) -> None:
    s.wheel_friction_Nm = maximum(told_friction_Nm(s) + s.wheel_extra_friction_Nm, 0)
    s.wheel_momentum_Nm_s = s.wheel_axes.T @ s.wheel_speed_rad_s * s.wheel_inertia_kg_m2


@kernel
def coast(s: Signals) -> None:
    s.wheel_net_torque_Nm = coasting_torque_Nm(s)
    s.wheel_torque_Nm = 0
    s.demanded_torque_Nm = s.coil_torque_Nm
    s.achieved_torque_Nm = s.coil_torque_Nm
    s.saturated = 0
