"""An orbit as a quaternion and a position in the orbit frame: Cepeda Gómez (2010), eqs. 3.20 and 3.24 to 3.26.

The frame has x along the velocity and y along the angular momentum. The quaternion's norm is the root of the speed.
It takes that frame to the inertial one, so it is the conjugate of Cepeda Gómez's R, and so is its rate W.
"""

from typing import NamedTuple

import casadi as ca

from .. import quaternions
from ..maths import Expr, norm
from ..navigation import earth


class Orbit(NamedTuple):
    quaternion: Expr
    position_m: Expr

    @classmethod
    def of(cls, position_inertial_m: Expr, velocity_inertial_m_s: Expr) -> "Orbit":
        speed_m_s = norm(velocity_inertial_m_s)
        ahead = velocity_inertial_m_s / speed_m_s
        normal_m = ca.cross(position_inertial_m, ahead)
        height_m = norm(normal_m)
        frame = quaternions.from_matrix(ca.horzcat(ahead, normal_m / height_m, ca.cross(ahead, normal_m / height_m)))
        return cls(frame * ca.sqrt(speed_m_s), ca.vertcat(ca.dot(position_inertial_m, ahead), 0, height_m))

    @property
    def speed_m_s(self) -> Expr:
        return ca.sumsqr(self.quaternion)

    @property
    def frame_wxyz(self) -> Expr:
        return quaternions.unit(self.quaternion)

    @property
    def slope(self) -> Expr:
        """Cepeda Gómez's ε, the tangent of the flight-path angle."""
        return self.position_m[0] / self.position_m[2]

    def gravity_m_s2(self, j2: Expr) -> Expr:
        radius_m = norm(self.position_m)
        up, pole = self.position_m / radius_m, quaternions.to_body(self.frame_wxyz, ca.DM([0, 0, 1]))
        sine, bulge = ca.dot(up, pole), 1.5 * j2 * (earth.RADIUS_M / radius_m) ** 2
        return -earth.MU_M3_S2 / radius_m**2 * (up + bulge * ((1 - 5 * sine**2) * up + 2 * sine * pole))

    def rate_per_s(self, accel_m_s2: Expr) -> Expr:
        """Eq. 3.20. The vector part is half the frame's angular velocity."""
        x, y, z = ca.vertsplit(accel_m_s2 / (2 * self.speed_m_s))
        return ca.vertcat(x, self.slope * y, -z, y)

    def coasted(self, j2: Expr, step_s: float) -> "Orbit":
        """Under gravity alone, by the classical Runge-Kutta method."""

        def slopes(state: Expr) -> Expr:
            orbit = Orbit(state[:4], state[4:])
            rate = orbit.rate_per_s(orbit.gravity_m_s2(j2))
            velocity_m_s = ca.vertcat(orbit.speed_m_s, 0, 0) - 2 * ca.cross(rate[1:], orbit.position_m)
            return ca.vertcat(quaternions.product(orbit.quaternion, rate), velocity_m_s)

        start = ca.vertcat(*self)
        first = slopes(start)
        second = slopes(start + 0.5 * step_s * first)
        third = slopes(start + 0.5 * step_s * second)
        end = start + step_s / 6 * (first + 2 * (second + third) + slopes(start + step_s * third))
        return Orbit(end[:4], end[4:])


def energy_m2_s2(position_inertial_m: Expr, velocity_inertial_m_s: Expr, j2: Expr) -> Expr:
    radius_m = norm(position_inertial_m)
    bulge = j2 * (earth.RADIUS_M / radius_m) ** 2 * (1.5 * (position_inertial_m[2] / radius_m) ** 2 - 0.5)
    return 0.5 * ca.sumsqr(velocity_inertial_m_s) - earth.MU_M3_S2 / radius_m * (1 - bulge)
