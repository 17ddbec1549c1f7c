"""A coil that is driven, yet does not show in the magnetometer."""

import casadi as ca

from adcs_interface import COIL_COUNT
from adcs_interface.signal import real

from .. import quaternions
from ..estimation.inertial import measured_field_T
from ..kernel import Signals, kernel
from ..maths import items, select

STATE = (real("coil_strikes", COIL_COUNT), real("first_dipole_A_m2", COIL_COUNT))

_CLEAR_SIGNAL_T = 4e-6
_LEAST_SHARE = 0.3
_STRIKES = 3


@kernel
def note_first_dipole(s: Signals) -> None:
    s.first_dipole_A_m2 = s.dipole_A_m2


@kernel
def check_coils(s: Signals) -> None:
    """The reading lags the command, so it expects only what the coil has been asked for since it came on."""
    first, now = s.first_dipole_A_m2, s.dipole_A_m2
    expected_T = s.coil_signature_T * select(first * now > 0, select(ca.fabs(first) < ca.fabs(now), first, now), 0)
    seen_T = measured_field_T(s) - quaternions.to_body(s.attitude_wxyz, s.field_reference_T)
    judged = select(seen_T * expected_T < _LEAST_SHARE * expected_T**2, s.coil_strikes + 1, 0)
    strikes = select(ca.fabs(expected_T) > _CLEAR_SIGNAL_T, judged, s.coil_strikes)
    s.suspect_bits = sum((count >= _STRIKES) * 2**coil for coil, count in enumerate(items(strikes)))
    s.coil_strikes = select(strikes < _STRIKES, strikes, 0)
