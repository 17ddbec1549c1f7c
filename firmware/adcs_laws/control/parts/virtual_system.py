"""What the laws of Pérez Vázquez share: the rate that makes the attitude error contract (eqs. 3.6 to 3.10)."""

from typing import NamedTuple

import casadi as ca

from adcs_interface.signal import real

from ... import quaternions
from ...kernel import Signals
from ...maths import Expr
from . import errors
from .gains import gain, gain_matrix

STATE = (real("contraction_rate_per_s"), real("contraction_damping_Nm_s", 3, 3))


class Wanted(NamedTuple):
    rate_rad_s: Expr
    accel_rad_s2: Expr


def tune(s: Signals, law: str) -> None:
    s.contraction_rate_per_s = gain(s, law, "lambda_c", s.loop_bandwidth_rad_s)
    s.contraction_damping_Nm_s = gain_matrix(getattr(s, f"{law}_k_c"), s.loop_bandwidth_rad_s * s.inertia_kg_m2)


def wanted_motion(s: Signals) -> Wanted:
    """Eqs. 3.8 and 3.9. Jᵀ(q) p is the vector of q⁻¹ ⊗ p, and q̇_d + λ q_d is ½ q_d ⊗ (2λ, ω_ref)."""
    error = errors.without_unwinding(s).attitude_wxyz
    reference_rate, pole = s.reference_rate_rad_s, s.contraction_rate_per_s
    aim = quaternions.relative(error, ca.vertcat(2 * pole, reference_rate))
    aim_change = ca.vertcat(-0.5 * ca.sumsqr(reference_rate), s.reference_accel_rad_s2 + pole * reference_rate)
    own_turn = 0.5 * (aim[0] * s.rate_rad_s + ca.cross(s.rate_rad_s, aim[1:]))
    return Wanted(aim[1:], quaternions.relative(error, aim_change)[1:] - own_turn)


def torque_Nm(s: Signals, wanted: Wanted, inertia_kg_m2: Expr, momentum_body_Nm_s: Expr) -> Expr:
    damping_Nm = s.contraction_damping_Nm_s @ (s.rate_rad_s - wanted.rate_rad_s)
    return inertia_kg_m2 @ wanted.accel_rad_s2 + ca.cross(wanted.rate_rad_s, momentum_body_Nm_s) - damping_Nm


def momentum_body_Nm_s(s: Signals) -> Expr:
    """By the configured inertia and the wheels' speeds."""
    return s.inertia_kg_m2 @ s.rate_rad_s + s.wheel_momentum_Nm_s
