"""Nadir on coils alone: a time-varying LQR (Wiśniewski 2000; Psiaki 2001), solved backwards along the field ahead.

The state is the body's turn from the goal and its momentum less the goal's, both in the orbit frame. Time is in
radians of orbit, and inertia in mean moments. The cost to go is xᵀ P x + 2 pᵀ x, where p carries the drag ahead.
"""

import casadi as ca

from adcs_interface.signal import real
from adcs_interface.signals.coil_pointing import PLAN_STEPS

from .. import quaternions
from ..allocation.coils import mean_inertia_kg_m2
from ..kernel import Signals, kernel
from ..maths import TINY, Expr, maximum, minimum, norm, sin_cos, unit
from ..matrices import inverse, packed, unpacked, whitened
from ..navigation import earth
from .disturbance import airflow
from .layout import TYPICAL_FIELD_T, orbit_rate_rad_s
from .steering import CYCLE_S, least_turn, set_goal

STATE = (
    # Columns: the orbit frame's axes at the start of the plan.
    real("plan_frame", 3, 3),
    real("plan_radius_m"),
    real("plan_orbit_rate_rad_s"),
    real("plan_transition", 6, 6),
    real("plan_mobility", 3, 3),
    real("plan_steady_torque", 3),
    real("plan_drag_moment", 3),
    real("plan_spin_weight"),
    real("plan_cost", 21),
    real("plan_slope", 6),
    real("plan_ahead_frame", 3, 3),
    real("plan_field", 3),
    real("plan_disturbance", 3),
    real("plan_lent", 6),
    # The last plan that was finished: the cost's slope by torque, for the state, for the torque, and for neither.
    real("plan_gains", 3, 10),
)

_STEP_RAD = 0.08
_TILT_WEIGHT, _YAW_WEIGHT, _MOMENTUM_WEIGHT, _SPIN_WEIGHT = 1.0, 1e-3, 3e-3, 3e-4
_FINAL_WEIGHT = 10
# The coils' whole torque costs as much as a tilt of this many radians. Strong coils are held back, against noise.
_FULL_TORQUE_TILT, _LEAST_TORQUE_WEIGHT = 3.0, 5e-4
_LARGEST_TILT_RAD = 0.7
_DOWN, _TURNING = ca.DM([0, 0, 1]), ca.DM([0, -1, 0])


def _orbit_frame(s: Signals) -> Expr:
    down = -unit(s.position_inertial_m)
    right = unit(ca.cross(down, s.velocity_inertial_m_s))
    return ca.horzcat(ca.cross(right, down), right, down)


def _unit_torque_Nm(s: Signals) -> Expr:
    return mean_inertia_kg_m2(s) * s.plan_orbit_rate_rad_s**2


def _torque_cost(s: Signals) -> Expr:
    weight = (_FULL_TORQUE_TILT * _unit_torque_Nm(s) / (s.coil_authority_Nm + TINY)) ** 2
    return _STEP_RAD * maximum(weight, _LEAST_TORQUE_WEIGHT)


def _state_cost(s: Signals) -> Expr:
    weights = ca.vertcat(
        _TILT_WEIGHT, _TILT_WEIGHT, _YAW_WEIGHT, _MOMENTUM_WEIGHT, _MOMENTUM_WEIGHT, s.plan_spin_weight
    )
    return ca.diag(weights * _STEP_RAD)


def _by_torque(s: Signals) -> Expr:
    """What a torque that is held for a step does to the state."""
    return ca.vertcat(s.plan_mobility, _STEP_RAD * (ca.DM.eye(3) - 0.5 * _STEP_RAD * ca.sparsify(ca.skew(_TURNING))))


@kernel
def start_plan(s: Signals) -> None:
    """The goal is the least turn from the present attitude, which leaves the turn about the nadir free."""
    s.plan_frame = frame = _orbit_frame(s)
    s.plan_radius_m, s.plan_orbit_rate_rad_s = norm(s.position_inertial_m), orbit_rate_rad_s(s)
    turn = least_turn(s.nadir_axis, quaternions.to_body(s.attitude_wxyz, frame[:, 2]))
    from_body = frame.T @ quaternions.to_matrix(quaternions.product(s.attitude_wxyz, turn))
    inertia = unpacked(packed(from_body @ s.inertia_kg_m2 @ from_body.T)) * (1 / mean_inertia_kg_m2(s))
    s.plan_drag_moment = drag = from_body @ s.drag_moment_estimate_Nm * (1 / _unit_torque_Nm(s))

    def changed_by_turn(axis: ca.DM) -> Expr:
        """How the inertia times this axis changes as the body turns."""
        return inertia @ ca.skew(axis) - ca.skew(inertia @ axis)

    mobility = inverse(inertia)
    stiffness = 3 * ca.skew(_DOWN) @ changed_by_turn(_DOWN) + ca.skew(ca.DM([1, 0, 0])) @ ca.skew(drag)
    change = _STEP_RAD * ca.blockcat(-mobility @ changed_by_turn(_TURNING), mobility, stiffness, -ca.skew(_TURNING))
    s.plan_transition = ca.SX.eye(6) + change + 0.5 * change @ change
    s.plan_mobility = 0.5 * _STEP_RAD**2 * mobility
    s.plan_steady_torque = 3 * ca.cross(_DOWN, inertia @ _DOWN) - ca.cross(_TURNING, inertia @ _TURNING)
    s.plan_spin_weight = _SPIN_WEIGHT / inertia[2, 2] ** 2
    s.plan_cost, s.plan_slope = packed(_FINAL_WEIGHT * _state_cost(s)), 0
    s.plan_field = s.plan_disturbance = 0


@kernel
def move_ahead(s: Signals) -> None:
    """To the middle of this step, on a circular orbit. The Earth will have turned on, so the place is turned back."""
    rate_rad_s, (ahead, right, down) = s.plan_orbit_rate_rad_s, ca.horzsplit(s.plan_frame)
    # A plan is in use from one to two of its own lengths after its start.
    angle_rad = (s.plan_steps_left + 0.5) * _STEP_RAD + rate_rad_s * (1.5 * PLAN_STEPS * CYCLE_S)
    sine, cosine = sin_cos(angle_rad)
    frame = ca.horzcat(cosine * ahead + sine * down, right, cosine * down - sine * ahead)
    flow = frame.T @ airflow(s, -frame[:, 2], frame[:, 0], rate_rad_s)
    s.plan_disturbance = s.plan_steady_torque + ca.cross(s.plan_drag_moment, flow)

    sine, cosine = sin_cos(angle_rad * earth.RATE_RAD_S / rate_rad_s)
    s.plan_ahead_frame = ca.blockcat([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]) @ frame
    s.plan_lent = ca.vertcat(s.position_inertial_m, s.field_model_T)
    s.position_inertial_m = -s.plan_radius_m * s.plan_ahead_frame[:, 2]


@kernel
def move_back(s: Signals) -> None:
    s.plan_field = s.plan_ahead_frame.T @ s.field_model_T * (1 / TYPICAL_FIELD_T)
    s.position_inertial_m, s.field_model_T = s.plan_lent[:3], s.plan_lent[3:]


@kernel
def plan_step(s: Signals) -> None:
    """One step of the Riccati recursion."""
    cost, by_torque, transition = unpacked(s.plan_cost), _by_torque(s), s.plan_transition
    by_dipole = by_torque @ ca.skew(s.plan_field)
    slope, pull = s.plan_slope + cost @ (by_torque @ s.plan_disturbance), by_dipole.T @ cost
    rows = whitened(pull @ by_dipole + _torque_cost(s) * ca.SX.eye(3), ca.horzcat(pull, by_dipole.T @ slope))
    relief = rows[:, :-1]
    cost = unpacked(packed(cost - relief.T @ relief))
    s.plan_cost = packed(transition.T @ (cost @ transition) + _state_cost(s))
    s.plan_slope = transition.T @ (slope - relief.T @ rows[:, -1])


@kernel
def finish_plan(s: Signals) -> None:
    by_torque = _by_torque(s)
    pull = by_torque.T @ unpacked(s.plan_cost)
    s.plan_gains = ca.horzcat(pull @ s.plan_transition, pull @ by_torque, by_torque.T @ s.plan_slope)


@kernel
def follow_plan(s: Signals) -> None:
    """The plan's first step, for the state and the field as they are now."""
    to_orbit = _orbit_frame(s).T @ quaternions.to_matrix(s.attitude_wxyz)
    turn, rate_rad_s = least_turn(s.nadir_axis, to_orbit[2, :].T), s.plan_orbit_rate_rad_s
    set_goal(s, turn, -rate_rad_s * to_orbit[1, :].T)
    tilt_rad = to_orbit @ turn[1:] * -minimum(_LARGEST_TILT_RAD / (norm(turn[1:]) + TINY), 2)
    per_kg_m2 = 1 / mean_inertia_kg_m2(s)
    from_goal = to_orbit @ quaternions.to_matrix(turn)
    goal_momentum = from_goal @ (s.inertia_kg_m2 @ from_goal[1, :].T) * -per_kg_m2
    momentum = to_orbit @ (quaternions.to_body(s.attitude_wxyz, s.filtered_momentum_rad_s) * (1 / rate_rad_s))
    torque = s.plan_steady_torque + ca.cross(s.plan_drag_moment, to_orbit @ s.airflow)
    slope = s.plan_gains @ ca.vertcat(tilt_rad, momentum - goal_momentum, torque, 1)

    by_dipole = ca.skew(to_orbit @ s.steering_field_T * (1 / TYPICAL_FIELD_T))
    curvature = by_dipole.T @ s.plan_gains[:, 6:9] @ by_dipole + _torque_cost(s) * ca.SX.eye(3)
    rows = whitened(curvature, ca.horzcat(by_dipole.T, by_dipole.T @ slope))
    s.steering_torque_Nm = to_orbit.T @ (rows[:, :-1].T @ rows[:, -1]) * -_unit_torque_Nm(s)
