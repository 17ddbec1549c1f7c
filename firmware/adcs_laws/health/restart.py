"""Starting afresh after a result that was not finite, wherever in the state it may have spread."""

import casadi as ca

from adcs_interface.laws import OWN_PREFIX
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals.by_feature import FEATURE_OF

from ..kernel import Signals, kernel
from ..maths import finite_or_zero

# What cannot be worked out again, or not before the wheels would have run down.
_KEPT = (
    *("wheel_speed_rad_s", "wheel_extra_friction_Nm", "position_inertial_m", "velocity_inertial_m_s"),
    *("sun_model", "field_model_T", "battery_V", "learnt_offset_T", "learnt_offset_sigma_T", "proven_offset_T"),
)
# Readings, commands, the orbit, which mends itself, and the parameters of a team's law.
_LEFT_ALONE = ("ahrs_", "true_", "staged_", "uplink_", "orbit_", "last_raw_", OWN_PREFIX)


@kernel
def restart_state(s: Signals) -> None:
    """`supervisor.configure` must follow, since what is derived from the parameters goes too."""
    for signal in s.all_signals():
        name = signal.name
        if name in _KEPT:
            setattr(s, name, finite_or_zero(getattr(s, name)))
        elif not (signal.integer or name in PARAMETERS or name in FEATURE_OF or name.startswith(_LEFT_ALONE)):
            setattr(s, name, ca.DM(signal.initial) if signal.initial else 0)
    s.last_tachometer_counts = s.tachometer_counts
