"""What surrounds every law: the default bandwidth, a clean start, and switching without a bump."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Actuators

from ...kernel import Signals, kernel
from ...maths import Expr, derived_unless_set, largest_magnitude, minimum, select

# About 10 ms of sensor and driver delay leaves this bandwidth a wide phase margin.
_HIGHEST_BANDWIDTH_RAD_S = 6.0
# A rate that comes from the tachometers has their steps in it.
_GYROLESS_BANDWIDTH_RAD_S = 2.0
# The derived gains ask for a wheel's whole torque at this error.
_LINEAR_RANGE_RAD = 0.15
_FADE_S = 0.5
_UNLIMITED_NM = 1e12


@kernel
def configure_loop(s: Signals) -> None:
    s.torque_limit_Nm = select(s.actuators == int(Actuators.IDEAL), _UNLIMITED_NM, s.wheel_max_torque_Nm)
    affordable = ca.sqrt(s.torque_limit_Nm / (_LINEAR_RANGE_RAD * largest_magnitude(ca.diag(s.inertia_kg_m2))))
    highest_rad_s = select(s.rate_modelled, _GYROLESS_BANDWIDTH_RAD_S, _HIGHEST_BANDWIDTH_RAD_S)
    s.loop_bandwidth_rad_s = derived_unless_set(s.bandwidth_rad_s, minimum(affordable, highest_rad_s))


@kernel
def reset_control(s: Signals) -> None:
    s.integral_torque_Nm = 0
    s.handover_torque_Nm = 0


@kernel
def hand_over(s: Signals) -> None:
    """Run after a new law's first step: the demand then continues from the old law's."""
    s.handover_torque_Nm = select(s.saturated, s.achieved_torque_Nm, s.demanded_torque_Nm) - s.law_torque_Nm


def demand_Nm(s: Signals) -> Expr:
    """The law's torque plus what is left of the handover."""
    handover = s.handover_torque_Nm
    s.demanded_torque_Nm = s.law_torque_Nm + handover
    # Ending at zero keeps the decay out of the subnormal numbers, which are slow on a desktop.
    s.handover_torque_Nm = select(ca.sumsqr(handover) < 1e-24, 0, handover * (1 - TICK_S / _FADE_S))
    return s.demanded_torque_Nm


@kernel
def apply_ideal_torque(s: Signals) -> None:
    s.achieved_torque_Nm = demand_Nm(s)
