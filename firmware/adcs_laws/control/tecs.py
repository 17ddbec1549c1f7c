"""Total energy control on SO(3): Cortés Martínez, eqs. 4.14 and 4.16."""

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import derived_unless_set
from .parts import so3
from .parts.gains import gain_matrix

STATE = (real("tecs_stiffness", 3, 3), real("tecs_damping", 3), real("tecs_reset", 3))


@kernel
def tune(s: Signals) -> None:
    bandwidth = s.loop_bandwidth_rad_s
    s.tecs_stiffness = gain_matrix(s.tecs_kp, bandwidth**2 * s.inertia_kg_m2)
    s.tecs_damping = derived_unless_set(s.tecs_kd, 2 * s.damping_ratio * bandwidth)
    s.tecs_reset = derived_unless_set(s.tecs_ki, 0.25 * bandwidth)


@kernel
def step(s: Signals) -> None:
    attitude_error, rate_error_rad_s, feedforward_Nm = so3.tracking(s)
    momentum_error_Nm_s = s.inertia_kg_m2 @ rate_error_rad_s
    energy_rate_error_Nm = s.tecs_stiffness @ attitude_error + s.tecs_damping * momentum_error_Nm_s
    s.law_torque_Nm = feedforward_Nm - energy_rate_error_Nm - s.integral_torque_Nm
    so3.integrate(s, s.tecs_reset * energy_rate_error_Nm)
