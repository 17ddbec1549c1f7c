"""The contraction law with composite adaptation: Pérez Vázquez, eqs. 4.5 to 4.7.

Eq. 4.6 is replaced by its solution g = Z θ̂ − r, where r remembers Y_fᵀ τ_f as Z remembers Y_fᵀ Y_f.
Both are kept without their factor γ_a, so that Z does not depend on the spacecraft's size.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import derived_unless_set, maximum, minimum, select
from .parts import certainty_equivalence, estimate, regression
from .parts.gains import scalar_inertia_kg_m2

_FILTER = "momentum_terms"

STATE = (
    *certainty_equivalence.STATE,
    # The acceleration, the momentum's regressor and the torque.
    *regression.state(_FILTER, 3 + 9 + 3),
    real("regressor_memory", 45),
    real("torque_memory", 9),
    real("memory_gains", 9),
    real("memory_corner_rad_s"),
    real("memory_forgetting_per_s"),
)

# δ_a γ_a, times the inertia. The memory then outweighs the gradient from early in a slew.
_MEMORY_WEIGHT = 20
# Stopping here keeps the memory out of the subnormal numbers, which are slow on a desktop.
_FADED = 1e-14


@kernel
def tune(s: Signals) -> None:
    certainty_equivalence.tune(s, "composite")
    derived = _MEMORY_WEIGHT / scalar_inertia_kg_m2(s)
    weight = select(s.composite_delta_a < 0, derived, s.composite_delta_a * s.adaptation_gains[0])
    s.memory_gains = weight * s.adaptation_gains
    s.memory_corner_rad_s = derived_unless_set(s.composite_lambda_filter, s.loop_bandwidth_rad_s)
    s.memory_forgetting_per_s = derived_unless_set(s.composite_lambda_forget, 0.01 * s.loop_bandwidth_rad_s)


@kernel
def start(s: Signals) -> None:
    certainty_equivalence.restart(s)
    regression.restart(s, _FILTER)
    s.regressor_memory = 0
    s.torque_memory = 0


@kernel
def step(s: Signals) -> None:
    gradient_change = certainty_equivalence.control(s)
    rate, accel = regression.last_tick(s)
    turning = certainty_equivalence.momentum_regressor(s, rate)
    # The achieved torque keeps the regression true while the wheels saturate.
    terms = regression.advance(s, _FILTER, s.memory_corner_rad_s, accel, turning, s.achieved_torque_Nm)
    regressor = ca.horzcat(estimate.product_regressor(terms[:3]), ca.reshape(terms[3:12], 3, 3))

    # At rest nothing is added, but the estimate goes on learning from the memory while that fades.
    weighted = select(estimate.moving(s), TICK_S, 0) * regressor.T
    faded = ca.trace(regression.unpacked(s.regressor_memory, 9)) < _FADED
    lost = select(faded, 0, minimum(s.memory_forgetting_per_s * TICK_S, 1))
    s.regressor_memory += regression.packed(weighted @ regressor) - lost * s.regressor_memory
    s.torque_memory += weighted @ terms[12:] - lost * s.torque_memory

    memory = regression.unpacked(s.regressor_memory, 9)
    misfit = memory @ ca.vertcat(s.inertia_estimate_kg_m2, s.momentum_estimate_Nm_s) - s.torque_memory
    # The trace bounds the fastest mode, so this keeps Euler's step stable however much is remembered.
    step_s = TICK_S / maximum(TICK_S * ca.dot(s.memory_gains, ca.diag(memory)), 1)
    certainty_equivalence.adapt(s, gradient_change - step_s * s.memory_gains * misfit)
