"""An attitude from two directions: TRIAD (Black 1964), refined by QUEST (Shuster and Oh 1981)."""

import math

import casadi as ca

from adcs_interface.enums import NoAttitude
from adcs_interface.signal import quaternion

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, norm, select

STATE = (quaternion("fix_wxyz"),)

# The filter starts from this, so a worse fix is none.
FIRST_SIGMA_RAD = math.radians(5)
_LEAST_SEPARATION = math.sin(math.radians(15))
_LARGEST_MISMATCH = math.sin(math.radians(5))
_LARGEST_SIZE_ERROR = 0.15


def _unit(vector: Expr) -> Expr:
    return vector * (1 / (norm(vector) + TINY))


def _frame(first: Expr, second: Expr) -> Expr:
    normal = _unit(ca.cross(first, second))
    return ca.horzcat(first, normal, ca.cross(first, normal))


@kernel
def triad(s: Signals) -> None:
    """Matches the sun exactly. The pair is usable if it fixes the attitude well, and if the models agree with it."""
    seen, model = _unit(s.field_body_T), _unit(s.field_model_T)
    s.fix_wxyz = quaternions.from_matrix(_frame(s.sun_model, model) @ _frame(s.sun_body, seen).T)
    seen_sine, seen_cosine = norm(ca.cross(s.sun_body, seen)), ca.dot(s.sun_body, seen)
    model_sine, model_cosine = norm(ca.cross(s.sun_model, model)), ca.dot(s.sun_model, model)
    agree = all_of(
        seen_sine * model_sine + seen_cosine * model_cosine > math.sqrt(1 - _LARGEST_MISMATCH**2),
        ca.fabs(norm(s.field_body_T) - norm(s.field_model_T)) < _LARGEST_SIZE_ERROR * norm(s.field_model_T),
    )
    # The roll about the sun line comes from the field's part across it.
    field_error_rad = ca.sqrt(s.field_noise_T**2 + s.field_bias_sigma_T**2) / norm(s.field_model_T)
    apart = all_of(model_sine > _LEAST_SEPARATION, field_error_rad + s.sun_noise_rad < FIRST_SIGMA_RAD * model_sine)
    doubt = select(agree, int(NoAttitude.NONE), int(NoAttitude.MODELS_DISAGREE))
    doubt = select(apart, doubt, int(NoAttitude.SUN_AND_FIELD_IN_LINE))
    s.pair_doubt = select(field_error_rad < FIRST_SIGMA_RAD, doubt, int(NoAttitude.FIELD_TOO_WEAK))
    s.pair_usable = s.pair_doubt == int(NoAttitude.NONE)


@kernel
def quest(s: Signals) -> None:
    """Weighs both directions. It solves for the turn that is left after TRIAD, and so is never near its 180° pole."""
    field_variance = (s.field_noise_T**2 + s.field_bias_sigma_T**2) / ca.sumsqr(s.field_model_T)
    sun_weight = field_variance / (field_variance + s.sun_noise_rad**2)
    weights = (sun_weight, 1 - sun_weight)
    seen = [quaternions.to_reference(s.fix_wxyz, body) for body in (s.sun_body, _unit(s.field_body_T))]
    model = [s.sun_model, _unit(s.field_model_T)]
    profile: Expr = sum(weight * b @ r.T for weight, b, r in zip(weights, seen, model, strict=True))
    twist = sum(weight * ca.cross(b, r) for weight, b, r in zip(weights, seen, model, strict=True))
    agreement = ca.dot(*seen) * ca.dot(*model) + norm(ca.cross(*seen)) * norm(ca.cross(*model))
    eigenvalue = ca.sqrt(weights[0] ** 2 + weights[1] ** 2 + 2 * weights[0] * weights[1] * agreement)
    gibbs = ca.solve((eigenvalue + ca.trace(profile)) * ca.SX.eye(3) - profile - profile.T, twist)
    s.fix_wxyz = quaternions.unit(quaternions.product(ca.vertcat(1, gibbs), s.fix_wxyz))
