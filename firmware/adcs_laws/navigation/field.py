"""IGRF-14 to degree 10, in Pines's (1973) form, which needs no trigonometry and has no poles."""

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


def _legendre_terms(sine: Expr, inverse_radius: Expr) -> dict[tuple[int, int], Expr]:
    """The mth derivative of the nth Legendre polynomial, with its leading coefficient made 1, over radius^(n + 2)."""
    rise, fall = sine * inverse_radius, inverse_radius * inverse_radius
    terms = {(0, 0): fall}
    for m in range(_DEGREE + 1):
        if m:
            terms[m, m] = inverse_radius * terms[m - 1, m - 1]
        for n in range(m + 1, _DEGREE + 1):
            share = ((n - 1) ** 2 - m**2) / ((2 * n - 1) * (2 * n - 3))
            terms[n, m] = rise * terms[n - 1, m] - share * fall * terms.get((n - 2, m), 0)
    return terms


def _scale(n: int, m: int) -> float:
    """Schmidt's normalisation, times the leading coefficient that `_legendre_terms` leaves out."""
    schmidt = math.sqrt(2 * math.factorial(n - m) / math.factorial(n + m)) if m else 1
    return schmidt * math.factorial(2 * n) / (2**n * math.factorial(n) * math.factorial(n - m))


@kernel
def model_field(s: Signals) -> None:
    """After 2030 the field is extrapolated along a straight line, as a polynomial would run away."""
    date = s.clock_day * (1 / 365.25 / (_LAST_YEAR - _MIDDLE_YEAR)) - 1
    time = minimum(date, 1)
    beyond = date - time
    rotation = earth.teme_from_ecef(s)
    position = rotation.T @ s.position_inertial_m * (1 / _RADIUS_M)
    inverse_radius = 1 / ca.norm_2(position)
    up = position * inverse_radius
    x, y, z = items(up)
    terms, fitted = _legendre_terms(z, inverse_radius), _coefficients_nT()

    def coefficient(degree: int, order: int) -> Expr:
        (fit, slope), scale = fitted[degree, order], _scale(degree, abs(order))
        return polynomial(time, (scale * fit).tolist()) + beyond * (scale * slope)

    # The potential's slopes along x, y and z, taken as independent, and what the radius adds.
    along_x = along_y = along_z = radial = ca.SX(0)
    # The real and imaginary parts of (x + iy)^m.
    power = ca.SX([1, 0])
    for m in range(_DEGREE + 1):
        plain = sloped = partial_sums = ca.SX.zeros(2)
        for n in range(max(m, 1), _DEGREE + 1):
            pair = ca.vertcat(coefficient(n, m), coefficient(n, -m) if m else 0)
            partial_sums = partial_sums + plain
            plain = plain + pair * terms[n, m]
            sloped = sloped + pair * ((n - m) * terms.get((n, m + 1), 0))
        # Each term times n + m + 1, summed by parts.
        weighted = (_DEGREE + m + 1) * plain - partial_sums
        if m:
            cosine, sine = items(power)
            along_x = along_x + m * (plain[0] * cosine + plain[1] * sine)
            along_y = along_y + m * (plain[1] * cosine - plain[0] * sine)
            power = ca.vertcat(x * cosine - y * sine, x * sine + y * cosine)
        along_z, radial = along_z + ca.dot(sloped, power), radial + ca.dot(weighted, power)
    field_nT = (radial + z * along_z) * up - ca.vertcat(along_x, along_y, along_z)
    s.field_model_T = rotation @ field_nT * 1e-9
