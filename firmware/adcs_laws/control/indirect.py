"""Indirect adaptive control, by least squares at a slower rate: Cristi, Burl and Russo, eqs. 11 and 27 to 33."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import integer, real

from ..kernel import Signals, kernel
from ..maths import all_of, derived_unless_set, minimum, select
from .parts import errors, estimate, regression, regulator

_FILTER = "euler_terms"

STATE = (
    *regulator.STATE,
    # The acceleration, the gyroscopic regressor and the torque.
    *regression.state(_FILTER, 3 + 18 + 3),
    real("least_squares_kg_m2", 6),
    real("covariance", 21),
    real("covariance_at_start"),
    real("covariance_growth"),
    real("identification_corner_rad_s"),
    real("identification_period_s"),
    integer("identification_ticks"),
)

# Over the bandwidth to the fourth. The start then weighs as one sample of a tenth of a slew's acceleration.
_START_COVARIANCE = 1e4
_GROWTH_SHARE = 1e-6


@kernel
def tune(s: Signals) -> None:
    bandwidth = s.loop_bandwidth_rad_s
    regulator.tune(s, "indirect")
    s.identification_corner_rad_s = derived_unless_set(s.indirect_sigma, bandwidth)
    s.identification_period_s = derived_unless_set(s.indirect_period, 0.25 / bandwidth)
    s.covariance_at_start = derived_unless_set(s.indirect_p0, _START_COVARIANCE / (bandwidth**2) ** 2)
    s.covariance_growth = derived_unless_set(s.indirect_q, _GROWTH_SHARE * s.covariance_at_start)


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)
    estimate.restart(s)
    regression.restart(s, _FILTER)
    s.least_squares_kg_m2 = s.inertia_estimate_kg_m2
    s.covariance = regression.packed(s.covariance_at_start * ca.SX.eye(6))
    s.identification_ticks = 0


@kernel
def step(s: Signals) -> None:
    s.law_torque_Nm = regulator.torque_Nm(s, regulator.demand(s), estimate.matrix(s.inertia_estimate_kg_m2))
    rate, accel = regression.last_tick(s)
    # The achieved torque keeps the regression true while the wheels saturate.
    torque_Nm = s.achieved_torque_Nm - ca.cross(rate, s.wheel_momentum_Nm_s)
    regression.advance(s, _FILTER, s.identification_corner_rad_s, accel, estimate.gyroscopic_regressor(rate), torque_Nm)

    period_ends = (s.identification_ticks + 0.5) * TICK_S >= s.identification_period_s
    s.identification_due = all_of(period_ends, estimate.moving(s))
    s.identification_ticks = select(period_ends, 1, s.identification_ticks + 1)


@kernel
def identify(s: Signals) -> None:
    """Taking the three axes in turn gives eq. 33 without its matrix inverse."""
    terms = s.euler_terms_filtered
    regressor = estimate.product_regressor(terms[:3]) + ca.reshape(terms[3:21], 3, 6)
    inertia, covariance = s.least_squares_kg_m2, regression.unpacked(s.covariance, 6)
    for axis in range(3):
        row = regressor[axis, :].T
        spread = covariance @ row
        correction = spread / (1 + ca.fabs(ca.dot(row, spread)))
        inertia += correction * (terms[21 + axis] - ca.dot(row, inertia))
        covariance = regression.unpacked(regression.packed(covariance - correction @ spread.T), 6)
    # What is never excited must not grow more uncertain than it began.
    growth = minimum(s.covariance_at_start - ca.diag(covariance), s.covariance_growth)
    s.covariance = regression.packed(covariance + ca.diag(select(growth < 0, 0, growth)))
    # Only the law's copy is bounded. Moving the fit itself would lose what the covariance says is known.
    s.least_squares_kg_m2 = inertia
    estimate.store(s, inertia)
    s.identification_due = 0
