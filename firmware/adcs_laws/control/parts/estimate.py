"""The inertia estimate of the adaptive laws, and what keeps it safe in flight.

Its six entries are xx, xy, xz, yy, yz, zz. Every guard is relative to the configured inertia, and regressors hold only
rates, so float32 does as well on a 1U as on a space station.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Mode

from ...kernel import Signals
from ...maths import TINY, Expr, all_of, clamp, column, items, largest_magnitude, maximum, minimum, select

_ENTRIES = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
# A matrix is positive definite if the squares of its three correlations add up to less than 0.75.
_MOST_COUPLING = 0.7
# Times the configured inertia over the bandwidth squared. An error then decays over about one planned slew.
_GRADIENT_GAIN = 50


def entries(inertia: Expr) -> Expr:
    return column(inertia[row, col] for row, col in _ENTRIES)


def matrix(six: Expr) -> Expr:
    xx, xy, xz, yy, yz, zz = items(six)
    return ca.blockcat([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def product_regressor(vector: Expr) -> Expr:
    """The 3×6 matrix that, times an inertia's entries, gives inertia @ vector."""
    x, y, z = items(vector)
    return ca.blockcat([[x, y, z, 0, 0, 0], [0, x, 0, y, z, 0], [0, 0, x, 0, y, z]])


def gyroscopic_regressor(rate_rad_s: Expr) -> Expr:
    """Likewise for ω × Jω."""
    return ca.skew(rate_rad_s) @ product_regressor(rate_rad_s)


def _sizes(inertia: Expr) -> Expr:
    """The scale of each entry: the geometric mean of its two moments."""
    roots = ca.sqrt(ca.diag(inertia))
    return entries(roots @ roots.T)


def gradient_gains(s: Signals) -> Expr:
    return _GRADIENT_GAIN * _sizes(s.inertia_kg_m2) / s.loop_bandwidth_rad_s**2


def moving(s: Signals) -> Expr:
    """At rest there is only noise to learn from."""
    return ca.sumsqr(s.rate_rad_s) >= s.estimate_rest_rate_rad_s**2


def error_is_informative(s: Signals) -> Expr:
    """A tracking error says nothing of the inertia while the torque falls short, or when nothing is tracked."""
    return all_of(moving(s), ca.logic_not(s.saturated), s.active_mode != int(Mode.DETUMBLE))


def restart(s: Signals) -> None:
    s.estimating = 1
    s.momentum_estimate_Nm_s = 0
    store(s, s.estimate_start * entries(s.inertia_kg_m2))


def paced(s: Signals, change: Expr) -> Expr:
    """One tick's change, slowed so that a large error cannot make the adaptation outrun the loop."""
    pace = largest_magnitude(change / _sizes(s.inertia_kg_m2)) / (s.loop_bandwidth_rad_s * TICK_S)
    return change * select(s.estimate_bound == 0, 1, 1 / maximum(pace, 1))


def store(s: Signals, six: Expr) -> None:
    """Keeps the moments within a factor of the configured ones, and the matrix positive definite."""
    configured, factor, proposed = s.inertia_kg_m2, maximum(s.estimate_bound, 1), matrix(six)
    moments = clamp(ca.diag(proposed), ca.diag(configured) / factor, ca.diag(configured) * factor)
    products = proposed - ca.diag(ca.diag(proposed))
    allowed = maximum(_coupling(configured), _MOST_COUPLING)
    shrink = ca.sqrt(minimum(allowed / (_coupling(ca.diag(moments) + products) + TINY), 1))
    s.inertia_estimate_kg_m2 = select(s.estimate_bound == 0, six, entries(ca.diag(moments) + shrink * products))


def _coupling(inertia: Expr) -> Expr:
    return sum((inertia[i, j] / inertia[i, i]) * (inertia[i, j] / inertia[j, j]) for i, j in _ENTRIES if i != j)
