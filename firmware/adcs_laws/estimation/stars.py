"""A star tracker's fix, brought from J2000 and from the moment of its exposure to the body now."""

import math

import casadi as ca

from adcs_interface import TICK_MS, TICK_S
from adcs_interface.signal import quaternion, real
from adcs_interface.signals.sensors import STAR_SPAN_TICKS

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, any_of, clamp, norm, select, sin_cos
from ..navigation import earth
from . import mekf

_SPANS = 13
_LONGEST_DELAY_MS = 500

STATE = (
    # The gyro's turn in the span that is under way, and in those before it.
    real("star_turns_rad", _SPANS + 1, 3),
    quaternion("star_attitude_wxyz"),
)

_ARCSECOND_RAD = math.radians(1 / 3600)
_OBLIQUITY_SINE = 0.39777
# A fix this far from a running filter is a false lock.
_FALSE_LOCK_RAD = math.radians(15)
# From a wider doubt, one update would lose the covariance in float32's rounding.
_WIDEST_UPDATE_RAD = math.radians(0.5)


@kernel
def gather_turn(s: Signals) -> None:
    turns = s.star_turns_rad
    s.star_turns_rad = ca.vertcat(turns[0, :] + s.rate_rad_s.T * (TICK_S * s.elapsed_ticks), turns[1:, :])


@kernel
def shelve_turn(s: Signals) -> None:
    s.star_turns_rad = ca.vertcat(ca.SX.zeros(1, 3), s.star_turns_rad[:-1, :])


def _small_turn(angle_rad: Expr) -> Expr:
    return quaternions.unit(ca.vertcat(1 - ca.sumsqr(angle_rad) * (1 / 12), 0.5 * angle_rad))


def teme_from_j2000(s: Signals) -> Expr:
    """IAU 1976 precession, and the two largest terms of nutation (Meeus 1998, ch. 21 and 22)."""
    centuries = s.clock_day * (1 / 36525)
    precession = ca.vertcat(
        0, centuries * (0.42665 * centuries - 2004.3109), centuries * (4612.4362 + 1.3966 * centuries)
    )
    node, sun = (sin_cos(earth.daily_angle_rad(s, *pair)) for pair in ((125.04452, -0.0529538), (200.933, 1.9712947)))
    in_longitude, in_obliquity = -17.20 * node[0] - 1.32 * sun[0], 9.20 * node[1] + 0.57 * sun[1]
    nutation = ca.vertcat(in_obliquity, -_OBLIQUITY_SINE * in_longitude, 0)
    return _small_turn((precession + nutation) * _ARCSECOND_RAD)


def _turn_since_rad(s: Signals) -> Expr:
    turns, begun_ms, span_ms = s.star_turns_rad, s.star_turn_ticks * TICK_MS, STAR_SPAN_TICKS * TICK_MS
    total = turns[0, :] * clamp(s.star_delay_ms / (begun_ms + 1e-3), 0, 1)
    for span in range(_SPANS):
        total += turns[span + 1, :] * clamp((s.star_delay_ms - begun_ms) * (1 / span_ms) - span, 0, 1)
    return total.T


@kernel
def take_star(s: Signals) -> None:
    sound = all_of(ca.fabs(norm(s.star_wxyz) - 1) < 0.01, s.star_delay_ms <= _LONGEST_DELAY_MS)
    camera = quaternions.product(teme_from_j2000(s), select(sound, s.star_wxyz, quaternions.IDENTITY))
    then = quaternions.product(camera, quaternions.conjugate(s.star_mounting_wxyz))
    now = quaternions.unit(quaternions.product(then, _small_turn(_turn_since_rad(s))))
    agreement = ca.dot(now, s.attitude_wxyz)
    s.star_attitude_wxyz = select(agreement < 0, -now, now)
    near = ca.fabs(agreement) > math.cos(_FALSE_LOCK_RAD / 2)
    s.star_usable = all_of(sound, any_of(near, ca.logic_not(s.filter_running)))
    s.star_far = s.attitude_sigma_rad > _WIDEST_UPDATE_RAD


def _observe(s: Signals, axis: list[float], noise_rad: Expr) -> None:
    body = quaternions.to_reference(s.star_mounting_wxyz, ca.DM(axis))
    drift_variance = s.gyro_noise_rad_s**2 * s.star_delay_ms * 1e-3
    mekf.observe(s, body, quaternions.to_reference(s.star_attitude_wxyz, body), noise_rad**2 + drift_variance)


@kernel
def observe_boresight(s: Signals) -> None:
    _observe(s, [0, 0, 1], s.star_noise_rad)


@kernel
def observe_star_roll(s: Signals) -> None:
    _observe(s, [1, 0, 0], s.star_roll_noise_rad)


@kernel
def fix_by_stars(s: Signals) -> None:
    s.fix_wxyz, s.fix_sigma_rad = s.star_attitude_wxyz, 3 * s.star_roll_noise_rad
