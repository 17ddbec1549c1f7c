"""Quaternion PD control under a switching logic: Magro, eq. 5.1."""

import casadi as ca

from adcs_interface.signal import real

from ...kernel import Kernel, Signals, kernel
from . import errors, switching
from .gains import gain, scalar_inertia_kg_m2

STATE = (real("hybrid_stiffness_Nm"), real("hybrid_damping_Nm_s", 3), real("hybrid_delta"))


def kernels(law: str, logic: switching.Logic) -> tuple[Kernel, Kernel, Kernel]:
    @kernel
    def tune(s: Signals) -> None:
        # The quaternion's vector is half the angle.
        s.hybrid_stiffness_Nm = gain(s, law, "c", 2 * s.loop_bandwidth_rad_s**2 * scalar_inertia_kg_m2(s))
        critical = ca.sqrt(2 * s.hybrid_stiffness_Nm * ca.diag(s.inertia_kg_m2))
        s.hybrid_damping_Nm_s = gain(s, law, "k_omega", s.damping_ratio * critical)
        s.hybrid_delta = gain(s, law, "delta", s.switching_delta)

    @kernel
    def step(s: Signals) -> None:
        error = errors.measured(s)
        sense = switching.advance(s, logic, error.attitude_wxyz[0], s.hybrid_delta)
        # This is zero for a reference at rest, which leaves the printed law.
        inertia, rate = s.inertia_kg_m2, error.reference_rate_rad_s
        feedforward_Nm = inertia @ error.reference_accel_rad_s2 + ca.cross(
            rate, inertia @ s.rate_rad_s + s.wheel_momentum_Nm_s
        )
        feedback_Nm = s.hybrid_stiffness_Nm * sense * error.vector + s.hybrid_damping_Nm_s * error.rate_rad_s
        s.law_torque_Nm = feedforward_Nm - feedback_Nm

    return tune, switching.start, step
