"""Scalar and vector functions built from what every back end has: arithmetic, square root and select."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import casadi as ca

Expr: TypeAlias = Any

# Keeps a divisor off zero without changing one that matters.
TINY = 1e-18


def select(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    return ca.if_else(condition, if_true, if_false)


def all_of(*conditions: Expr) -> Expr:
    return reduce(ca.logic_and, conditions)


def any_of(*conditions: Expr) -> Expr:
    return reduce(ca.logic_or, conditions)


def items(vector: Expr) -> list[Expr]:
    return list(ca.vertsplit(ca.SX(vector)))


def column(values: Iterable[Expr]) -> Expr:
    return ca.vertcat(*values)


def minimum(value: Expr, *others: Expr) -> Expr:
    """Unlike fmin, a NaN in `value` comes through, so that the non-finite guard sees it."""
    return reduce(lambda least, other: select(other < least, other, least), others, value)


def maximum(value: Expr, *others: Expr) -> Expr:
    return reduce(lambda most, other: select(most < other, other, most), others, value)


def clamp(value: Expr, low: Expr, high: Expr) -> Expr:
    return minimum(maximum(value, low), high)


def finite_or_zero(value: Expr) -> Expr:
    """A number whose square would overflow counts as not finite."""
    return select(ca.fabs(value) < 1e15, value, 0)


def signed_like(value: Expr, sign_source: Expr) -> Expr:
    """`value`, negated where `sign_source` is negative."""
    return select(sign_source < 0, -value, value)


def norm(vector: Expr) -> Expr:
    return ca.sqrt(ca.sumsqr(vector))


def unit(vector: Expr) -> Expr:
    return vector * (1 / (norm(vector) + TINY))


def largest_magnitude(vector: Expr) -> Expr:
    return maximum(*items(ca.fabs(vector)))


def derived_unless_set(parameter: Expr, derived: Expr) -> Expr:
    """A derivable parameter is negative until the user sets it."""
    return select(parameter[0] < 0, derived, parameter)


def polynomial(x: Expr, coefficients: Iterable[float]) -> Expr:
    """Horner's rule, highest power first."""
    return reduce(lambda total, coefficient: total * x + coefficient, coefficients)


def wrap_to_pi(angle_rad: Expr) -> Expr:
    turns = ca.floor(angle_rad * (0.5 / math.pi) + 0.5)
    # 6.28125 has few bits, so that its product is exact (Cody and Waite 1980).
    return (angle_rad - turns * 6.28125) - turns * (2 * math.pi - 6.28125)


def sin_cos_of_quarter_turn(angle_rad: Expr) -> tuple[Expr, Expr]:
    """Taylor series; within ±1.6 their truncation is below float32 rounding."""
    square = angle_rad * angle_rad
    sine = angle_rad * polynomial(square, [(-1) ** k / math.factorial(2 * k + 1) for k in range(5, -1, -1)])
    return sine, polynomial(square, [(-1) ** k / math.factorial(2 * k) for k in range(6, -1, -1)])


def sin_cos(angle_rad: Expr) -> tuple[Expr, Expr]:
    wrapped = wrap_to_pi(angle_rad)
    far = ca.fabs(wrapped) > math.pi / 2
    sine, cosine = sin_cos_of_quarter_turn(select(far, signed_like(ca.SX(math.pi), wrapped) - wrapped, wrapped))
    return sine, select(far, -cosine, cosine)


def atan2_first_quadrant(y: Expr, x: Expr) -> Expr:
    """For y and x that are not negative."""
    steep = x < y
    ratio = select(steep, x, y) / (select(steep, y, x) + TINY)
    # Halving the angle brings the tangent under 0.415, where eight terms of the series are enough.
    half = ratio / (1 + ca.sqrt(1 + ratio * ratio))
    angle = half * polynomial(half * half, [2 * (-1) ** k / (2 * k + 1) for k in range(7, -1, -1)])
    return select(steep, math.pi / 2 - angle, angle)
