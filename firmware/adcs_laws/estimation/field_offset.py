"""The magnetometer's offset, from what needs no attitude: the field's size, and its part along the sun.

Centring makes the first linear in the offset (Gambhir 1975; Alonso and Shuster 2002). Fields are in `_UNIT_T`.
"""

import casadi as ca

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, any_of, norm, select
from .earth_glow import light_model
from .inertial import field_sigma_T

STATE = (
    real("last_calibration", 12),
    real("proven_offset_T", 3),
    real("offset_samples"),
    real("offset_mean_field", 3),
    real("offset_mean_excess"),
    real("offset_information", 3, 3),
    real("offset_evidence", 3),
    real("offset_fit_T", 3),
    real("offset_fit_sigma_T"),
)

_UNIT_T = 3e-5
_PRIOR_SIGMA = 3.0
_MODEL_ERROR_T = 2e-7
# Samples come twice a second, and their errors last far longer.
_PERSISTENCE = 60
_SUN_AGE_S = 0.1
_GOOD_SIGMA_T = 1e-6
# Under this the field is too weak to learn from.
_LEAST_FIELD_T = 5e-6
_WRONG_SIZE_SHARE, _FITTING_SHARE, _UNKNOWN_SHARE = 0.15, 0.1, 0.08


@kernel
def screen_offset(s: Signals) -> None:
    size_T = norm(s.field_model_T)
    wrong = ca.fabs(norm(s.field_body_T) - size_T) > _WRONG_SIZE_SHARE * size_T
    s.offset_suspect = all_of(size_T > _LEAST_FIELD_T, any_of(wrong, field_sigma_T(s) > _UNKNOWN_SHARE * size_T))


@kernel
def start_offset(s: Signals) -> None:
    s.offset_samples = s.offset_mean_field = s.offset_mean_excess = s.offset_evidence = 0
    s.offset_information = ca.SX.eye(3) / _PRIOR_SIGMA**2


def _inverse(matrix: Expr) -> Expr:
    """Of a symmetric matrix."""
    columns = [ca.cross(matrix[:, (axis + 1) % 3], matrix[:, (axis + 2) % 3]) for axis in range(3)]
    return ca.horzcat(*columns) * (1 / (ca.dot(columns[0], matrix[:, 0]) + TINY))


@kernel
def learn_offset(s: Signals) -> None:
    field, model = s.field_body_T * (1 / _UNIT_T), s.field_model_T * (1 / _UNIT_T)
    size_squared = ca.sumsqr(model)
    variance = (s.field_noise_T**2 + _MODEL_ERROR_T**2) * (1 / _UNIT_T**2) + s.field_scale_sigma**2 * size_squared
    sun_variance = size_squared * (s.sun_noise_rad**2 + s.sun_error_rad**2 + ca.sumsqr(s.rate_rad_s) * _SUN_AGE_S**2)

    s.offset_samples += 1
    spread, excess = field - s.offset_mean_field, 0.5 * (ca.sumsqr(field) - size_squared) - s.offset_mean_excess
    s.offset_mean_field += spread / s.offset_samples
    s.offset_mean_excess += excess / s.offset_samples
    by_size = spread * ((1 - 1 / s.offset_samples) / (_PERSISTENCE * variance * size_squared + TINY))
    by_sun = select(s.sun_head, s.sun_body / (_PERSISTENCE * (variance + sun_variance)), 0)
    s.offset_information += by_size @ spread.T + by_sun @ s.sun_body.T
    s.offset_evidence += by_size * excess + by_sun * (ca.dot(s.sun_body, field) - ca.dot(light_model(s), model))

    covariance = _inverse(s.offset_information)
    fit, left = covariance @ s.offset_evidence, ca.fabs(ca.trace(covariance)) * (1 / 3)
    s.offset_fit_T = _UNIT_T * fit
    # The sun sensors' error does not average out while the body faces the sun.
    s.offset_fit_sigma_T = _UNIT_T * ca.sqrt(left + (variance + size_squared * s.sun_error_rad**2) * (1 / 3))
    # The fit never saw the field's size itself, only its changes, so this checks it.
    fitting = ca.fabs(norm(field - fit) - norm(model)) < _FITTING_SHARE * norm(model)
    s.offset_fits = all_of(left < (_GOOD_SIGMA_T / _UNIT_T) ** 2 / 3 + 0.25 * variance, fitting)


@kernel
def adopt_offset(s: Signals) -> None:
    s.learnt_offset_T += s.offset_fit_T
    s.field_body_T -= s.offset_fit_T
    s.learnt_offset_sigma_T = s.offset_fit_sigma_T
    s.field_samples = 0
    # An offset looks like coils that are slow to decay.
    s.learnt_settle_s = 0


@kernel
def note_calibration(s: Signals) -> None:
    """A new one makes all that was learnt beyond the last one wrong."""
    calibration = ca.vertcat(s.field_offset_T, ca.vec(s.field_soft_iron))
    changed = all_of(ca.sumsqr(s.last_calibration) > 0, ca.norm_1(calibration - s.last_calibration) > 0)
    s.magnetometer_changed = any_of(s.magnetometer_changed, changed)
    s.last_calibration = calibration


@kernel
def forget_offset(s: Signals) -> None:
    s.learnt_offset_T = s.learnt_offset_sigma_T = s.proven_offset_T = 0


@kernel
def keep_offset(s: Signals) -> None:
    s.proven_offset_T = s.learnt_offset_T


@kernel
def revert_offset(s: Signals) -> None:
    s.learnt_offset_T = s.proven_offset_T
