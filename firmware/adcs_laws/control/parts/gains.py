"""A law's gains: the user's where they are set, and otherwise derived from the inertia and the bandwidth."""

import casadi as ca

from ...kernel import Signals
from ...maths import Expr, derived_unless_set, items, maximum, minimum, select


def gain(s: Signals, law: str, key: str, derived: Expr) -> Expr:
    return derived_unless_set(getattr(s, f"{law}_{key}"), derived)


def gain_matrix(parameter: Expr, derived: Expr) -> Expr:
    """The user's gain for each axis, or else the derived matrix."""
    return select(parameter[0] < 0, derived, ca.diag(parameter))


def scalar_inertia_kg_m2(s: Signals) -> Expr:
    """For a stiffness that all axes share. It leaves the lightest axis at most twice the bandwidth."""
    moments = items(ca.diag(s.inertia_kg_m2))
    return minimum(maximum(*moments), 4 * minimum(*moments))
