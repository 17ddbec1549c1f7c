"""The regulator of Cristi, Burl and Russo (eq. 11), for a known or an estimated inertia."""

from typing import NamedTuple

import casadi as ca

from adcs_interface.signal import real

from ...kernel import Signals
from ...maths import Expr, largest_magnitude
from . import errors, surface
from .gains import gain

STATE = (
    real("regulator_slope_per_s"),
    real("regulator_decay_per_s"),
    real("regulator_bound_Nm", 3),
    real("regulator_layer_rad_s"),
)

# Times the bandwidth squared: a twentieth of the acceleration that a wheel gives.
_DISTURBANCE_RAD = 0.0075


class Demand(NamedTuple):
    distance_rad_s: Expr
    accel_rad_s2: Expr


def tune(s: Signals, law: str) -> None:
    bandwidth, moments = s.loop_bandwidth_rad_s, ca.diag(s.inertia_kg_m2)
    s.regulator_slope_per_s = gain(s, law, "alpha", 2 * bandwidth)
    s.regulator_decay_per_s = gain(s, law, "gamma", bandwidth)
    s.regulator_bound_Nm = gain(s, law, "f", _DISTURBANCE_RAD * bandwidth**2 * moments)
    # Within this layer, the switching term adds half the bandwidth to the decay.
    s.regulator_layer_rad_s = gain(s, law, "layer", 2 * largest_magnitude(s.regulator_bound_Nm / moments) / bandwidth)


def demand(s: Signals) -> Demand:
    error, slope = errors.without_unwinding(s), s.regulator_slope_per_s
    distance = surface.distance_rad_s(error, slope)
    return Demand(distance, surface.holding_accel_rad_s2(error, slope) - s.regulator_decay_per_s * distance)


def torque_Nm(s: Signals, wanted: Demand, inertia_kg_m2: Expr) -> Expr:
    switching_Nm = s.regulator_bound_Nm * surface.unit_saturation(wanted.distance_rad_s, s.regulator_layer_rad_s)
    return errors.torque_for_Nm(s, inertia_kg_m2, wanted.accel_rad_s2) - switching_Nm
