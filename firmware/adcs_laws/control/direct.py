"""Direct adaptive control, by a gradient on the inertia: Cristi, Burl and Russo, eqs. 11 and 16."""

from adcs_interface import TICK_S
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import derived_unless_set, select
from .parts import errors, estimate, regulator

STATE = (*regulator.STATE, real("direct_gains", 6))


@kernel
def tune(s: Signals) -> None:
    regulator.tune(s, "direct")
    s.direct_gains = derived_unless_set(s.direct_lambda, estimate.gradient_gains(s))


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)
    estimate.restart(s)


@kernel
def step(s: Signals) -> None:
    wanted = regulator.demand(s)
    s.law_torque_Nm = regulator.torque_Nm(s, wanted, estimate.matrix(s.inertia_estimate_kg_m2))
    # This is −Φᵀ. Eq. 13 prints Φ with the gyroscopic sign that only the least-squares estimator needs.
    regressor = estimate.product_regressor(wanted.accel_rad_s2) + estimate.gyroscopic_regressor(s.rate_rad_s)
    duration_s = select(estimate.error_is_informative(s), TICK_S, 0)
    change = -s.direct_gains * (regressor.T @ (wanted.distance_rad_s * duration_s))
    estimate.store(s, s.inertia_estimate_kg_m2 + estimate.paced(s, change))
