"""The body's rate without a gyro: Euler's equation on the tachometers, corrected by the sun and the field.

The modelled rate turns `attitude_wxyz` as a gyro's would. In that frame a fixed direction slips by the rate's error.
"""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, norm, select

STATE = (
    real("modelled_momentum_Nm_s", 3),
    real("inverse_inertia_per_kg_m2", 3, 3),
    real("last_sun_reference", 3),
    real("last_field_direction", 3),
)

_SUN_GAIN_PER_S, _FIELD_GAIN_PER_S = 0.6, 0.3
# Keeps the field's say small while it lies near the sun line.
_NEAR_LINE = 0.1
# The sun is read too seldom to follow a faster turn.
_FASTEST_RAD_S = 0.5


@kernel
def start_rate_model(s: Signals) -> None:
    s.inverse_inertia_per_kg_m2 = ca.inv(s.inertia_kg_m2)
    s.modelled_momentum_Nm_s = s.wheel_momentum_Nm_s
    s.last_sun_reference = s.last_field_direction = s.rate_rad_s = 0


@kernel
def model_rate(s: Signals) -> None:
    step_s, momentum = TICK_S * s.elapsed_ticks, s.modelled_momentum_Nm_s
    s.modelled_momentum_Nm_s = momentum + (s.coil_torque_Nm - ca.cross(s.rate_rad_s, momentum)) * step_s
    s.rate_rad_s = s.inverse_inertia_per_kg_m2 @ (s.modelled_momentum_Nm_s - s.wheel_momentum_Nm_s)
    s.attitude_wxyz = quaternions.turned(s.attitude_wxyz, s.rate_rad_s * step_s)
    s.model_outrun = ca.sumsqr(s.rate_rad_s) > _FASTEST_RAD_S**2


def _correct(s: Signals, excess_reference_rad_s: Expr) -> None:
    s.modelled_momentum_Nm_s -= s.inertia_kg_m2 @ quaternions.to_body(s.attitude_wxyz, excess_reference_rad_s)


@kernel
def correct_rate_by_sun(s: Signals) -> None:
    _correct(s, _SUN_GAIN_PER_S * ca.cross(s.last_sun_reference, s.sun_reference))
    s.last_sun_reference = s.sun_reference


@kernel
def correct_rate_by_field(s: Signals) -> None:
    """Only about the sun line, which the sun cannot show. The field itself turns by up to 0.25°/s."""
    field, sun = quaternions.to_reference(s.attitude_wxyz, s.field_body_T), s.last_sun_reference
    direction = field * (1 / (norm(field) + TINY))
    slip_rad = ca.dot(ca.cross(s.last_field_direction, direction), sun) / (
        ca.sumsqr(ca.cross(direction, sun)) + _NEAR_LINE
    )
    # The first reading after a spell of the coils has a long slip behind it.
    gap_s = select(s.field_samples > 1, 0, s.coil_on_ms * 1e-3 + s.coil_settle_ticks * TICK_S)
    _correct(s, sun * slip_rad * _FIELD_GAIN_PER_S / (1 + _FIELD_GAIN_PER_S * gap_s))
    s.last_field_direction = direction
