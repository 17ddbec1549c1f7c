"""PID on SO(3), with the integral of the attitude error alone: Cortés Martínez, §4.4."""

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from .parts import so3
from .parts.gains import gain_matrix

STATE = (real("pid_stiffness", 3, 3), real("pid_damping", 3, 3), real("pid_reset", 3, 3))


@kernel
def tune(s: Signals) -> None:
    bandwidth, inertia = s.loop_bandwidth_rad_s, s.inertia_kg_m2
    # These put the poles where the derived TECS gains do.
    s.pid_stiffness = gain_matrix(s.pid_kp, (1 + 0.5 * s.damping_ratio) * bandwidth**2 * inertia)
    s.pid_damping = gain_matrix(s.pid_kd, 2 * s.damping_ratio * bandwidth * inertia)
    s.pid_reset = gain_matrix(s.pid_ki, 0.25 * bandwidth**3 * inertia)


@kernel
def step(s: Signals) -> None:
    attitude_error, rate_error_rad_s, feedforward_Nm = so3.tracking(s)
    feedback_Nm = s.pid_stiffness @ attitude_error + s.pid_damping @ rate_error_rad_s
    s.law_torque_Nm = feedforward_Nm - feedback_Nm - s.integral_torque_Nm
    so3.integrate(s, s.pid_reset @ attitude_error)
