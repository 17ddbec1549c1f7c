"""The spacecraft law whose switching also weighs the rate: Magro, eqs. 5.25 to 5.27."""

import casadi as ca

from adcs_interface.signal import real

from ...kernel import Kernel, Signals, kernel
from ...maths import TINY
from . import errors, switching
from .gains import gain, gain_matrix, scalar_inertia_kg_m2

STATE = (
    real("rate_aware_stiffness_Nm"),
    real("rate_aware_damping_Nm_s", 3, 3),
    real("rate_aware_slope_per_s"),
    real("rate_aware_delta"),
)


def kernels(law: str, logic: switching.Logic) -> tuple[Kernel, Kernel, Kernel]:
    @kernel
    def tune(s: Signals) -> None:
        # Together these put both poles at the bandwidth.
        bandwidth = s.loop_bandwidth_rad_s
        s.rate_aware_stiffness_Nm = gain(s, law, "k_q", 0.5 * bandwidth**2 * scalar_inertia_kg_m2(s))
        s.rate_aware_damping_Nm_s = gain_matrix(getattr(s, f"{law}_k_omega"), 1.5 * bandwidth * s.inertia_kg_m2)
        s.rate_aware_slope_per_s = gain(s, law, "gamma", bandwidth)
        s.rate_aware_delta = gain(s, law, "delta", s.switching_delta)

    @kernel
    def step(s: Signals) -> None:
        error = errors.measured(s)
        inertia, stiffness, slope = s.inertia_kg_m2, s.rate_aware_stiffness_Nm, s.rate_aware_slope_per_s
        # Eq. 5.27 over k_q, so that δ means the same on a spacecraft of any size.
        lead = 0.5 * slope * ca.dot(error.vector, inertia @ error.rate_rad_s) / (stiffness + TINY)
        error = error.signed(switching.advance(s, logic, error.attitude_wxyz[0] - lead, s.rate_aware_delta))

        wanted_rate = error.reference_rate_rad_s - slope * error.vector
        wanted_accel = error.reference_accel_rad_s2 - slope * error.vector_rate_per_s
        gyroscopic_Nm = ca.cross(wanted_rate, inertia @ s.rate_rad_s + s.wheel_momentum_Nm_s)
        feedback_Nm = stiffness * error.vector + s.rate_aware_damping_Nm_s @ (s.rate_rad_s - wanted_rate)
        s.law_torque_Nm = inertia @ wanted_accel + gyroscopic_Nm - feedback_Nm

    return tune, switching.start, step
