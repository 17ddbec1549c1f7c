"""Between the C library's SI values and the counts and duties that the flight logic works in."""

import math

import casadi as ca

from adcs_interface import DUTY_FULL, TICK_S, WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.signal import real

from .estimation.ahrs import TESLA_PER_GAUSS
from .kernel import Signals, kernel
from .maths import clamp, finite_or_zero, select

STATE = (real("last_given_speed_rad_s", WHEEL_COUNT), real("uncounted_rad", WHEEL_COUNT))

_LARGEST_WHEEL_SPEED_RAD_S = 1e4
_COUNTER_STEPS = 65536
_FULL_COUNTS = 65535


@kernel
def take_given_attitude(s: Signals) -> None:
    s.ahrs_wxyz = s.given_attitude_wxyz


@kernel
def take_given_rate(s: Signals) -> None:
    s.ahrs_rate_rad_s = s.given_rate_rad_s


@kernel
def take_given_field(s: Signals) -> None:
    s.ahrs_field_gauss = s.given_field_T * (1 / TESLA_PER_GAUSS)


@kernel
def take_given_sun(s: Signals) -> None:
    s.sun_counts = clamp(s.given_sun_share * s.sun_full_counts + 0.5, 0, _FULL_COUNTS)


@kernel
def take_given_battery(s: Signals) -> None:
    s.battery_counts = clamp(finite_or_zero(s.given_battery_V) / s.battery_full_scale_V, 0, 1) * _FULL_COUNTS + 0.5


@kernel
def take_given_wheel_speeds(s: Signals) -> None:
    """Turns the counters. A speed that no wheel can have leaves the last one standing, as a stuck sensor would."""
    plausible = ca.fabs(s.given_wheel_speed_rad_s) < _LARGEST_WHEEL_SPEED_RAD_S
    s.last_given_speed_rad_s = select(plausible, s.given_wheel_speed_rad_s, s.last_given_speed_rad_s)
    rad_per_count = 2 * math.pi / s.tachometer_counts_per_rev
    turned_rad = s.last_given_speed_rad_s * (TICK_S * (1 + s.skipped_ticks))
    counts = ca.floor((s.uncounted_rad + turned_rad) / rad_per_count + 0.5)
    total = s.tachometer_counts + counts
    s.tachometer_counts = total - _COUNTER_STEPS * ca.floor(total * (1 / _COUNTER_STEPS))
    # The observer gets what the counts leave out, so that their coarseness costs nothing.
    left_out_rad = turned_rad - counts * rad_per_count
    s.uncounted_rad += left_out_rad
    s.wheel_angle_residual_rad += left_out_rad * s.tachometer_polarity


@kernel
def give_asked(s: Signals) -> None:
    """From the duties, since they alone hold all that drives an actuator, such as a suspect wheel's trial."""
    s.asked_wheel_torque_Nm = (s.wheel_pwm - WHEEL_DUTY_ZERO) * (1 / WHEEL_DUTY_SPAN) * s.wheel_max_torque_Nm
    s.asked_dipole_A_m2 = s.coil_duty * (1 - 2 * s.coil_reversed) * (1 / DUTY_FULL) * s.coil_max_dipole_A_m2
    s.asked_thrust_share = s.thruster_duty * (1 / DUTY_FULL)
