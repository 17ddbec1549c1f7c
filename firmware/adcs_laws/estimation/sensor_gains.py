"""The gains of the bare diodes, and the magnetometer's soft iron, learnt from sizes that are known at any attitude.

Each is recursive least squares on small corrections. With a σ of zero, nothing is learnt.
"""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, column, norm, select
from .face_light import face_lights
from .inertial import SOFT_IRON_ENTRIES, field_sigma_T

_FIELD_TERMS = len(SOFT_IRON_ENTRIES) + 3
_UNIT_T = 3e-5


def _upper(size: int) -> list[tuple[int, int]]:
    return [(row, other) for row in range(size) for other in range(row, size)]


STATE = (
    real("face_gain_covariance", len(_upper(SUN_HEAD_COUNT))),
    real("soft_iron_covariance", len(_upper(_FIELD_TERMS))),
    # The offset has to be fitted with the soft iron. The filter finds it for itself.
    real("soft_iron_offset", 3),
)

# Samples come twice a second, and their errors last for minutes.
_PERSISTENCE = 200
_LIGHT_ERROR, _GLOW_DOUBT, _FIELD_ERROR = 0.015, 0.4, 0.005
# Beyond this a reading is a fault or a shadow, and no gain.
_LARGEST_RESIDUAL = 0.25


def _update(words: Expr, terms: Expr, residual: Expr, variance: Expr) -> tuple[Expr, Expr]:
    """Returns the covariance's new words, and the change in what is learnt."""
    size = terms.numel()
    covariance = ca.SX(size, size)
    for index, (row, other) in enumerate(_upper(size)):
        covariance[row, other] = covariance[other, row] = words[index]
    terms = select(ca.fabs(residual) < _LARGEST_RESIDUAL, terms, 0)
    cross = covariance @ terms
    gain = cross * (1 / (ca.fabs(ca.dot(terms, cross)) + _PERSISTENCE * variance))
    kept = column(covariance[row, other] - gain[row] * cross[other] for row, other in _upper(size))
    return kept, gain * residual


@kernel
def learn_face_gains(s: Signals) -> None:
    lights = face_lights(s)
    flux, wanted = lights[0::2] - lights[1::2], norm(s.sun_model + s.earth_glow)
    terms = column(sign * flux[head // 2] * lights[head] for head, sign in enumerate((1, -1) * 3)) / (norm(flux) + TINY)
    usable = all_of(s.sun_certain, ca.sum1(s.sun_head_active) == SUN_HEAD_COUNT, s.sun_rejections == 0)
    variance = _LIGHT_ERROR**2 + _GLOW_DOUBT**2 * ca.sumsqr(s.earth_glow)
    s.face_gain_covariance, change = _update(
        s.face_gain_covariance, select(usable, terms, 0), wanted - norm(flux), variance
    )
    s.learnt_face_gains += change


@kernel
def learn_soft_iron(s: Signals) -> None:
    field = (s.field_body_T + s.field_bias_T) * (1 / _UNIT_T) - s.soft_iron_offset
    per_size = 1 / (norm(field) + TINY)
    along = field * per_size
    stretches = column((1 + (row != other)) * along[row] * along[other] for row, other in SOFT_IRON_ENTRIES)
    s.soft_iron_covariance, change = _update(
        s.soft_iron_covariance,
        select(s.field_rejections == 0, ca.vertcat(stretches, -along * per_size), 0),
        norm(s.field_model_T) * per_size * (1 / _UNIT_T) - 1,
        _FIELD_ERROR**2,
    )
    s.learnt_soft_iron += change[:-3]
    s.soft_iron_offset += change[-3:]


def _diagonal(sigmas: list[Expr]) -> Expr:
    return column(sigmas[row] ** 2 if row == other else 0 for row, other in _upper(len(sigmas)))


@kernel
def start_gains(s: Signals) -> None:
    """After each start of the filter, which forgets them too when it stops."""
    s.face_gain_covariance = _diagonal([s.sun_scale_sigma] * SUN_HEAD_COUNT)
    offset_sigma = field_sigma_T(s) * (1 / _UNIT_T)
    s.soft_iron_covariance = _diagonal([s.field_scale_sigma] * len(SOFT_IRON_ENTRIES) + [offset_sigma] * 3)
    s.soft_iron_offset = 0
