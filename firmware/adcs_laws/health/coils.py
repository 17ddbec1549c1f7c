"""A coil that is driven, yet does not show in the magnetometer."""

import casadi as ca

from adcs_interface import COIL_COUNT, TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..estimation.inertial import measured_field_T
from ..kernel import Signals, kernel
from ..maths import all_of, norm, select

STATE = (real("coil_seen_working", COIL_COUNT), real("first_dipole_A_m2", COIL_COUNT))

_CLEAR_SIGNAL_T = 4e-6
_LEAST_SHARE = 0.3
# How far apart in time a reading and the attitude that it is compared by may be.
_SKEW_S = 0.05


@kernel
def note_first_dipole(s: Signals) -> None:
    s.first_dipole_A_m2 = s.dipole_A_m2


@kernel
def check_coils(s: Signals) -> None:
    """The reading lags the command, so it expects only what the coil has been asked for since it came on."""
    first, now = s.first_dipole_A_m2, s.dipole_A_m2
    on_s = s.coil_on_ticks * TICK_S
    # This is never above 1 − exp(−t/τ).
    risen = on_s / (on_s + s.coil_time_constant_s)
    least_A_m2 = select(first * now > 0, select(ca.fabs(first) < ca.fabs(now), first, now), 0)
    expected_T = s.coil_signature_T * least_A_m2 * risen
    seen_T = measured_field_T(s) - quaternions.to_body(s.attitude_wxyz, s.field_reference_T)
    clear = ca.fabs(expected_T) > _CLEAR_SIGNAL_T + norm(s.field_reference_T) * norm(s.rate_rad_s) * _SKEW_S
    working = seen_T * expected_T >= _LEAST_SHARE * expected_T**2
    s.coil_seen_working = select(clear, working, s.coil_seen_working)
    # If no coil shows, the signature is more likely wrong than all of them dead.
    evidence = select(all_of(clear, working), -1, all_of(clear, ca.sum1(s.coil_seen_working) > 0))
    s.evidence = ca.vertcat(evidence, s.evidence[COIL_COUNT:])
