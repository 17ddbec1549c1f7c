"""Sliding-mode control with a boundary layer, and its gain from bounds: Cepeda Gómez, eqs. 4.16 to 4.25."""

import casadi as ca

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import derived_unless_set, norm
from .parts import errors, surface

STATE = (
    real("layer_slope_per_s"),
    real("layer_reaching_rad_s2"),
    real("layer_width_rad_s"),
    real("layer_inertia_factor"),
)

# Eq. 4.23 is a strict inequality.
_MARGIN = 1.5
_INERTIA_SPREAD = 0.2
# Times the bandwidth squared. The reaching law then asks for about the torque of one wheel.
_DISTURBANCE_RAD = 0.04


@kernel
def tune(s: Signals) -> None:
    bandwidth, inertia = s.loop_bandwidth_rad_s, s.inertia_kg_m2
    spread = derived_unless_set(s.boundary_layer_inertia_spread, _INERTIA_SPREAD)
    bound_Nm = derived_unless_set(s.boundary_layer_torque_bound, _DISTURBANCE_RAD * bandwidth**2 * ca.diag(inertia))
    # Inverted at unit size, where float32 cannot overflow. The magnitudes cover every sign of the disturbance.
    size = ca.trace(inertia)
    worst_rad_s2 = norm(ca.fabs(ca.inv(inertia / size)) @ (bound_Nm / size)) / (1 - spread)
    s.layer_reaching_rad_s2 = derived_unless_set(s.boundary_layer_k, _MARGIN * worst_rad_s2)
    s.layer_width_rad_s = derived_unless_set(s.boundary_layer_layer, s.layer_reaching_rad_s2 / bandwidth)
    s.layer_slope_per_s = derived_unless_set(s.boundary_layer_slope, 2 * bandwidth)
    s.layer_inertia_factor = 1 + spread


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)


@kernel
def step(s: Signals) -> None:
    error, slope = errors.without_unwinding(s), s.layer_slope_per_s
    switched = surface.unit_saturation(surface.distance_rad_s(error, slope), s.layer_width_rad_s)
    # The largest inertia scales only the reaching term: on the rest it would itself be a disturbance.
    reaching_rad_s2 = s.layer_inertia_factor * s.layer_reaching_rad_s2 * switched
    accel_rad_s2 = surface.holding_accel_rad_s2(error, slope) - reaching_rad_s2
    s.law_torque_Nm = errors.torque_for_Nm(s, s.inertia_kg_m2, accel_rad_s2)
