"""A Kalman filter for the residual dipole and the drag's moment, from how the momentum changes (Inamori 2011).

Its twelve states are the momentum in the reference frame, the dipole, the drag's moment, and the error in the inertia's
column for the spin axis, whose torque would pass for a dipole's. All but the dipole are divided by the mean moment of
inertia, which keeps the covariance well inside float32.
"""

import math

import casadi as ca

from adcs_interface.signal import real

from .. import quaternions
from ..allocation.coils import mean_inertia_kg_m2
from ..kernel import Signals, kernel
from ..maths import Expr, any_of, clamp, norm, select, unit
from ..matrices import packed, unpacked, whitened
from ..navigation import earth
from .layout import orbit_rate_rad_s, spin_axis
from .steering import CYCLE_S

_SIZE = 12

STATE = (
    real("disturbance_covariance", _SIZE * (_SIZE + 1) // 2),
    real("filtered_momentum_rad_s", 3),
    real("imbalance", 3),
    real("started_from", 7),
    # The direction of flight in the body, times the air's density over its mean.
    real("airflow", 3),
)

# Fitted to NRLMSIS from 500 to 600 km: the air is densest two hours after noon, and thinner over the poles.
_BULGE_LAG_RAD, _BULGE, _POLAR_THINNING = 0.55, 0.78, 0.25
_DRAG_SIGMA_RAD_S2 = 3e-6
# In a second, as parts of each one's own size and of a least size.
_DIPOLE_WALK, _LEAST_DIPOLE_A_M2 = 2e-4, 0.002
_DRAG_WALK, _LEAST_DRAG_RAD_S2 = 2e-3, 3e-7
# The coils' strength and the inertia are known to about these, and such errors last about this long.
_COIL_DOUBT, _INERTIA_DOUBT, _LASTING_S = 0.1, 0.03, 30.0
_IMBALANCE_SIGMA, _IMBALANCE_WALK = 0.05, 1e-4
_WHEEL_NOISE_RAD_S = 1.0
_WARMING_K = 0.1
_JUMP_SIGMAS = 10


def airflow(s: Signals, up: Expr, ahead: Expr, rate_rad_s: Expr) -> Expr:
    """In the reference frame, on a circular orbit: the way through the turning air, times its relative density."""
    lag_sine, lag_cosine = math.sin(_BULGE_LAG_RAD), math.cos(_BULGE_LAG_RAD)
    bulge = ca.DM([[lag_cosine, -lag_sine, 0], [lag_sine, lag_cosine, 0], [0, 0, 1]]) @ s.sun_model
    quarter = 1 + 0.25 * (_BULGE * ca.dot(up, bulge) - _POLAR_THINNING * up[2] ** 2)
    wind = ca.vertcat(-up[1], up[0], 0) * (earth.RATE_RAD_S / rate_rad_s)
    return (ahead - wind) * (quarter * quarter) ** 2


def drag_torque_Nm(s: Signals) -> Expr:
    return ca.cross(s.drag_moment_estimate_Nm, s.airflow)


def _known(s: Signals) -> Expr:
    return ca.vertcat(s.known_dipole_A_m2, s.known_drag_moment_Nm, s.known_dipole_sigma_A_m2)


@kernel
def check_known_disturbance(s: Signals) -> None:
    s.disturbance_start_due = ca.sum1(s.started_from != _known(s)) > 0


@kernel
def start_disturbance(s: Signals) -> None:
    s.started_from, s.momentum_unknown, s.imbalance = _known(s), 1, 0
    s.dipole_estimate_A_m2, s.drag_moment_estimate_Nm = s.known_dipole_A_m2, s.known_drag_moment_Nm
    s.dipole_sigma_A_m2 = math.sqrt(3) * s.known_dipole_sigma_A_m2
    variances = [0] * 3 + [s.known_dipole_sigma_A_m2**2] * 3 + [_DRAG_SIGMA_RAD_S2**2] * 3 + [_IMBALANCE_SIGMA**2] * 3
    s.disturbance_covariance = packed(ca.diag(ca.vertcat(*variances)))


@kernel
def adopt_disturbance(s: Signals) -> None:
    s.known_dipole_A_m2 = clamp(s.dipole_estimate_A_m2, -1e3, 1e3)
    s.known_drag_moment_Nm = clamp(s.drag_moment_estimate_Nm, -1, 1)
    s.known_dipole_sigma_A_m2 = clamp(s.dipole_sigma_A_m2, _LEAST_DIPOLE_A_M2, 1e3)
    s.started_from = _known(s)


def _gravity_Nm_and_airflow(s: Signals) -> tuple[Expr, Expr]:
    """Both are zero without an attitude and an orbit."""
    placed = s.attitude_valid * s.orbit_valid
    up, rate_rad_s = unit(s.position_inertial_m), orbit_rate_rad_s(s)
    flow = airflow(s, up, unit(s.velocity_inertial_m_s), rate_rad_s)
    up, flow = (quaternions.to_body(s.attitude_wxyz, vector) for vector in (up, flow))
    return ca.cross(up, s.inertia_kg_m2 @ up) * (3 * rate_rad_s**2 * placed), flow * placed


def _noises(s: Signals, per_kg_m2: Expr, rotation: Expr, momentum_rad_s: Expr) -> tuple[Expr, Expr]:
    """Covariances of the momentum: its growth in a second, and that of one measurement."""
    leverage = rotation @ s.inertia_kg_m2 * per_kg_m2
    of_gyro = leverage @ leverage.T
    drift = 4 * s.gyro_bias_walk_rad_s**2 + (_WARMING_K * s.gyro_thermal_sigma_rad_s_K) ** 2
    steering_Nm = ca.cross(s.mean_dipole_A_m2 + s.dipole_estimate_A_m2, s.steering_field_T)
    # An attitude that wanders turns the whole momentum.
    wander = select(s.attitude_valid, s.attitude_sigma_rad * (1 / _LASTING_S), s.gyro_bias_sigma_rad_s)
    rate_rad_s = norm(s.mean_rate_rad_s)
    growth = _LASTING_S * (ca.sumsqr(steering_Nm * (_COIL_DOUBT * per_kg_m2)) + ca.sumsqr(momentum_rad_s) * wander**2)
    of_wheels = (s.hold_started * _WHEEL_NOISE_RAD_S * s.wheel_inertia_kg_m2 * per_kg_m2) ** 2
    return (
        of_gyro * (drift + _INERTIA_DOUBT**2 * rate_rad_s**3) + growth * ca.SX.eye(3),
        of_gyro * (s.gyro_noise_rad_s**2 * (1 / CYCLE_S)) + (of_wheels + 1e-12) * ca.SX.eye(3),
    )


@kernel
def estimate_disturbance(s: Signals) -> None:
    inertia_kg_m2, rotation = mean_inertia_kg_m2(s), quaternions.to_matrix(s.attitude_wxyz)
    per_kg_m2, field_T = 1 / inertia_kg_m2, s.steering_field_T
    gravity_Nm, s.airflow = _gravity_Nm_and_airflow(s)
    torque_Nm = ca.cross(s.mean_dipole_A_m2 + s.dipole_estimate_A_m2, field_T) + gravity_Nm + drag_torque_Nm(s)
    whirl = s.mean_rate_rad_s * ca.dot(spin_axis(s), s.mean_rate_rad_s)
    expected = s.filtered_momentum_rad_s + rotation @ (torque_Nm * per_kg_m2 + ca.cross(s.imbalance, whirl)) * CYCLE_S
    measured = rotation @ s.mean_momentum_Nm_s * per_kg_m2

    growth, noise = _noises(s, per_kg_m2, rotation, measured)
    dipole_walk = _DIPOLE_WALK**2 * (ca.sumsqr(s.dipole_estimate_A_m2) + _LEAST_DIPOLE_A_M2**2)
    drag_walk = _DRAG_WALK**2 * (ca.sumsqr(s.drag_moment_estimate_Nm * per_kg_m2) + _LEAST_DRAG_RAD_S2**2)
    transition = ca.SX.eye(_SIZE)
    transition[:3, 3:] = (rotation * -CYCLE_S) @ ca.horzcat(*map(ca.skew, (field_T * per_kg_m2, s.airflow, whirl)))
    covariance = transition @ unpacked(s.disturbance_covariance) @ transition.T
    covariance += CYCLE_S * ca.diagcat(
        growth, *(walk * ca.SX.eye(3) for walk in (dipole_walk, drag_walk, _IMBALANCE_WALK**2))
    )

    # A jump of the attitude, or a wheel that seizes, says nothing of the disturbances.
    spread = covariance[:3, :3] + noise
    afresh = any_of(s.momentum_unknown, ca.sumsqr(measured - expected) > _JUMP_SIGMAS**2 * ca.trace(spread))
    expected, s.momentum_unknown = select(afresh, measured, expected), 0
    covariance[:3, :3] = select(afresh, 100 * noise, covariance[:3, :3])
    covariance[:3, 3:] = select(afresh, 0, covariance[:3, 3:])

    rows = whitened(covariance[:3, :3] + noise, ca.horzcat(covariance[:3, :], measured - expected))
    gain, change = rows[:, :-1], rows[:, :-1].T @ rows[:, -1]
    covariance -= gain.T @ gain
    s.disturbance_covariance = packed(covariance)
    s.filtered_momentum_rad_s = expected + change[:3]
    s.dipole_estimate_A_m2 += change[3:6]
    s.drag_moment_estimate_Nm += change[6:9] * inertia_kg_m2
    s.imbalance += change[9:]
    s.dipole_sigma_A_m2 = ca.sqrt(ca.fabs(ca.trace(covariance[3:6, 3:6])))
