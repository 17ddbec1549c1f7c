"""Detumbling with the coils alone: three readings of the field, and then a pulse whose length they decide."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Sensors, Witness
from adcs_interface.signal import real

from ..estimation.inertial import field_sigma_T
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, atan2_first_quadrant, items, maximum, minimum, norm, select
from .coils import drive, mean_inertia_kg_m2, over_square, set_settling

STATE = (real("bdot_last_field_T", 3), real("bdot_last_change_T_s", 3), real("bdot_last_interval_s"))

# The field's change turns in the body. A dipole against it damps only until it has turned a quarter.
_LATEST_PHASE_RAD = 1.5
_SPACING_RAD = 0.4
_LONGEST_SPACING_S = 0.5
# Readings say little of a time much longer than they span.
_PULSE_SPACINGS = 6
_READING_AGE_S = 0.02
# Nutation makes the field turn faster in the body than the body turns.
_NUTATION_RATIO = 1.25
_FIELD_TURNING_RAD_S = 0.005
_MOST_MAKING_UP = 3
# In 1σ of a reading: above the noise of a second difference, and well above it.
_BEND_NOISE, _CLEAR_BEND = 6, 20
_TURN_SMOOTHING_S = 6.0
_SIZE_NOISE, _SIZE_SHARE = 8, 0.005
_UNKNOWN_OFFSET_T = 5e-5
# A magnetometer with a large offset also changes its size, and must not silence B-dot.
_LONGEST_LEARNT_SETTLE_S = 1.5
# The decay is lost in the noise after about this many.
_LEARNT_TIME_CONSTANTS = 2.5


def _interval_s(s: Signals) -> Expr:
    """The line delays readings unevenly, but the sensor takes them evenly."""
    period_s = select(s.sensors == int(Sensors.IDEAL), TICK_S, maximum(s.ahrs_field_decimation * 1e-3, TICK_S))
    return maximum(ca.floor(s.bdot_interval_ticks * TICK_S / period_s + 0.5), 1) * period_s


def _change_T_s(s: Signals) -> Expr:
    return (s.field_body_T - s.bdot_last_field_T) / _interval_s(s)


@kernel
def note_bdot_field(s: Signals) -> None:
    s.bdot_last_change_T_s, s.bdot_last_interval_s = _change_T_s(s), _interval_s(s)
    s.bdot_last_field_T = s.field_body_T


def _still_decaying(s: Signals) -> Expr:
    """A turn does not change the field's size. If that changes, the coils are slower than the firmware was told."""
    first_T = s.bdot_last_field_T - s.bdot_last_change_T_s * s.bdot_last_interval_s
    size_T = norm(s.field_body_T)
    offset_T = (
        4
        * select(s.offset_doubted, _UNKNOWN_OFFSET_T, field_sigma_T(s))
        * norm(s.field_body_T - first_T)
        / (size_T + TINY)
    )
    share = _SIZE_SHARE + 4 * s.field_scale_sigma * norm(s.field_body_T - first_T) / (size_T + TINY)
    changed = ca.fabs(norm(first_T) - size_T) > _SIZE_NOISE * s.field_noise_T + offset_T + share * size_T
    settle_s = s.coil_settle_ticks * TICK_S
    # Only readings that follow a pulse can show it.
    follows_pulse = s.coil_off_ticks * TICK_S < settle_s + 3 * _interval_s(s) + 4 * _READING_AGE_S
    decaying = all_of(changed, follows_pulse, settle_s < _LONGEST_LEARNT_SETTLE_S)
    s.learnt_settle_s = select(decaying, minimum(2 * settle_s, _LONGEST_LEARNT_SETTLE_S + TICK_S), s.learnt_settle_s)
    set_settling(s)
    return decaying


def _nutation_rad_s(s: Signals) -> Expr:
    """The fastest that the wheels' momentum can make the body nod."""
    moments = items(ca.diag(s.inertia_kg_m2))
    return norm(s.wheel_momentum_Nm_s) * ca.sqrt(maximum(*moments) / (moments[0] * moments[1] * moments[2]))


def _checked_by_gyro(s: Signals, change_T_s: Expr) -> Expr:
    """Noise, or what is left of the coils' own field, must not pass for a turn."""
    doubt_rad_s = 5 * s.gyro_bias_sigma_rad_s + _FIELD_TURNING_RAD_S
    largest_T_s = norm(s.field_body_T) * (_NUTATION_RATIO * norm(s.rate_rad_s) + doubt_rad_s)
    expected_T_s = ca.cross(s.field_body_T, s.rate_rad_s)
    contrary = all_of(ca.dot(change_T_s, expected_T_s) < 0, norm(expected_T_s) > norm(s.field_body_T) * doubt_rad_s)
    scale = select(contrary, 0, minimum(largest_T_s / (norm(change_T_s) + TINY), 1))
    return change_T_s * select(all_of(s.rate_measured, ca.logic_not(s.offset_doubted)), scale, 1)


@kernel
def bdot(s: Signals) -> None:
    """Stickler and Alfriend (1976), over the field's square, so that the damping is the same all round the orbit."""
    interval_s, change_T_s, nutation_rad_s = _interval_s(s), _change_T_s(s), _nutation_rad_s(s)
    speed_T_s = 0.5 * (norm(change_T_s) + norm(s.bdot_last_change_T_s)) + TINY
    bend_T = norm(change_T_s - s.bdot_last_change_T_s) * interval_s
    noise_T = _BEND_NOISE * s.field_noise_T
    turning_rad_s = maximum(
        (bend_T - noise_T) / ((speed_T_s * interval_s + noise_T) * interval_s),
        speed_T_s / (norm(s.field_body_T) + TINY),
        nutation_rad_s + select(s.rate_measured, _NUTATION_RATIO * norm(s.rate_rad_s), 0),
        _FIELD_TURNING_RAD_S,
    )
    spoilt = _still_decaying(s)
    time_constant_s = maximum(s.coil_time_constant_s, s.learnt_settle_s * (1 / _LEARNT_TIME_CONSTANTS))
    lag_rad = atan2_first_quadrant(turning_rad_s * time_constant_s, 1)
    in_phase_s = (_LATEST_PHASE_RAD - lag_rad) / turning_rad_s - 0.5 * interval_s - _READING_AGE_S
    pulse_s = maximum(minimum(in_phase_s, _PULSE_SPACINGS * interval_s, s.coil_on_ms * 1e-3), 0)
    s.bdot_pulse_ticks = select(spoilt, 0, pulse_s) * (1 / TICK_S)
    s.bdot_spacing_ticks = minimum(_SPACING_RAD / turning_rad_s, 2 * interval_s, _LONGEST_SPACING_S) * (1 / TICK_S)

    # The pulse makes up for the time that the coils are off, but never by enough to overshoot the lightest axis.
    cycle_s = pulse_s + 2 * interval_s + s.coil_settle_ticks * TICK_S
    asked_Nm_s = s.detumble_gain_per_s * mean_inertia_kg_m2(s) * minimum(cycle_s / (pulse_s + TINY), _MOST_MAKING_UP)
    damping_Nm_s = minimum(asked_Nm_s, minimum(*items(ca.diag(s.inertia_kg_m2))) / cycle_s)
    drive(s, over_square(-damping_Nm_s * _checked_by_gyro(s, change_T_s), s.field_body_T))

    # Without a gyro, the bend of the field's path is the only measure of the tumble.
    measured_rad_s, kept_rad_s = bend_T / (speed_T_s * interval_s**2), s.field_turn_rate_rad_s
    clear = all_of(
        bend_T > _CLEAR_BEND * s.field_noise_T,
        speed_T_s > 0.4 * norm(s.field_body_T) * measured_rad_s,
        nutation_rad_s < 0.2 * measured_rad_s,
    )
    by_field = s.motion_witness == int(Witness.FIELD)
    s.field_turn_samples = select(by_field, minimum(s.field_turn_samples + clear, 1e4), 0)
    weight = maximum(1 / maximum(s.field_turn_samples, 1), cycle_s / (cycle_s + _TURN_SMOOTHING_S))
    smoothed_rad_s = kept_rad_s + select(clear, weight * (measured_rad_s - kept_rad_s), 0)
    s.field_turn_rate_rad_s = select(by_field, smoothed_rad_s, 0)
