"""A multiplicative extended Kalman filter (Lefferts, Markley and Shuster 1982) for attitude and two biases.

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

_SIZE = 9
_UPPER = [(row, other) for row in range(_SIZE) for other in range(row, _SIZE)]

STATE = (
    real("filter_covariance", len(_UPPER)),
    real("innovation", 3),
    real("observed_direction", 3),
    real("observed_bias_gain"),
    real("observed_variance"),
)

_STEP_S = SLOW_TICKS * TICK_S
_FIELD_SCALE_T = 3e-5
_FIRST_SIGMA_RAD = math.radians(5)
_LOST_SIGMA_RAD = math.radians(15)
# χ² with three degrees of freedom passes this once in 65,000 samples.
_GATE = 25.0
# How old a sample may be, which matters while the body turns.
_SAMPLE_AGE_S = 0.02
# An error that lasts for a minute does not average out. It weighs like white noise of this many times its variance.
_PERSISTENCE = 2 * 60 / _STEP_S
_LEAST_SINE_SQUARED = 1e-3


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
    s.attitude_wxyz = s.fix_wxyz
    s.field_reference_T, s.sun_reference = s.field_model_T, s.sun_model
    s.attitude_sigma_rad = math.sqrt(3) * _FIRST_SIGMA_RAD
    _store(s, _diagonal(_FIRST_SIGMA_RAD**2, s.gyro_bias_sigma_rad_s**2, (s.field_bias_sigma_T / _FIELD_SCALE_T) ** 2))


@kernel
def forget_filter(s: Signals) -> None:
    s.gyro_bias_rad_s = s.field_bias_T = s.attitude_sigma_rad = 0
    s.sun_reference = quaternions.to_reference(s.attitude_wxyz, s.sun_body)


@kernel
def grow_covariance(s: Signals) -> None:
    transition = ca.SX.eye(_SIZE)
    transition[:3, 3:6] = -_STEP_S * _rotation(s.attitude_wxyz)
    walks = (s.gyro_noise_rad_s, s.gyro_bias_walk_rad_s, s.field_bias_walk_T / _FIELD_SCALE_T)
    grown = transition @ _covariance(s) @ transition.T + _diagonal(*(walk**2 * _STEP_S for walk in walks))
    _store(s, grown)
    s.attitude_sigma_rad = ca.sqrt(ca.fabs(ca.trace(grown[:3, :3])))
    s.filter_lost = s.attitude_sigma_rad > _LOST_SIGMA_RAD


def _observe(s: Signals, seen_body: Expr, model: Expr, variance: Expr, bias_gain: Expr) -> None:
    s.innovation = quaternions.to_reference(s.attitude_wxyz, seen_body) - model
    s.observed_direction, s.observed_bias_gain = model, bias_gain
    s.observed_variance = variance + ca.sumsqr(s.rate_rad_s) * _SAMPLE_AGE_S**2


@kernel
def observe_sun(s: Signals) -> None:
    _observe(s, s.sun_body, s.sun_model, s.sun_noise_rad**2 + s.sun_misalignment_rad**2, 0)


@kernel
def observe_field(s: Signals) -> None:
    """The field's length counts too, since it tells of the bias."""
    per_T = 1 / norm(s.field_model_T)
    model = s.field_model_T * per_T
    # As the field nears the sun's line, a sun sensor's misalignment passes more and more for a roll about that line.
    cosine_squared = select(s.sun_head, ca.dot(model, s.sun_model) ** 2, 0)
    lasting = (s.field_model_error_T * per_T) ** 2
    lasting += s.sun_misalignment_rad**2 * cosine_squared / (1 + _LEAST_SINE_SQUARED - cosine_squared)
    _observe(
        s,
        s.field_body_T * per_T,
        model,
        (s.field_noise_T * per_T) ** 2 + _PERSISTENCE * lasting,
        _FIELD_SCALE_T * per_T,
    )


@kernel
def correct(s: Signals) -> None:
    """Applies the last observation unless it is an outlier. Whitening it keeps the covariance symmetric."""
    covariance = _covariance(s)
    sensitivity = ca.horzcat(
        ca.skew(s.observed_direction), ca.SX(3, 3), s.observed_bias_gain * _rotation(s.attitude_wxyz)
    )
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
    s.field_bias_T += _FIELD_SCALE_T * change[6:]
