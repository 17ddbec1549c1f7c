"""Detumbling with the coils alone, and the judgement of when it is needed."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import real

from ..kernel import Signals, kernel
from ..maths import largest_magnitude, minimum, norm, select
from .coils import drive, momentum_Nm_s, over_square

STATE = (real("bdot_last_field_T", 3),)

# Two readings further apart than this say nothing of the present rate.
_LONGEST_INTERVAL_S = 6.0
# The wheels take over a tumble only if it leaves them this far below their top speed.
_ROOM_SHARE = 0.6
_FULL_SHARE = 0.9
_RECOVERY_RATIO = 1.05


@kernel
def bdot(s: Signals) -> None:
    """Stickler and Alfriend (1976), over the field's square, so that the damping is the same all round the orbit."""
    interval_s = s.bdot_interval_ticks * TICK_S
    change_T_s = select(interval_s < _LONGEST_INTERVAL_S, (s.field_body_T - s.bdot_last_field_T) / interval_s, 0)
    s.bdot_last_field_T = s.field_body_T
    drive(s, over_square(-s.detumble_gain_per_s * ca.trace(s.inertia_kg_m2) / 3 * change_T_s, s.field_body_T))


@kernel
def assess_spacecraft(s: Signals) -> None:
    rate_rad_s = norm(s.rate_rad_s)
    # Wheels that run down turn the body only for a while, so the momentum must be high too.
    lasting_rad_s = norm(momentum_Nm_s(s)) / (ca.trace(s.inertia_kg_m2) / 3)
    s.rate_high = minimum(rate_rad_s, lasting_rad_s) > s.detumble_start_rad_s
    s.rate_low = rate_rad_s < s.detumble_stop_rad_s
    load = largest_magnitude(s.pseudo_inverse @ momentum_Nm_s(s)) / (s.wheel_inertia_kg_m2 * s.wheel_max_speed_rad_s)
    s.wheels_have_room, s.wheels_overloaded = load < _ROOM_SHARE, load > _FULL_SHARE
    # The trace of a projection is its rank.
    s.wheels_span_space = ca.trace(s.pseudo_inverse @ s.wheel_axes.T) > 2.5
    s.battery_low = s.battery_V < s.battery_safe_V * select(s.battery_low, _RECOVERY_RATIO, 1)
