"""How the body stands to its reference."""

from typing import NamedTuple

import casadi as ca

from ... import quaternions
from ...kernel import Signals
from ...maths import Expr
from . import switching


class Errors(NamedTuple):
    """In body axes. `reference_accel_rad_s2` is the derivative of `reference_rate_rad_s` as the body sees it."""

    attitude_wxyz: Expr
    rate_rad_s: Expr
    reference_rate_rad_s: Expr
    reference_accel_rad_s2: Expr

    @property
    def vector(self) -> Expr:
        return self.attitude_wxyz[1:]

    @property
    def vector_rate_per_s(self) -> Expr:
        return 0.5 * (self.attitude_wxyz[0] * self.rate_rad_s + ca.cross(self.vector, self.rate_rad_s))

    def signed(self, sense: Expr) -> "Errors":
        return self._replace(attitude_wxyz=sense * self.attitude_wxyz)


def measured(s: Signals) -> Errors:
    error = quaternions.relative(s.reference_wxyz, s.attitude_wxyz)
    reference_rate = quaternions.to_body(error, s.reference_rate_rad_s)
    reference_accel = quaternions.to_body(error, s.reference_accel_rad_s2) - ca.cross(s.rate_rad_s, reference_rate)
    return Errors(error, s.rate_rad_s - reference_rate, reference_rate, reference_accel)


def choose_short_way(s: Signals) -> None:
    """The start of a law that uses `without_unwinding`."""
    switching.restart(s, switching.sign(ca.dot(s.reference_wxyz, s.attitude_wxyz)))


def without_unwinding(s: Signals) -> Errors:
    """The errors with the sign that the bimodal logic gives the quaternion, for laws that steer only to +1."""
    errors = measured(s)
    return errors.signed(switching.advance(s, switching.bimodal, errors.attitude_wxyz[0], s.switching_delta))


def torque_for_Nm(s: Signals, inertia_kg_m2: Expr, accel_rad_s2: Expr) -> Expr:
    """Euler's equation: the torque that gives a body of this inertia this acceleration."""
    return inertia_kg_m2 @ accel_rad_s2 + ca.cross(s.rate_rad_s, inertia_kg_m2 @ s.rate_rad_s + s.wheel_momentum_Nm_s)
