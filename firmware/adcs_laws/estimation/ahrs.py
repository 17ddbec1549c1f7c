"""The AHRS's attitude, rate and field, checked and turned into body axes."""

import casadi as ca

from adcs_interface.signal import quaternion

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, norm, select, signed_like

STATE = (quaternion("body_to_ahrs_wxyz"),)

TESLA_PER_GAUSS = 1e-4
_LARGEST_RATE_RAD_S = 100.0
_LARGEST_FIELD_T = 1e-2
# Decides the sign when a sample is exactly 180° from the last one. Any generic direction serves.
_TIE_BREAK = ca.DM([0, 5.4e-4, 3.1e-4, 1.3e-4])


@kernel
def configure_ahrs(s: Signals) -> None:
    s.body_to_ahrs_wxyz = quaternions.conjugate(quaternions.unit(s.ahrs_mounting_wxyz))


@kernel
def read_euler(s: Signals) -> None:
    s.ahrs_wxyz = quaternions.from_euler(s.ahrs_euler_rad)


@kernel
def read_matrix(s: Signals) -> None:
    # The AHRS's matrix takes reference vectors to its own axes.
    s.ahrs_wxyz = quaternions.from_matrix(s.ahrs_matrix.T)


@kernel
def accept_attitude(s: Signals) -> None:
    """Keeps the last attitude and rate if the sample is not a rotation, or not finite."""
    measured = quaternions.product(s.ahrs_wxyz, s.body_to_ahrs_wxyz)
    length = norm(measured)
    plausible = all_of(ca.fabs(length - 1) < 0.1, ca.sumsqr(s.ahrs_rate_rad_s) < _LARGEST_RATE_RAD_S**2)
    # The sensor may send either sign, so keep the one that continues the last sample.
    scale = signed_like(1 / length, ca.dot(measured, s.attitude_wxyz + _TIE_BREAK))
    s.attitude_wxyz = select(plausible, measured * scale, s.attitude_wxyz)
    s.rate_rad_s = select(plausible, quaternions.to_body(s.body_to_ahrs_wxyz, s.ahrs_rate_rad_s), s.rate_rad_s)
    s.sample_accepted = plausible


def average_field(s: Signals, field_body_T: Expr) -> None:
    """Averaged in the reference frame, where it stays put while the body turns."""
    plausible = ca.sumsqr(field_body_T) < _LARGEST_FIELD_T**2
    change = quaternions.to_reference(s.attitude_wxyz, field_body_T) - s.field_reference_T
    s.field_reference_T += select(plausible, change * (1 / (s.field_samples + 1)), 0)
    s.field_body_T = select(plausible, field_body_T, s.field_body_T)
    s.field_samples += all_of(plausible, s.field_samples < 4)
    s.field_fresh = plausible


def calibrated_field_T(s: Signals) -> Expr:
    """In the sensor's axes."""
    return s.field_soft_iron @ (s.ahrs_field_gauss * TESLA_PER_GAUSS - s.field_offset_T)


@kernel
def accept_field(s: Signals) -> None:
    average_field(s, quaternions.to_body(s.body_to_ahrs_wxyz, calibrated_field_T(s)))


@kernel
def accept_true_field(s: Signals) -> None:
    average_field(s, s.true_field_body_T)


@kernel
def accept_truth(s: Signals) -> None:
    s.attitude_wxyz = s.true_attitude_wxyz
    s.rate_rad_s = s.true_rate_rad_s
    s.wheel_speed_rad_s = s.true_wheel_speed_rad_s
    # The observer is not running, and what it last held would look like a fault.
    s.wheel_unexplained_rad_s2 = 0


@kernel
def forget_estimates(s: Signals) -> None:
    s.attitude_wxyz = quaternions.IDENTITY
    s.rate_rad_s = 0
    s.wheel_speed_rad_s = 0
    s.wheel_net_torque_Nm = 0
    s.wheel_friction_Nm = s.wheel_extra_friction_Nm = s.wheel_speed_shortfall_rad_s = 0
    s.wheel_recent_net_Nm = s.wheel_mean_command_Nm = 0
    s.field_reference_T = 0
    s.null_target_rad_s = 0
    s.attitude_valid = 0
