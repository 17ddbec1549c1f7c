"""Quaternion feedback about the eigenaxis, for a known inertia: Cristi, Burl and Russo, eq. 8."""

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import derived_unless_set
from .parts import errors

STATE = (real("eigenaxis_stiffness"), real("eigenaxis_damping_per_s"))


@kernel
def tune(s: Signals) -> None:
    s.eigenaxis_stiffness = derived_unless_set(s.eigenaxis_k, 2 * s.loop_bandwidth_rad_s**2)
    s.eigenaxis_damping_per_s = derived_unless_set(s.eigenaxis_d, 2 * s.damping_ratio * s.loop_bandwidth_rad_s)


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)


@kernel
def step(s: Signals) -> None:
    """D = d J and K = k J, which is the choice that keeps the turn on its eigenaxis."""
    error = errors.without_unwinding(s)
    feedback_rad_s2 = s.eigenaxis_damping_per_s * error.rate_rad_s + s.eigenaxis_stiffness * error.vector
    s.law_torque_Nm = errors.torque_for_Nm(s, s.inertia_kg_m2, error.reference_accel_rad_s2 - feedback_rad_s2)
