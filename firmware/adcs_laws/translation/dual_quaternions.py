"""Unit dual quaternions r + ε ½ p ⊗ r, for an attitude r and a position p in the reference frame."""

from typing import NamedTuple

import casadi as ca

from .. import quaternions
from ..maths import Expr


class Pose(NamedTuple):
    primary: Expr
    dual: Expr

    @classmethod
    def of(cls, attitude_wxyz: Expr, position_m: Expr) -> "Pose":
        return cls(attitude_wxyz, quaternions.product(ca.vertcat(0, 0.5 * position_m), attitude_wxyz))

    def seen_from(self, origin: "Pose") -> "Pose":
        """origin* ⊗ self."""
        dual = quaternions.relative(origin.primary, self.dual) + quaternions.relative(origin.dual, self.primary)
        return Pose(quaternions.relative(origin.primary, self.primary), dual)

    @property
    def position_body_m(self) -> Expr:
        """In the pose's own axes. It is the same for both signs of the pose."""
        return 2 * quaternions.relative(self.primary, self.dual)[1:]
