"""A multiplicative extended Kalman filter (Lefferts, Markley and Shuster 1982) with twelve states.

They are the attitude, the gyro's bias, the magnetometer's bias, and the misalignment of the sun sensor in use.
For a gyro whose bias follows its temperature, the last three are that slope instead, which matters far more.
The attitude error is a small turn in the reference frame, so that only the gyro's bias moves it.
The field's bias is in units of `_FIELD_SCALE_T`, which keeps the covariance well inside float32.
"""

import math

import casadi as ca

from adcs_interface import SLOW_TICKS, TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, column, maximum, norm, select
from ..matrices import packed, unpacked, whitened
from .earth_glow import light_model
from .inertial import field_sigma_T

_SIZE = 12

STATE = (
    real("filter_covariance", _SIZE * (_SIZE + 1) // 2),
    real("innovation", 3),
    real("observed_direction", 3),
    real("observed_bias_gain"),
    real("sun_head_turn_rad", 3),
    real("observed_variance"),
    real("observed_lasting_variance"),
    real("observed_head_gain"),
    real("gyro_slope_rad_s_K", 3),
    real("smoothed_temperature_K"),
)

_STEP_S = SLOW_TICKS * TICK_S
_FIELD_SCALE_T = 3e-5
_VAGUE_SIGMA_RAD, _SHARP_SHARE, _LOST_SIGMA_RAD = math.radians(15), 0.9, math.radians(45)
# χ² with three degrees of freedom passes this once in 65,000 samples.
_GATE = 25.0
# How old a sample may be, which matters while the body turns.
_SAMPLE_AGE_S = 0.02
# An error that lasts half a minute does not average out. It weighs like white noise of this many times its variance.
_PERSISTENCE = 2 * 30 / _STEP_S
# A filter that has been given up may have been told too small a bias.
_LARGE_GYRO_BIAS_RAD_S = math.radians(1)
_SLEW_S = 30.0
_TEMPERATURE_SMOOTHING_S = 5.0
# With no thermometer, the bias wanders as if the temperature did by this in a second.
_UNSEEN_WALK_K = 0.3


def _diagonal(*variances: Expr) -> Expr:
    return ca.diag(column(variance for variance in variances for _ in range(3)))


def _take_fix(s: Signals) -> None:
    momentum_body_Nm_s = quaternions.to_body(s.attitude_wxyz, s.momentum_reference_Nm_s)
    s.attitude_wxyz = s.fix_wxyz
    s.momentum_reference_Nm_s, s.spared_momentum_Nm_s = quaternions.to_reference(s.fix_wxyz, momentum_body_Nm_s), 0
    s.field_reference_T, s.sun_reference = s.field_model_T, s.sun_model
    s.attitude_sigma_rad = math.sqrt(3) * s.fix_sigma_rad


@kernel
def start_filter(s: Signals) -> None:
    _take_fix(s)
    gyro_rad_s = maximum(s.gyro_bias_sigma_rad_s, s.filter_doubted * _LARGE_GYRO_BIAS_RAD_S)
    s.learning_slope = all_of(s.gyro_thermal_sigma_rad_s_K > 0, s.gyro_temperature_mK > 0)
    last = select(s.learning_slope, s.gyro_thermal_sigma_rad_s_K, s.sun_misalignment_rad)
    sigmas = (s.fix_sigma_rad, gyro_rad_s, field_sigma_T(s) / _FIELD_SCALE_T, last)
    s.filter_covariance = packed(_diagonal(*(sigma**2 for sigma in sigmas)))
    s.smoothed_temperature_K = 1e-3 * s.gyro_temperature_mK


@kernel
def reseat_filter(s: Signals) -> None:
    """Takes a fix for the attitude, and keeps what it has learnt of the biases."""
    _take_fix(s)
    s.filter_covariance = packed(ca.diagcat(_diagonal(s.fix_sigma_rad**2), unpacked(s.filter_covariance)[3:, 3:]))


@kernel
def change_sun_head(s: Signals) -> None:
    """Left out, a misalignment would pass for a roll about the sun line whenever the field nears that line."""
    s.sun_head_turn_rad = 0
    s.filter_covariance = packed(
        ca.diagcat(unpacked(s.filter_covariance)[:9, :9], _diagonal(s.sun_misalignment_rad**2))
    )


@kernel
def forget_filter(s: Signals) -> None:
    s.gyro_slope_rad_s_K = s.field_bias_T = s.sun_head_turn_rad = s.attitude_sigma_rad = 0
    s.learnt_face_gains = s.learnt_soft_iron = 0


@kernel
def forget_gyro_bias(s: Signals) -> None:
    s.gyro_bias_rad_s = 0


@kernel
def grow_covariance(s: Signals) -> None:
    transition = ca.SX.eye(_SIZE)
    transition[:3, 3:6] = -_STEP_S * quaternions.to_matrix(s.attitude_wxyz)
    warming_K = (1e-3 * s.gyro_temperature_mK - s.smoothed_temperature_K) * (_STEP_S / _TEMPERATURE_SMOOTHING_S)
    warming_K = select(all_of(s.learning_slope, s.gyro_temperature_mK > 0), warming_K, 0)
    transition[3:6, 9:] = warming_K * ca.SX.eye(3)
    s.smoothed_temperature_K += warming_K
    s.gyro_bias_rad_s += s.gyro_slope_rad_s_K * warming_K
    spreading = (
        s.gyro_noise_rad_s**2 + _SLEW_S * s.gyro_scale_sigma**2 * ca.sumsqr(s.rate_rad_s),
        s.gyro_bias_walk_rad_s**2 + select(s.learning_slope, 0, (_UNSEEN_WALK_K * s.gyro_thermal_sigma_rad_s_K) ** 2),
        (s.field_bias_walk_T / _FIELD_SCALE_T) ** 2,
    )
    grown = transition @ unpacked(s.filter_covariance) @ transition.T + _diagonal(
        *(rate * _STEP_S for rate in spreading), 0
    )
    s.filter_covariance = packed(grown)
    s.attitude_sigma_rad = ca.sqrt(ca.fabs(ca.trace(grown[:3, :3])))
    # A vague filter runs on, since a new one would have to learn the gyro's bias and its slope all over again.
    vague_rad = maximum(2 * s.fix_sigma_rad, _VAGUE_SIGMA_RAD)
    s.filter_vague = s.attitude_sigma_rad > vague_rad * select(s.filter_vague, _SHARP_SHARE, 1)
    s.filter_lost = s.attitude_sigma_rad > _LOST_SIGMA_RAD


def observe(
    s: Signals,
    seen_body: Expr,
    model: Expr,
    variance: Expr,
    lasting: Expr = 0,
    bias_gain: Expr = 0,
    head_gain: Expr = 0,
) -> None:
    """`lasting` is the variance of an error that does not average out."""
    s.innovation = quaternions.to_reference(s.attitude_wxyz, seen_body) - model
    s.observed_direction, s.observed_bias_gain, s.observed_head_gain = model, bias_gain, head_gain
    s.observed_lasting_variance = lasting
    s.observed_variance = variance + ca.sumsqr(s.rate_rad_s) * _SAMPLE_AGE_S**2


@kernel
def observe_sun(s: Signals) -> None:
    seen_body = s.sun_body + ca.cross(s.sun_head_turn_rad, s.sun_body)
    lasting = s.sun_error_rad**2 + s.learning_slope * s.sun_misalignment_rad**2
    observe(s, seen_body, light_model(s), s.sun_noise_rad**2, lasting, head_gain=1 - s.learning_slope)


@kernel
def observe_field(s: Signals) -> None:
    """The field's length counts too, since it tells of the bias."""
    per_T = 1 / norm(s.field_model_T)
    variance = (s.field_noise_T**2 + _PERSISTENCE * s.field_model_error_T**2) * per_T**2
    observe(
        s, s.field_body_T * per_T, s.field_model_T * per_T, variance, s.field_scale_sigma**2, _FIELD_SCALE_T * per_T
    )


@kernel
def correct(s: Signals) -> None:
    """Applies the last observation unless it is an outlier. Whitening it keeps the covariance symmetric."""
    covariance = unpacked(s.filter_covariance)
    turning, rotation, of_field = (
        ca.skew(s.observed_direction),
        quaternions.to_matrix(s.attitude_wxyz),
        s.observed_bias_gain,
    )
    sensitivity = ca.horzcat(turning, ca.SX(3, 3), of_field * rotation, s.observed_head_gain * turning @ rotation)
    cross = sensitivity @ covariance
    expected = cross @ sensitivity.T + s.observed_variance * ca.SX.eye(3)
    spread = expected + _PERSISTENCE * s.observed_lasting_variance * ca.SX.eye(3)
    rows = whitened(spread, ca.horzcat(cross, s.innovation))
    # The weight that a lasting error is given would let anything through the first gate.
    near = ca.sumsqr(s.innovation) < _GATE * (ca.trace(expected) + s.observed_lasting_variance)
    s.update_accepted = all_of(ca.sumsqr(rows[:, -1]) < _GATE, near)
    gain, surprise = select(s.update_accepted, rows[:, :-1], 0), select(s.update_accepted, rows[:, -1], 0)

    s.filter_covariance = packed(covariance - gain.T @ gain)
    change = gain.T @ surprise
    s.attitude_wxyz = quaternions.unit(quaternions.product(ca.vertcat(1, 0.5 * change[:3]), s.attitude_wxyz))
    s.gyro_bias_rad_s += change[3:6]
    s.field_bias_T += _FIELD_SCALE_T * change[6:9]
    s.sun_head_turn_rad += (1 - s.learning_slope) * change[9:]
    s.gyro_slope_rad_s_K += s.learning_slope * change[9:]
