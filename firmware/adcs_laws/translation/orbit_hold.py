"""Sliding-mode orbit hold with a boundary layer and mass bounds: Cepeda Gómez (2010), eqs. 4.1 to 4.14 and 4.25.

The orbit's quaternion is compared with one that only gravity has moved, Cepeda Gómez's R_θ ⊗ R_ref.
docs/orbit-hold.md says where this departs from the printed law, and why.
"""

import casadi as ca

from adcs_interface.signal import quaternion, real
from adcs_interface.signals.thrust import COAST_STEP_MS

from .. import quaternions
from ..control.parts import surface, switching
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, all_of, clamp, derived_unless_set, norm
from ..navigation import earth
from .orbit_model import Orbit, energy_m2_s2
from .thrusters import push

STATE = (
    quaternion("model_quaternion"),
    real("model_position_m", 3),
    real("model_half_rate_rad_s", 3),
    quaternion("free_fall_wxyz"),
    real("free_fall_remainder", 4),
    real("hold_energy_m2_s2"),
    real("hold_force_inertial_N", 3),
)

# Eq. 4.13 is a strict inequality.
_MARGIN = 1.5
# The time constant inside the default layer.
_LAYER_S = 800
_LEAST_MOMENTUM_M2_S = 1e10
# From the orbit frame to the body's: x stays along the velocity, and z turns to the Earth.
_BELLY_DOWN = ca.DM([0, 1, 0, 0])


def _j2(s: Signals) -> Expr:
    return earth.J2 * s.hold_j2


def _model(s: Signals) -> Orbit:
    return Orbit(s.model_quaternion, s.model_position_m)


def _keep(s: Signals, orbit: Orbit) -> None:
    s.model_quaternion, s.model_position_m = orbit
    s.model_half_rate_rad_s = orbit.rate_per_s(orbit.gravity_m_s2(_j2(s)))[1:]


def _measured(s: Signals) -> Orbit:
    """With the sign that continues the model's."""
    orbit = Orbit.of(s.measured_position_m, s.measured_velocity_m_s)
    return orbit._replace(quaternion=switching.sign(ca.dot(orbit.quaternion, s.model_quaternion)) * orbit.quaternion)


def _energy_m2_s2(s: Signals) -> Expr:
    return energy_m2_s2(s.measured_position_m, s.measured_velocity_m_s, _j2(s))


@kernel
def check_orbit_fix(s: Signals) -> None:
    """A receiver without a solution may send zeros, which have no orbit frame."""
    position, velocity = s.fix_position_m, s.fix_velocity_m_s
    bound = energy_m2_s2(position, velocity, 0) < 0
    s.fix_accepted = all_of(
        norm(position) > earth.RADIUS_M, bound, norm(ca.cross(position, velocity)) > _LEAST_MOMENTUM_M2_S
    )


@kernel
def engage_hold(s: Signals) -> None:
    s.hold_energy_m2_s2 = _energy_m2_s2(s)


@kernel
def start_free_fall(s: Signals) -> None:
    _keep(s, _measured(s))
    s.free_fall_wxyz = _model(s).frame_wxyz
    s.free_fall_remainder = s.translation_error = s.hold_force_inertial_N = 0


@kernel
def follow_free_fall(s: Signals) -> None:
    """Turns the reference as gravity alone has turned the orbit frame since the last fix."""
    before_rad_s = s.model_half_rate_rad_s
    _keep(s, _measured(s))
    half_rad = (before_rad_s + s.model_half_rate_rad_s) * (s.fix_age_ms / 2000)
    square = ca.sumsqr(half_rad)
    exponential_less_one = ca.vertcat(square * (square / 24 - 0.5), half_rad * (1 - square / 6))
    # Kahan's summation, since one rounding is as large as ten seconds of drag. The clamp hides the sum from CasADi,
    # which would cancel it.
    start = s.free_fall_wxyz
    change = quaternions.product(start, exponential_less_one) + s.free_fall_remainder
    s.free_fall_wxyz = clamp(start + change, -2 * ca.SX.ones(4), 2 * ca.SX.ones(4))
    s.free_fall_remainder = change - (s.free_fall_wxyz - start)


@kernel
def hold_orbit(s: Signals) -> None:
    orbit, interval_s = _model(s), s.fix_age_ms / 1000
    turn = quaternions.relative(s.free_fall_wxyz, orbit.frame_wxyz)
    turn_m_s = 2 * orbit.speed_m_s * switching.sign(turn[0]) * turn[1:]
    axis_m = s.hold_semi_major_axis_m
    wanted_m2_s2 = ca.if_else(axis_m < 0, s.hold_energy_m2_s2, -0.5 * earth.MU_M3_S2 / axis_m)
    along_m_s = (_energy_m2_s2(s) - wanted_m2_s2) / orbit.speed_m_s
    # Γᵀe: the velocity that forces other than gravity have added, along each axis that a force has.
    sliding_m_s = ca.vertcat(along_m_s, turn_m_s[2] + orbit.slope * turn_m_s[0], -turn_m_s[1])
    s.translation_error += (sliding_m_s - s.translation_error) * (interval_s / (interval_s + s.hold_smoothing_s + TINY))

    lightest_kg, heaviest_kg = s.mass_kg * (1 - s.hold_mass_spread), s.mass_kg * (1 + s.hold_mass_spread)
    bound_N = derived_unless_set(s.hold_force_bound_N, s.thruster_force_N * lightest_kg / (_MARGIN * heaviest_kg))
    gain_m_s2 = _MARGIN * bound_N / lightest_kg
    layer_m_s = derived_unless_set(s.hold_layer_m_s, gain_m_s2 * _LAYER_S)
    force_N = -heaviest_kg * gain_m_s2 * surface.unit_saturation(s.translation_error, layer_m_s)
    s.hold_force_inertial_N = quaternions.to_reference(orbit.frame_wxyz, force_N)


@kernel
def push_to_hold(s: Signals) -> None:
    push(s, quaternions.to_body(s.attitude_wxyz, s.hold_force_inertial_N))


@kernel
def coast_orbit(s: Signals) -> None:
    _keep(s, _model(s).coasted(_j2(s), COAST_STEP_MS / 1000))


@kernel
def aim_along_orbit(s: Signals) -> None:
    rate_rad_s = 2 * s.model_half_rate_rad_s
    frame = quaternions.turned(s.model_quaternion, rate_rad_s * (s.hold_model_age_ms / 1000))
    mounting = quaternions.product(_BELLY_DOWN, quaternions.unit(s.nadir_offset_wxyz))
    s.goal_wxyz = quaternions.product(frame, mounting)
    s.goal_rate_rad_s = quaternions.to_body(mounting, rate_rad_s)
    s.goal_accel_rad_s2 = 0
