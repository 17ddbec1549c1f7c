"""A wheel whose speed does not follow its torque: dead, stuck or running away."""

import casadi as ca

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import items, maximum, minimum, select

STATE = (real("wheel_suspicion_s", WHEEL_COUNT), real("wheel_recent_torque_Nm", WHEEL_COUNT))

_STEP_S = 5 * TICK_S
# A sound wheel's friction and torque constant may be this far from what the firmware is told.
_FRICTION_DOUBT, _TORQUE_DOUBT = 0.75, 0.5
# What one Hall count stirs up in the observer, for each radian between counts.
_COUNT_NOISE_PER_S2 = 40.0
# The observer lags by about this, so a torque excuses an error for as long.
_MEMORY_S = 0.3
_CONVICTION_S = 0.8
_FASTEST = 4


@kernel
def check_wheels(s: Signals) -> None:
    """Suspicion grows while the unexplained torque is above what doubt allows, the faster the further above."""
    s.wheel_recent_torque_Nm += (ca.fabs(s.wheel_torque_Nm) - s.wheel_recent_torque_Nm) * (_STEP_S / _MEMORY_S)
    allowed_Nm = maximum(
        _FRICTION_DOUBT * s.wheel_friction_Nm,
        _TORQUE_DOUBT * s.wheel_recent_torque_Nm,
        _COUNT_NOISE_PER_S2 * s.wheel_inertia_kg_m2 * ca.fabs(s.rad_per_count),
    )
    excess = ca.fabs(s.wheel_unexplained_rad_s2) * s.wheel_inertia_kg_m2 / allowed_Nm
    grown_s = s.wheel_suspicion_s + _STEP_S * select(excess > 1, minimum(excess, _FASTEST), -1)
    s.wheel_suspicion_s = select(s.wheel_active, maximum(grown_s, 0), 0)
    s.suspect_bits = sum((time_s > _CONVICTION_S) * 2**wheel for wheel, time_s in enumerate(items(s.wheel_suspicion_s)))
