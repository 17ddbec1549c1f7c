"""Both sides of the equation of motion through one low-pass filter, so that no noisy derivative is left in it."""

from typing import NamedTuple

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import Signal, integer, real

from ...kernel import Signals
from ...maths import Expr, minimum, select


class LastTick(NamedTuple):
    """Means over the tick that has just ended, in which `achieved_torque_Nm` acted."""

    rate_rad_s: Expr
    accel_rad_s2: Expr


def state(name: str, words: int) -> tuple[Signal, ...]:
    stages = real(f"{name}_smoothed", words), real(f"{name}_filtered", words)
    return real("last_rate_rad_s", 3), integer("last_rate_known"), *stages


def restart(s: Signals, name: str) -> None:
    s.last_rate_rad_s = s.rate_rad_s
    s.last_rate_known = 0
    setattr(s, f"{name}_smoothed", 0)
    setattr(s, f"{name}_filtered", 0)


def last_tick(s: Signals) -> LastTick:
    return LastTick(0.5 * (s.rate_rad_s + s.last_rate_rad_s), (s.rate_rad_s - s.last_rate_rad_s) * (1 / TICK_S))


def advance(s: Signals, name: str, corner_rad_s: Expr, *terms: Expr) -> Expr:
    """Filters the terms, stacked by columns. The papers have one stage; the smoothing keeps rate noise out of it."""
    value = select(s.last_rate_known, ca.veccat(*terms), 0)
    for stage, corner in (("smoothed", s.estimate_smoothing_rad_s), ("filtered", corner_rad_s)):
        before = getattr(s, f"{name}_{stage}")
        value = before + minimum(corner * TICK_S, 1) * (value - before)
        setattr(s, f"{name}_{stage}", value)
    s.last_rate_rad_s = s.rate_rad_s
    s.last_rate_known = 1
    return value


def packed(symmetric: Expr) -> Expr:
    """The lower triangle. Storing no more keeps a matrix exactly symmetric under rounding."""
    return ca.vertcat(*(symmetric[row, : row + 1].T for row in range(symmetric.size1())))


def unpacked(words: Expr, size: int) -> Expr:
    def entry(row: int, col: int) -> Expr:
        return words[max(row, col) * (max(row, col) + 1) // 2 + min(row, col)]

    return ca.blockcat([[entry(row, col) for col in range(size)] for row in range(size)])
