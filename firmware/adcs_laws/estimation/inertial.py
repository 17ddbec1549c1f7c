"""The gyro and the magnetometer in orbit: screening their samples, and carrying the attitude between corrections."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.enums import Symptom
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, finite_or_zero, largest_magnitude, norm, select
from .ahrs import TESLA_PER_GAUSS, average_field, calibrated_field_T

SOFT_IRON_ENTRIES = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))

STATE = (
    real("learnt_soft_iron", len(SOFT_IRON_ENTRIES)),
    real("last_raw_rate_rad_s", 3),
    real("last_raw_field_gauss", 3),
    real("gyro_rad_s", 3),
    real("learnt_offset_sigma_T"),
)

# Between samples, beyond ten times the noise. A seizing wheel stays within these.
_LARGEST_RATE_STEP_RAD_S = 0.1
_LARGEST_FIELD_STEP_T = 8e-6
_CLIPPED_SHARE = 0.999


def _screen(s: Signals, sample: Expr, last: Expr, largest_step: Expr) -> Expr:
    """A live sensor has noise, so a sample that repeats exactly is frozen. Returns what to compare the next with."""
    step_squared = ca.sumsqr(sample - last)
    steady = select(step_squared == 0, int(Symptom.FROZEN), int(Symptom.NONE))
    s.sample_symptom = select(step_squared < largest_step**2, steady, int(Symptom.WILD))
    return select(ca.sumsqr(sample) < 1e6, sample, 0)


@kernel
def screen_gyro(s: Signals) -> None:
    largest_rad_s = _LARGEST_RATE_STEP_RAD_S + s.gyro_noise_rad_s * (10 / TICK_S**0.5)
    s.last_raw_rate_rad_s = _screen(s, s.ahrs_rate_rad_s, s.last_raw_rate_rad_s, largest_rad_s)
    # At the end of its range a sound gyro repeats itself, and says only that the body turns faster still.
    at_limit = largest_magnitude(s.ahrs_rate_rad_s) > _CLIPPED_SHARE * s.gyro_range_rad_s
    s.gyro_clipped = all_of(at_limit, s.sample_symptom != int(Symptom.WILD))
    s.sample_symptom = select(s.gyro_clipped, int(Symptom.NONE), s.sample_symptom)
    body_rad_s = quaternions.to_body(s.body_to_ahrs_wxyz, s.ahrs_rate_rad_s)
    s.gyro_rad_s = select(s.sample_symptom, s.gyro_rad_s, body_rad_s)


@kernel
def integrate_gyro(s: Signals) -> None:
    s.rate_rad_s = s.gyro_rad_s - s.gyro_bias_rad_s
    s.attitude_wxyz = quaternions.turned(s.attitude_wxyz, s.rate_rad_s * (TICK_S * s.elapsed_ticks))


@kernel
def screen_field(s: Signals) -> None:
    turn_rad = 1.5 * norm(s.gyro_rad_s) * s.ahrs_field_decimation * 1e-3
    largest_T = _LARGEST_FIELD_STEP_T + 10 * s.field_noise_T + norm(s.field_body_T) * turn_rad
    largest_gauss = largest_T * (1 / TESLA_PER_GAUSS)
    s.last_raw_field_gauss = _screen(s, s.ahrs_field_gauss, s.last_raw_field_gauss, largest_gauss)


def measured_field_T(s: Signals) -> Expr:
    stretch = ca.SX(3, 3)
    for index, (row, other) in enumerate(SOFT_IRON_ENTRIES):
        stretch[row, other] = stretch[other, row] = s.learnt_soft_iron[index]
    field_T = quaternions.to_body(s.body_to_ahrs_wxyz, calibrated_field_T(s)) - s.learnt_offset_T
    return field_T + stretch @ field_T - s.field_bias_T


def field_sigma_T(s: Signals) -> Expr:
    """Of the offset that is left in a reading."""
    return select(s.learnt_offset_sigma_T > 0, s.learnt_offset_sigma_T, s.field_bias_sigma_T)


@kernel
def accept_orbit_field(s: Signals) -> None:
    # The average passes over a reading that is not finite, so a spoilt offset would freeze the field unseen.
    s.learnt_offset_T = finite_or_zero(s.learnt_offset_T)
    average_field(s, measured_field_T(s))
