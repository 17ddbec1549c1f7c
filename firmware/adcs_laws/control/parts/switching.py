"""Which of the quaternions ±1 a law steers to: the switching logics of Magro (2017).

A logic maps its state and a scalar, usually the error quaternion's η, to its next state. It jumps at most once a tick.
"""

from collections.abc import Callable
from typing import NamedTuple

import casadi as ca

from adcs_interface.laws import MAX_SWITCH_COUNT

from ...kernel import Signals, kernel
from ...maths import Expr, all_of, any_of, minimum, select


class Switch(NamedTuple):
    """Magro's h and m, each 1 or −1."""

    sense: Expr
    mode: Expr


Logic = Callable[[Switch, Expr, Expr], Switch]


def sign(value: Expr) -> Expr:
    return select(value < 0, -1, 1)


def discontinuous(state: Switch, scalar: Expr, delta: Expr) -> Switch:
    """Eq. 3.13: always the nearer one, so noise at 180° makes it chatter."""
    return Switch(sign(scalar), state.mode)


def hysteretic(state: Switch, scalar: Expr, delta: Expr) -> Switch:
    """Eq. 3.14, after Mayhew, Sanfelice and Teel."""
    return Switch(select(state.sense * scalar <= -delta, sign(scalar), state.sense), state.mode)


def hy(state: Switch, scalar: Expr, delta: Expr) -> Switch:
    """Eq. 4.2: it also chooses afresh on entering or leaving the band |η| < δ."""
    jumps = any_of(state.sense * scalar <= -delta, state.mode * ca.fabs(scalar) <= state.mode * delta)
    return Switch(select(jumps, sign(scalar), state.sense), select(jumps, sign(ca.fabs(scalar) - delta), state.mode))


def bimodal(state: Switch, scalar: Expr, delta: Expr) -> Switch:
    """Eq. 5.2: the half-width is δ/2, but δ from a switch until the body is well clear of 180°."""
    progress = state.sense * scalar
    flips = progress <= -select(state.mode < 0, delta, 0.5 * delta)
    clear = all_of(state.mode < 0, progress >= 1.5 * delta)
    return Switch(select(flips, -state.sense, state.sense), select(flips, -1, select(clear, 1, state.mode)))


def restart(s: Signals, sense: Expr = 1) -> None:
    s.switch_sense = sense
    s.switch_mode = 1
    s.switch_count = 0


@kernel
def start(s: Signals) -> None:
    """Magro's laws begin with h = 1, wherever the body is."""
    restart(s)


def advance(s: Signals, logic: Logic, scalar: Expr, delta: Expr) -> Expr:
    """Runs a logic on the attitude law's own state, which telemetry shows. Returns the new sense."""
    before = Switch(s.switch_sense, s.switch_mode)
    s.switch_sense, s.switch_mode = logic(before, scalar, delta)
    s.switch_count = minimum(s.switch_count + (s.switch_sense != before.sense), MAX_SWITCH_COUNT)
    return s.switch_sense
