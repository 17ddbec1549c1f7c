"""What follows from the inertia, the wheels and the coils: the axes, the spin and the wheels' momentum."""

import casadi as ca

from adcs_interface import WHEEL_COUNT
from adcs_interface.signal import real
from adcs_interface.signals.coil_pointing import (
    BIAS_SHARE,
    FASTEST_SPIN_RAD_S,
    MOST_WHEEL_TILT,
    NUTATION_RAD_S,
    SLOWEST_BIAS_RAD_S,
    SLOWEST_SPIN_RAD_S,
)

from .. import quaternions
from ..allocation.coils import mean_inertia_kg_m2
from ..kernel import Signals, kernel
from ..maths import (
    Expr,
    all_of,
    any_of,
    clamp,
    derived_unless_set,
    items,
    largest_magnitude,
    maximum,
    minimum,
    norm,
    select,
    unit,
)
from ..navigation import earth

STATE = (
    real("nadir_axis", 3),
    # The wheels' momentum lies along this, and this along the orbit's normal.
    real("bias_axis", 3),
    real("bias_Nm_s"),
    real("bias_speeds_per_Nm_s", WHEEL_COUNT),
    real("coil_authority_Nm"),
)

TYPICAL_FIELD_T = 3e-5
# Gravity holds an axis whose moment is under this part of the mean.
_SLENDER_SHARE = 0.6
_TOO_FAST_RATIO = 2.5


def moment_kg_m2(s: Signals, axis: Expr) -> Expr:
    return ca.dot(axis, s.inertia_kg_m2 @ axis)


def least_moment_kg_m2(s: Signals) -> Expr:
    return minimum(*items(ca.diag(s.inertia_kg_m2)))


def orbit_rate_rad_s(s: Signals) -> Expr:
    """Of a circular orbit at this height, or with no orbit of the lowest."""
    radius_m = maximum(norm(s.position_inertial_m), earth.RADIUS_M)
    return ca.sqrt(earth.MU_M3_S2 / radius_m) / radius_m


def spin_axis(s: Signals) -> Expr:
    return select(s.spins_about_pointing_axis, s.pointing_axis, s.sun_axis)


def spin_rad_s(s: Signals) -> Expr:
    """Drag grows with the whole body's size, and gravity's torque with the spread of its moments."""
    spread_kg_m2 = maximum(*items(ca.diag(s.inertia_kg_m2))) - least_moment_kg_m2(s)
    wanted_rad_s = SLOWEST_SPIN_RAD_S * (spread_kg_m2 + mean_inertia_kg_m2(s)) / moment_kg_m2(s, spin_axis(s))
    return derived_unless_set(s.sun_spin_rad_s, clamp(wanted_rad_s, SLOWEST_SPIN_RAD_S, FASTEST_SPIN_RAD_S))


def _choose_bias(s: Signals, down: Expr) -> None:
    """Any two wheels reach a direction that is square to the nadir axis. One must lie so by itself."""
    reach = s.wheel_axes.T @ s.pseudo_inverse
    tilted = reach @ down
    level = reach - select(ca.sumsqr(tilted) > MOST_WHEEL_TILT**2, tilted @ tilted.T / ca.sumsqr(tilted), 0)
    ahead, right = (level @ quaternions.to_body(s.nadir_offset_wxyz, ca.DM.eye(3)[:, axis]) for axis in (0, 1))
    upright = level @ quaternions.to_body(s.nadir_offset_wxyz, ca.DM([0, 0, 1]))
    s.bias_axis = -unit(select(ca.sumsqr(right) > 0.2, right, select(ca.sumsqr(ahead) > 0.2, ahead, upright)))
    s.has_a_wheel, s.has_pitch_wheel = ca.trace(reach) > 0.5, ca.trace(level) > 0.5

    s.bias_speeds_per_Nm_s = s.pseudo_inverse @ s.bias_axis * (1 / s.wheel_inertia_kg_m2)
    per_rad_s = 1 / maximum(largest_magnitude(s.bias_speeds_per_Nm_s), 1e-3)
    across_kg_m2 = ca.sqrt(ca.fabs(moment_kg_m2(s, down) * moment_kg_m2(s, ca.cross(down, s.bias_axis))))
    stiff_Nm_s = maximum(NUTATION_RAD_S * across_kg_m2, SLOWEST_BIAS_RAD_S * per_rad_s)
    s.bias_Nm_s = s.has_pitch_wheel * minimum(stiff_Nm_s, BIAS_SHARE * s.wheel_max_speed_rad_s * per_rad_s)


@kernel
def configure_coil_pointing(s: Signals) -> None:
    first, second, third = ca.horzsplit(s.wheel_axes.T @ s.wheel_axes)
    built_with_few = ca.dot(first, ca.cross(second, third)) < 1e-5
    offset = s.nadir_offset_wxyz
    by_offset = any_of(ca.logic_not(built_with_few), ca.sumsqr(offset[1:3]) > 0)
    s.nadir_axis = down = select(by_offset, quaternions.to_body(offset, ca.DM([0, 0, 1])), s.pointing_axis)
    _choose_bias(s, down)

    # A compact body that has lost its wheels would wander far from the nadir, and is better off on the sun.
    lost_a_wheel = ca.sumsqr(s.wheel_axes.T @ ca.diag(1 - s.wheel_active)) > 0
    slender = moment_kg_m2(s, down) < _SLENDER_SHARE * mean_inertia_kg_m2(s)
    s.nadir_within_reach = any_of(s.has_pitch_wheel, slender, all_of(built_with_few, ca.logic_not(lost_a_wheel)))
    s.coil_authority_Nm = TYPICAL_FIELD_T / 3 * ca.sum1(s.coil_max_dipole_A_m2 * s.coil_active)


@kernel
def assess_spin(s: Signals) -> None:
    axis, most_rad_s = spin_axis(s), spin_rad_s(s)
    excess_rad_s = norm(s.rate_rad_s - axis * clamp(ca.dot(axis, s.rate_rad_s), -most_rad_s, most_rad_s))
    s.slow_enough_for_coils = excess_rad_s < s.detumble_start_rad_s
    s.too_fast_for_coils = excess_rad_s > _TOO_FAST_RATIO * s.detumble_start_rad_s
