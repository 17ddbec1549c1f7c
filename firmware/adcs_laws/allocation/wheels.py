"""Body torque to wheel torques and duty cycles. A wheel's net torque u puts −L u on the body."""

from itertools import combinations

import casadi as ca

from adcs_interface import WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.signal import real

from ..control.parts.handover import demand_Nm
from ..estimation.wheels import UNCERTAIN_SPEED_RAD_S, coasting_torque_Nm, top_speed_rad_s
from ..kernel import Signals, kernel
from ..maths import Expr, clamp, items, maximum, minimum, select, signed_like

STATE = (real("least_norm_torque_Nm", WHEEL_COUNT), real("null_torque_Nm"), real("torque_scale"))

_NULL_GAIN_PER_S = 2.0
_NULL_TORQUE_SHARE = 0.1
# Wheels are held just under the speed at which back-EMF stops them.
_USABLE_SPEED = 0.98
# A stuck wheel gets its whole friction added once its demand is this part of that friction.
_BREAKAWAY_SHARE = 0.5


def limits_Nm(s: Signals) -> tuple[Expr, Expr]:
    """The most net torque that each wheel can give backwards and forwards, both positive."""
    motor = s.wheel_max_torque_Nm - s.wheel_friction_Nm
    at_rest = s.wheel_back_emf_Nm_s * _USABLE_SPEED * top_speed_rad_s(s)
    back_emf = s.wheel_back_emf_Nm_s * s.wheel_speed_rad_s
    return maximum(minimum(at_rest + back_emf, motor), 0), maximum(minimum(at_rest - back_emf, motor), 0)


@kernel
def allocate(s: Signals) -> None:
    """The pseudo-inverse, plus the null-space bias. Asks for `redistribute` if a wheel cannot follow."""
    # A masked wheel still drags on the body while it runs down.
    drag_Nm = s.wheel_axes.T @ select(s.wheel_active, 0, coasting_torque_Nm(s))
    s.least_norm_torque_Nm = s.pseudo_inverse @ (s.coil_torque_Nm - demand_Nm(s) - drag_Nm)
    null_error_rad_s = s.null_target_rad_s - ca.dot(s.null_vector, s.wheel_speed_rad_s)
    null_limit_Nm = _NULL_TORQUE_SHARE * s.wheel_max_torque_Nm
    s.null_torque_Nm = clamp(_NULL_GAIN_PER_S * s.wheel_inertia_kg_m2 * null_error_rad_s, -null_limit_Nm, null_limit_Nm)
    s.torque_scale = 1

    torque_Nm = s.least_norm_torque_Nm + s.null_vector * s.null_torque_Nm
    backwards, forwards = limits_Nm(s)
    s.needs_redistribution = minimum(*items(select(torque_Nm < 0, backwards + torque_Nm, forwards - torque_Nm))) < 0


@kernel
def redistribute(s: Signals) -> None:
    """Moves load through the null space, and scales the torque only if that is not enough.

    With one spare wheel, this is the closed-form solution of the linear programme that Durham (1993)
    calls direct allocation: the largest torque in the demanded direction.
    """
    backwards, forwards = limits_Nm(s)
    # Wheels are counted in the sense that makes the null vector positive.
    flipped = s.null_vector < 0
    null = ca.fabs(s.null_vector)
    torque = select(flipped, -s.least_norm_torque_Nm, s.least_norm_torque_Nm)
    below, above = select(flipped, forwards, backwards), select(flipped, backwards, forwards)

    scale = ca.SX(1)
    for wheel in range(WHEEL_COUNT):
        room = select(torque[wheel] < 0, below[wheel], above[wheel])
        scale = _fitted(scale, select(null[wheel] == 0, ca.fabs(torque[wheel]), 0), room)
    for one, other in combinations(range(WHEEL_COUNT), 2):
        # The null space cannot change this difference between two wheels.
        spread = torque[other] * null[one] - torque[one] * null[other]
        room = select(
            spread < 0,
            above[one] * null[other] + below[other] * null[one],
            above[other] * null[one] + below[one] * null[other],
        )
        scale = _fitted(scale, ca.fabs(spread), room)

    null_torque = s.null_torque_Nm
    for wheel in range(WHEEL_COUNT):
        scaled = scale * torque[wheel]
        within = clamp(null_torque, (-below[wheel] - scaled) / null[wheel], (above[wheel] - scaled) / null[wheel])
        null_torque = select(null[wheel] == 0, null_torque, within)
    s.null_torque_Nm = null_torque
    s.torque_scale = scale


def _fitted(scale: Expr, load: Expr, room: Expr) -> Expr:
    return select(room < scale * load, room / load, scale)


@kernel
def drive_wheels(s: Signals) -> None:
    """Adds friction to the net torques, and reports the body torque that they achieve."""
    active, friction = s.wheel_active, s.wheel_friction_Nm
    net = s.least_norm_torque_Nm * s.torque_scale + s.null_vector * s.null_torque_Nm
    # Near zero speed, friction opposes the way that the wheel is asked to go.
    sense = s.wheel_speed_rad_s * (1 / UNCERTAIN_SPEED_RAD_S) * friction + net * (1 / _BREAKAWAY_SHARE)
    motor = net + select(ca.fabs(sense) < friction, sense, signed_like(friction, sense))
    command_motors(s, motor)
    s.wheel_net_torque_Nm = select(active, net, coasting_torque_Nm(s))
    s.achieved_torque_Nm = s.coil_torque_Nm - s.wheel_axes.T @ s.wheel_net_torque_Nm
    s.saturated = s.torque_scale < 1


@kernel
def keep_wheel_speeds(s: Signals) -> None:
    """In open loop, for while the loop stands still: each motor only makes up for its friction."""
    command_motors(s, -coasting_torque_Nm(s))
    s.wheel_net_torque_Nm = select(s.wheel_active, 0, coasting_torque_Nm(s))


def command_motors(s: Signals, torque_Nm: Expr) -> None:
    s.wheel_torque_Nm = select(s.wheel_active, clamp(torque_Nm, -s.wheel_max_torque_Nm, s.wheel_max_torque_Nm), 0)
    counts_per_Nm = WHEEL_DUTY_SPAN / s.wheel_max_torque_Nm
    s.wheel_duty = s.wheel_torque_Nm * s.wheel_polarity * counts_per_Nm + (WHEEL_DUTY_ZERO + 0.5)
