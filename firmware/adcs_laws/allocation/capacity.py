"""What the wheels, the coils and the battery can do now."""

import casadi as ca

from adcs_interface import WHEEL_COUNT

from ..estimation.wheels import top_speed_rad_s
from ..kernel import Signals, kernel
from ..maths import all_of, any_of, items, largest_magnitude, maximum, minimum, norm, select
from .coils import WEAKEST_FIELD_T, mean_inertia_kg_m2, momentum_Nm_s
from .hold import AT_REST_RAD_S

# As parts of top speed: where the wheels would end up, if they stopped the body now.
_ROOM_SHARE, _FULL_SHARE = 0.8, 0.95
# Once B-dot has begun, it goes on until the body's own momentum would take only this much, whichever way it lay.
_REMNANT_SHARE = 0.4
_REMNANT_RAD_S = 1.0
_RECOVERY_RATIO = 1.05


@kernel
def assess_spacecraft(s: Signals) -> None:
    rate_rad_s = norm(s.rate_rad_s)
    # Wheels that run down turn the body only for a while, so the momentum must be high too.
    lasting_rad_s = norm(momentum_Nm_s(s)) / mean_inertia_kg_m2(s)
    s.rate_high = minimum(rate_rad_s, lasting_rad_s) > s.detumble_start_rad_s
    s.rate_low = rate_rad_s < s.detumble_stop_rad_s

    per_Nm_s = ca.diag(1 / (s.wheel_inertia_kg_m2 * top_speed_rad_s(s))) @ s.pseudo_inverse
    least_norm = per_Nm_s @ momentum_Nm_s(s)
    as_they_are = s.wheel_speed_rad_s / top_speed_rad_s(s) + per_Nm_s @ (s.inertia_kg_m2 @ s.rate_rad_s)
    load = minimum(largest_magnitude(least_norm), largest_magnitude(as_they_are))
    s.wheels_have_room, s.wheels_overloaded = load < _ROOM_SHARE, load > _FULL_SHARE
    worst_per_Nm_s = ca.sqrt(maximum(*(ca.sumsqr(per_Nm_s[wheel, :]) for wheel in range(WHEEL_COUNT))))
    remnant = worst_per_Nm_s * norm(s.inertia_kg_m2 @ s.rate_rad_s)
    s.tumble_small = all_of(remnant < _REMNANT_SHARE, rate_rad_s < _REMNANT_RAD_S)
    s.momentum_fits_any_way = worst_per_Nm_s * norm(momentum_Nm_s(s)) < _FULL_SHARE
    s.wheels_turning = largest_magnitude(s.wheel_speed_rad_s) > AT_REST_RAD_S
    # The trace of a projection is its rank.
    s.wheels_span_space = ca.trace(s.pseudo_inverse @ s.wheel_axes.T) > 2.5

    # A field of exactly zero is one that has not been read yet.
    field_squared = ca.sumsqr(s.field_body_T)
    has_field = any_of(field_squared == 0, field_squared > WEAKEST_FIELD_T**2)
    s.coils_have_grip = all_of(has_field, maximum(*items(s.coil_max_dipole_A_m2 * s.coil_active)) > 0)
    s.battery_low = s.battery_V < s.battery_safe_V * select(s.battery_low, _RECOVERY_RATIO, 1)
