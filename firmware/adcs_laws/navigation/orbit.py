"""Orbit propagation with J2 and a constant drag, by the leapfrog method.

A float32 position resolves only half a metre. So position and velocity are each kept as a coarse part,
which is a whole number of grains and hence exact, and a small fine part.
"""

import casadi as ca

from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import Expr, all_of, finite_or_zero, norm
from . import earth

STATE = tuple(real(f"orbit_{name}", 3) for name in ("coarse_m", "fine_m", "coarse_m_s", "fine_m_s"))

_GRAIN_M = 1024
_LOWEST_M = earth.RADIUS_M + 80e3
_HIGHEST_M = 1.2e8
_LARGEST_DRAG_M_S2 = 1e-2


def _split(coarse: Expr, fine: Expr, grain: float) -> tuple[Expr, Expr]:
    carried = ca.floor(fine * (1 / grain) + 0.5) * grain
    return coarse + carried, fine - carried


def gravity_m_s2(position_m: Expr) -> Expr:
    inverse_square = 1 / ca.sumsqr(position_m)
    pull = -earth.MU_M3_S2 * inverse_square * ca.sqrt(inverse_square)
    bulge = 1.5 * earth.J2 * earth.RADIUS_M**2 * inverse_square
    polar = 5 * position_m[2] ** 2 * inverse_square
    return position_m * (pull + pull * bulge * (ca.vertcat(1, 1, 3) - polar))


@kernel
def check_uplink(s: Signals) -> None:
    """A bound orbit whose perigee clears the air. A state in kilometres fails this."""
    position, velocity = s.uplink_position_m * (1 / earth.RADIUS_M), s.uplink_velocity_m_s
    mu, radius = earth.MU_M3_S2 / earth.RADIUS_M, norm(position)
    inverse_axis = 2 / radius - ca.sumsqr(velocity) / mu
    rectum = ca.sumsqr(ca.cross(position, velocity)) / mu
    perigee_m = rectum / (1 + ca.sqrt(ca.fabs(1 - rectum * inverse_axis))) * earth.RADIUS_M
    s.uplink_plausible = all_of(
        inverse_axis > earth.RADIUS_M / _HIGHEST_M,
        perigee_m > _LOWEST_M,
        ca.fabs(s.uplink_drag_m_s2) < _LARGEST_DRAG_M_S2,
    )


def _load(s: Signals, position_m: Expr, velocity_m_s: Expr, drag_m_s2: Expr) -> None:
    s.orbit_coarse_m, s.orbit_fine_m = _split(0, position_m, _GRAIN_M)
    s.orbit_coarse_m_s, s.orbit_fine_m_s = _split(0, velocity_m_s, 1)
    s.orbit_drag_m_s2 = drag_m_s2


@kernel
def load_orbit(s: Signals) -> None:
    _load(s, s.uplink_position_m, s.uplink_velocity_m_s, s.uplink_drag_m_s2)


@kernel
def reload_orbit(s: Signals) -> None:
    """From the last state that was published."""
    _load(s, s.position_inertial_m, s.velocity_inertial_m_s, finite_or_zero(s.orbit_drag_m_s2))


@kernel
def propagate_orbit(s: Signals) -> None:
    step_s = s.orbit_step_ms * 1e-3
    velocity = s.orbit_coarse_m_s + s.orbit_fine_m_s
    middle_m = s.orbit_fine_m + velocity * (0.5 * step_s)
    change = (gravity_m_s2(s.orbit_coarse_m + middle_m) - velocity * (s.orbit_drag_m_s2 / norm(velocity))) * step_s
    s.orbit_coarse_m, s.orbit_fine_m = _split(
        s.orbit_coarse_m, middle_m + (velocity + change) * (0.5 * step_s), _GRAIN_M
    )
    s.orbit_coarse_m_s, s.orbit_fine_m_s = _split(s.orbit_coarse_m_s, s.orbit_fine_m_s + change, 1)


@kernel
def publish_orbit(s: Signals) -> None:
    s.position_inertial_m = s.orbit_coarse_m + s.orbit_fine_m
    s.velocity_inertial_m_s = s.orbit_coarse_m_s + s.orbit_fine_m_s
    s.orbit_loaded = ca.sumsqr(s.position_inertial_m) > earth.RADIUS_M**2
