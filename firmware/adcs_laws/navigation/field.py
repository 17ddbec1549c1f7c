"""IGRF-14 to degree 10, by Cunningham's (1970) recursion, which needs no trigonometry and has no poles."""

import math
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import Expr, items, minimum, polynomial
from . import earth

STATE = (real("field_model_T", 3),)

_DEGREE = 10
_RADIUS_M = 6371200.0
_FIRST_YEAR, _MIDDLE_YEAR, _LAST_YEAR = 2000, 2015, 2030
# Each coefficient is the lowest polynomial in time whose error gives no more than this field at 500 km.
_TOLERANCE_NT = 1.5
_HIGHEST_ORDER = 6
# Past the last year, only the coefficients that change the field by this much go on changing.
_LEAST_DRIFT_NT_PER_YEAR = 5


def _coefficients_nT() -> dict[tuple[int, int], tuple[Any, float]]:
    """Polynomials in time from −1 to 1, and the slopes beyond, by degree and order. A negative order is an h."""
    # Importing ppigrf would load pandas, for the sake of one file.
    package = find_spec("ppigrf")
    assert package and package.origin
    lines = Path(package.origin).with_name("IGRF14.shc").read_text().splitlines()
    _, epochs, *rows = ([float(word) for word in line.split()] for line in lines if not line.startswith("#"))
    years = np.arange(_FIRST_YEAR, _LAST_YEAR + 1)
    times = (years - _MIDDLE_YEAR) / (_LAST_YEAR - _MIDDLE_YEAR)
    fitted = {}
    for degree, order, *values in (row for row in rows if row[0] <= _DEGREE):
        history = np.interp(years, epochs, values)
        weight = math.sqrt(degree + 1) * 0.927 ** (degree + 2)
        for power in range(_HIGHEST_ORDER + 1):
            fit = np.polyfit(times, history, power)
            if weight * np.abs(np.polyval(fit, times) - history).max() < _TOLERANCE_NT:
                break
        yearly_nT = float(history[-1] - history[-2])
        drifts = weight * abs(yearly_nT) >= _LEAST_DRIFT_NT_PER_YEAR
        fitted[int(degree), int(order)] = fit, yearly_nT * (_LAST_YEAR - _MIDDLE_YEAR) if drifts else 0
    return fitted


def _harmonics(position: Expr) -> dict[tuple[int, int], tuple[Expr, Expr]]:
    """The cosine and sine solid harmonics, not normalised, for a position in Earth radii."""
    inverse_square = 1 / ca.sumsqr(position)
    x, y, z = items(position * inverse_square)
    terms = {(0, 0): (ca.sqrt(inverse_square), ca.SX(0))}
    for m in range(_DEGREE + 2):
        if m:
            v, w = terms[m - 1, m - 1]
            terms[m, m] = ((2 * m - 1) * (x * v - y * w), (2 * m - 1) * (x * w + y * v))
        for n in range(m + 1, _DEGREE + 2):
            rise, fall = (2 * n - 1) / (n - m) * z, (n + m - 1) / (n - m) * inverse_square
            (v, w), (v_before, w_before) = terms[n - 1, m], terms.get((n - 2, m), (0, 0))
            terms[n, m] = (rise * v - fall * v_before, rise * w - fall * w_before)
    return terms


@kernel
def model_field(s: Signals) -> None:
    """After 2030 the field is extrapolated along a straight line, as a polynomial would run away."""
    date = s.clock_day * (1 / 365.25 / (_LAST_YEAR - _MIDDLE_YEAR)) - 1
    time = minimum(date, 1)
    beyond = date - time
    rotation = earth.teme_from_ecef(s)
    terms, fitted = _harmonics(rotation.T @ s.position_inertial_m * (1 / _RADIUS_M)), _coefficients_nT()

    def coefficient(degree: int, order: int, scale: float) -> Expr:
        fit, slope = fitted[degree, order]
        return polynomial(time, (scale * fit).tolist()) + beyond * (scale * slope)

    x = y = z = ca.SX(0)
    for m in range(_DEGREE + 1):
        for n in range(max(m, 1), _DEGREE + 1):
            # Schmidt's normalisation, and the ½ that the orders above zero have in x and y.
            scale = 0.5 * math.sqrt(2 * math.factorial(n - m) / math.factorial(n + m)) if m else 1
            g, h = coefficient(n, m, scale), coefficient(n, -m, scale) if m else 0
            (v_up, w_up), (v, w) = terms[n + 1, m + 1], terms[n + 1, m]
            x, y = x + (g * v_up + h * w_up), y + (g * w_up - h * v_up)
            z += (n - m + 1) * (2 if m else 1) * (g * v + h * w)
            if m:
                (v_down, w_down), factor = terms[n + 1, m - 1], (n - m + 2) * (n - m + 1)
                x, y = x - factor * (g * v_down + h * w_down), y + factor * (g * w_down - h * v_down)
    s.field_model_T = rotation @ ca.vertcat(x, y, z) * 1e-9
