"""A multiplicative extended Kalman filter (Lefferts, Markley and Shuster 1982) with twelve states.

They are the attitude, the gyro's bias, the magnetometer's bias, and the misalignment of the sun sensor in use.
The attitude error is a small turn in the reference frame, so that only the gyro's bias moves it.
The field's bias is in units of `_FIELD_SCALE_T`, which keeps the covariance well inside float32.
"""

import math

import casadi as ca

from adcs_interface import SLOW_TICKS, TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, column, norm, select
from .wahba import FIRST_SIGMA_RAD

_SIZE = 12
_UPPER = [(row, other) for row in range(_SIZE) for other in range(row, _SIZE)]

STATE = (
    real("filter_covariance", len(_UPPER)),
    real("innovation", 3),
    real("observed_direction", 3),
    real("observed_bias_gain"),
    real("sun_head_turn_rad", 3),
    real("observed_variance"),
)

_STEP_S = SLOW_TICKS * TICK_S
_FIELD_SCALE_T = 3e-5
_LOST_SIGMA_RAD = math.radians(15)
# χ² with three degrees of freedom passes this once in 65,000 samples.
_GATE = 25.0
# How old a sample may be, which matters while the body turns.
_SAMPLE_AGE_S = 0.02
# An error that lasts half a minute does not average out. It weighs like white noise of this many times its variance.
_PERSISTENCE = 2 * 30 / _STEP_S


def _covariance(s: Signals) -> Expr:
    matrix, words = ca.SX(_SIZE, _SIZE), s.filter_covariance
    for index, (row, other) in enumerate(_UPPER):
        matrix[row, other] = matrix[other, row] = words[index]
    return matrix


def _store(s: Signals, matrix: Expr) -> None:
    s.filter_covariance = column(matrix[entry] for entry in _UPPER)


def _diagonal(*variances: Expr) -> Expr:
    return ca.diag(column(variance for variance in variances for _ in range(3)))


def _rotation(attitude: Expr) -> Expr:
    cross = ca.skew(attitude[1:])
    return ca.SX.eye(3) + 2 * (attitude[0] * cross + cross @ cross)


@kernel
def start_filter(s: Signals) -> None:
    momentum_body_Nm_s = quaternions.to_body(s.attitude_wxyz, s.momentum_reference_Nm_s)
    s.attitude_wxyz = s.fix_wxyz
    s.momentum_reference_Nm_s, s.spared_momentum_Nm_s = quaternions.to_reference(s.fix_wxyz, momentum_body_Nm_s), 0
    s.field_reference_T, s.sun_reference = s.field_model_T, s.sun_model
    s.attitude_sigma_rad = math.sqrt(3) * FIRST_SIGMA_RAD
    sigmas = (FIRST_SIGMA_RAD, s.gyro_bias_sigma_rad_s, s.field_bias_sigma_T / _FIELD_SCALE_T, s.sun_misalignment_rad)
    _store(s, _diagonal(*(sigma**2 for sigma in sigmas)))


@kernel
def change_sun_head(s: Signals) -> None:
    """Left out, a misalignment would pass for a roll about the sun line whenever the field nears that line."""
    s.sun_head_turn_rad = 0
    _store(s, ca.diagcat(_covariance(s)[:9, :9], _diagonal(s.sun_misalignment_rad**2)))


@kernel
def forget_filter(s: Signals) -> None:
    s.gyro_bias_rad_s = s.field_bias_T = s.sun_head_turn_rad = s.attitude_sigma_rad = 0


@kernel
def grow_covariance(s: Signals) -> None:
    transition = ca.SX.eye(_SIZE)
    transition[:3, 3:6] = -_STEP_S * _rotation(s.attitude_wxyz)
    walks = (s.gyro_noise_rad_s, s.gyro_bias_walk_rad_s, s.field_bias_walk_T / _FIELD_SCALE_T)
    grown = transition @ _covariance(s) @ transition.T + _diagonal(*(walk**2 * _STEP_S for walk in walks), 0)
    _store(s, grown)
    s.attitude_sigma_rad = ca.sqrt(ca.fabs(ca.trace(grown[:3, :3])))
    s.filter_lost = s.attitude_sigma_rad > _LOST_SIGMA_RAD


def _observe(s: Signals, seen_body: Expr, model: Expr, variance: Expr, bias_gain: Expr) -> None:
    s.innovation = quaternions.to_reference(s.attitude_wxyz, seen_body) - model
    s.observed_direction, s.observed_bias_gain = model, bias_gain
    s.observed_variance = variance + ca.sumsqr(s.rate_rad_s) * _SAMPLE_AGE_S**2


@kernel
def observe_sun(s: Signals) -> None:
    _observe(s, s.sun_body + ca.cross(s.sun_head_turn_rad, s.sun_body), s.sun_model, s.sun_noise_rad**2, 0)


@kernel
def observe_field(s: Signals) -> None:
    """The field's length counts too, since it tells of the bias."""
    per_T = 1 / norm(s.field_model_T)
    variance = (s.field_noise_T**2 + _PERSISTENCE * s.field_model_error_T**2) * per_T**2
    _observe(s, s.field_body_T * per_T, s.field_model_T * per_T, variance, _FIELD_SCALE_T * per_T)


@kernel
def correct(s: Signals) -> None:
    """Applies the last observation unless it is an outlier. Whitening it keeps the covariance symmetric."""
    covariance = _covariance(s)
    turning, rotation, of_field = ca.skew(s.observed_direction), _rotation(s.attitude_wxyz), s.observed_bias_gain
    sensitivity = ca.horzcat(turning, ca.SX(3, 3), of_field * rotation, (of_field == 0) * turning @ rotation)
    cross = sensitivity @ covariance
    spread = cross @ sensitivity.T + s.observed_variance * ca.SX.eye(3)
    # Forward substitution with the Cholesky factor of `spread`.
    rows = ca.horzcat(spread, cross, s.innovation)
    for pivot in range(3):
        rows[pivot, :] *= 1 / ca.sqrt(rows[pivot, pivot])
        for below in range(pivot + 1, 3):
            rows[below, :] -= rows[pivot, below] * rows[pivot, :]
    s.update_accepted = ca.sumsqr(rows[:, -1]) < _GATE
    gain, surprise = select(s.update_accepted, rows[:, 3:-1], 0), select(s.update_accepted, rows[:, -1], 0)

    _store(s, covariance - gain.T @ gain)
    change = gain.T @ surprise
    s.attitude_wxyz = quaternions.unit(quaternions.product(ca.vertcat(1, 0.5 * change[:3]), s.attitude_wxyz))
    s.gyro_bias_rad_s += change[3:6]
    s.field_bias_T += _FIELD_SCALE_T * change[6:9]
    s.sun_head_turn_rad += change[9:]
