"""An attitude from two directions: TRIAD (Black 1964), refined by QUEST (Shuster and Oh 1981)."""

import math

import casadi as ca

from adcs_interface.enums import NoAttitude
from adcs_interface.signal import quaternion, real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, maximum, norm, select, unit
from .earth_glow import light_model
from .inertial import field_sigma_T

STATE = (quaternion("fix_wxyz"), real("fix_sigma_rad"))

# The filter starts from at least the first, and a fix that is worse than the second is none.
FIRST_SIGMA_RAD, _WORST_SIGMA_RAD = math.radians(5), math.radians(12)
_LEAST_SEPARATION = math.sin(math.radians(15))
_LARGEST_MISMATCH = math.sin(math.radians(5))
_LARGEST_SIZE_ERROR = 0.15


def _frame(first: Expr, second: Expr) -> Expr:
    normal = unit(ca.cross(first, second))
    return ca.horzcat(first, normal, ca.cross(first, normal))


def _field_variance(s: Signals) -> Expr:
    return (s.field_noise_T**2 + field_sigma_T(s) ** 2) / ca.sumsqr(s.field_model_T) + s.field_scale_sigma**2


def _sun_variance(s: Signals) -> Expr:
    return s.sun_noise_rad**2 + s.sun_error_rad**2


@kernel
def triad(s: Signals) -> None:
    """Matches the sun exactly. The pair is usable if it fixes the attitude well, and if the models agree with it."""
    seen, model = unit(s.field_body_T), unit(s.field_model_T)
    s.fix_wxyz = quaternions.from_matrix(_frame(light_model(s), model) @ _frame(s.sun_body, seen).T)
    seen_sine, seen_cosine = norm(ca.cross(s.sun_body, seen)), ca.dot(s.sun_body, seen)
    model_sine, model_cosine = norm(ca.cross(light_model(s), model)), ca.dot(light_model(s), model)
    field_variance = _field_variance(s)
    error_rad = ca.sqrt(field_variance + _sun_variance(s))
    agree = all_of(
        seen_sine * model_sine + seen_cosine * model_cosine > 1 - 0.5 * maximum(2 * error_rad, _LARGEST_MISMATCH) ** 2,
        ca.fabs(norm(s.field_body_T) - norm(s.field_model_T)) < _LARGEST_SIZE_ERROR * norm(s.field_model_T),
    )
    # The roll about the sun line comes from the field's part across it.
    s.fix_sigma_rad = maximum(error_rad / (model_sine + _LEAST_SEPARATION * 1e-3), FIRST_SIGMA_RAD)
    apart = all_of(model_sine > _LEAST_SEPARATION, s.fix_sigma_rad < _WORST_SIGMA_RAD)
    doubt = select(agree, int(NoAttitude.NONE), int(NoAttitude.MODELS_DISAGREE))
    doubt = select(apart, doubt, int(NoAttitude.SUN_AND_FIELD_IN_LINE))
    s.pair_doubt = select(field_variance < _WORST_SIGMA_RAD**2, doubt, int(NoAttitude.FIELD_TOO_WEAK))
    s.pair_usable = s.pair_doubt == int(NoAttitude.NONE)


@kernel
def quest(s: Signals) -> None:
    """Weighs both directions. It solves for the turn that is left after TRIAD, and so is never near its 180° pole."""
    sun_weight = _field_variance(s) / (_field_variance(s) + _sun_variance(s))
    weights = (sun_weight, 1 - sun_weight)
    seen = [quaternions.to_reference(s.fix_wxyz, body) for body in (s.sun_body, unit(s.field_body_T))]
    model = [light_model(s), unit(s.field_model_T)]
    profile: Expr = sum(weight * b @ r.T for weight, b, r in zip(weights, seen, model, strict=True))
    twist = sum(weight * ca.cross(b, r) for weight, b, r in zip(weights, seen, model, strict=True))
    agreement = ca.dot(*seen) * ca.dot(*model) + norm(ca.cross(*seen)) * norm(ca.cross(*model))
    eigenvalue = ca.sqrt(weights[0] ** 2 + weights[1] ** 2 + 2 * weights[0] * weights[1] * agreement)
    gibbs = ca.solve((eigenvalue + ca.trace(profile)) * ca.SX.eye(3) - profile - profile.T, twist)
    s.fix_wxyz = quaternions.unit(quaternions.product(ca.vertcat(1, gibbs), s.fix_wxyz))
