"""Makes the identified inertia the configured one, through the check that a commanded inertia passes."""

import casadi as ca

from adcs_interface.parameters import PARAMETERS

from ...kernel import Signals, kernel
from . import estimate

_INERTIA = PARAMETERS["inertia_kg_m2"]


@kernel
def stage_estimate(s: Signals) -> None:
    words = ca.vec(estimate.matrix(s.inertia_estimate_kg_m2))
    s.staged_words = ca.vertcat(words, ca.SX.zeros(s.staged_words.numel() - words.numel()))
    s.staged_count, s.staged_rule, s.staged_derivable = words.numel(), int(_INERTIA.rule), 0
    s.staged_low, s.staged_high = _INERTIA.low, _INERTIA.high


@kernel
def adopt_estimate(s: Signals) -> None:
    s.inertia_kg_m2 = estimate.matrix(s.inertia_estimate_kg_m2)
