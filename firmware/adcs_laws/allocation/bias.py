"""Where in the null space the wheels should idle, so that none sits in its stiction."""

import casadi as ca

from adcs_interface import WHEEL_COUNT

from ..kernel import Signals, kernel
from ..maths import items, largest_magnitude, minimum, select

_UNUSABLE = 1e9
# A move through the null space drags wheels across zero, so it must lower the top speed by this part of it.
_RELUCTANCE = 0.3


@kernel
def choose_bias(s: Signals) -> None:
    """Of the points where one wheel is at the bias and none is below it, takes that with the lowest top speed."""
    null, bias = s.null_vector, s.wheel_bias_rad_s
    # The speeds once the body is at rest, so that a slew does not move the target about.
    at_rest = s.wheel_speed_rad_s + s.pseudo_inverse @ (s.inertia_kg_m2 @ s.rate_rad_s) / s.wheel_inertia_kg_m2
    unbiased = at_rest - null * ca.dot(null, at_rest)
    movable = null != 0
    best, best_cost = ca.SX(0), ca.SX(_UNUSABLE)
    for wheel in range(WHEEL_COUNT):
        for speed in (bias, -bias):
            target = (speed - unbiased[wheel]) / null[wheel]
            speeds = ca.fabs(unbiased + null * target)
            slowest = minimum(*items(select(movable, speeds, _UNUSABLE)))
            cost = largest_magnitude(speeds * movable) + _RELUCTANCE * ca.fabs(target - s.null_target_rad_s)
            cost = select(movable[wheel], select(slowest < 0.9 * bias, _UNUSABLE, cost), _UNUSABLE)
            best, best_cost = select(cost < best_cost, target, best), minimum(best_cost, cost)
    s.null_target_rad_s = select(bias > 0, best, 0)
