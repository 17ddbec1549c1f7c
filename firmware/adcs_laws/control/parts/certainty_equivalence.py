"""The contraction law on estimates of six inertias and three momenta: Pérez Vázquez, eqs. 4.2 and 4.21."""

import casadi as ca

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.signal import real

from ... import quaternions
from ...kernel import Signals
from ...maths import TINY, Expr, minimum, norm, select
from . import errors, estimate, virtual_system
from .gains import gain, scalar_inertia_kg_m2

STATE = (
    *virtual_system.STATE,
    real("adaptation_gains", 9),
    real("last_wanted_rate_rad_s", 3),
    real("last_wanted_accel_rad_s2", 3),
)

# Times the inertia. A momentum error then decays about as fast as an inertia error.
_MOMENTUM_GAIN = 2


def tune(s: Signals, law: str) -> None:
    virtual_system.tune(s, law)
    momentum_gains = ca.repmat(_MOMENTUM_GAIN * scalar_inertia_kg_m2(s), 3)
    s.adaptation_gains = gain(s, law, "gamma_a", ca.vertcat(estimate.gradient_gains(s), momentum_gains))


def restart(s: Signals) -> None:
    errors.choose_short_way(s)
    estimate.restart(s)
    momentum_Nm_s = quaternions.to_reference(s.attitude_wxyz, virtual_system.momentum_body_Nm_s(s))
    s.momentum_estimate_Nm_s = minimum(s.estimate_start, 1) * momentum_Nm_s
    s.last_wanted_rate_rad_s = 0
    s.last_wanted_accel_rad_s2 = 0


def momentum_regressor(s: Signals, rate_rad_s: Expr) -> Expr:
    """S(ω) Rᵀ of eq. 2.40."""
    scalar, skew = s.attitude_wxyz[0], ca.skew(s.attitude_wxyz[1:])
    return ca.skew(rate_rad_s) @ (ca.SX.eye(3) + 2 * (skew @ skew - scalar * skew))


def control(s: Signals) -> Expr:
    """Sets the torque, and returns the gradient's change of the nine estimates over one tick."""
    wanted = virtual_system.wanted_motion(s)
    momentum_Nm_s = quaternions.to_body(s.attitude_wxyz, s.momentum_estimate_Nm_s)
    s.law_torque_Nm = virtual_system.torque_Nm(s, wanted, estimate.matrix(s.inertia_estimate_kg_m2), momentum_Nm_s)

    # The regressor is the last tick's. This tick's shares its noise with the error, and their product would drift.
    error_rad = (s.rate_rad_s - wanted.rate_rad_s) * select(estimate.error_is_informative(s), TICK_S, 0)
    slope = ca.vertcat(
        estimate.product_regressor(s.last_wanted_accel_rad_s2).T @ error_rad,
        quaternions.to_reference(s.attitude_wxyz, ca.cross(error_rad, s.last_wanted_rate_rad_s)),
    )
    s.last_wanted_rate_rad_s, s.last_wanted_accel_rad_s2 = wanted
    return -s.adaptation_gains * slope


def adapt(s: Signals, change: Expr) -> None:
    estimate.store(s, s.inertia_estimate_kg_m2 + estimate.paced(s, change[:6]))
    momentum_Nm_s = s.momentum_estimate_Nm_s + change[6:]
    # No spacecraft within the bound on the inertia holds more than this.
    in_wheels = WHEEL_COUNT * s.wheel_inertia_kg_m2 * s.wheel_max_speed_rad_s
    most_Nm_s = in_wheels + s.estimate_bound * norm(s.inertia_kg_m2 @ s.rate_rad_s)
    shrink = select(s.estimate_bound == 0, 1, minimum(most_Nm_s / (norm(momentum_Nm_s) + TINY), 1))
    s.momentum_estimate_Nm_s = shrink * momentum_Nm_s
