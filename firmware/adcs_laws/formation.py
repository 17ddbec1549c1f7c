"""Attitude synchronisation over a graph: Magro (2017), eqs. 6.9 to 6.11, and Ren's continuous law, eq. 6.7."""

import casadi as ca

from adcs_interface import TICK_MS
from adcs_interface.parameter import UNIT_TOLERANCE
from adcs_interface.signal import integer, real
from adcs_interface.signals.formation import MAX_NEIGHBOURS, FormationLaw

from . import quaternions
from .control.parts import switching
from .kernel import Signals, kernel
from .maths import Expr, all_of, column, items, maximum, norm, select

STATE = (
    real("neighbour_error_wxyz", MAX_NEIGHBOURS, 4),
    # In the target's axes for the hybrid law. The continuous one leaves each in its own body's axes.
    real("neighbour_rate_rad_s", MAX_NEIGHBOURS, 3),
    integer("neighbour_ms_left", MAX_NEIGHBOURS),
)

_FASTEST_RAD_S = 100


def _is_hybrid(s: Signals) -> Expr:
    return s.formation_law == int(FormationLaw.HYBRID)


@kernel
def join_formation(s: Signals) -> None:
    switching.restart(s)
    s.neighbour_ms_left = 0
    s.neighbour_numbers = s.formation_neighbours


@kernel
def hear_neighbour(s: Signals) -> None:
    """Files a `neighbour` packet. One from a stranger, or with no attitude in it, changes nothing."""
    error, rate = s.heard_error_wxyz, s.heard_rate_rad_s
    sound = all_of(s.heard_member != 0, ca.fabs(norm(error) - 1) <= UNIT_TOLERANCE, norm(rate) <= _FASTEST_RAD_S)
    rate = select(_is_hybrid(s), quaternions.to_reference(error, rate), rate)
    places = list(enumerate(all_of(sound, number == s.heard_member) for number in items(s.formation_neighbours)))
    s.neighbour_error_wxyz = column(select(its, error.T, s.neighbour_error_wxyz[place, :]) for place, its in places)
    s.neighbour_rate_rad_s = column(select(its, rate.T, s.neighbour_rate_rad_s[place, :]) for place, its in places)
    s.neighbour_ms_left = column(
        select(its, s.crosslink_timeout_ms, s.neighbour_ms_left[place]) for place, its in places
    )


@kernel
def synchronise(s: Signals) -> None:
    hybrid = _is_hybrid(s)

    def logic(state: switching.Switch, scalar: Expr, delta: Expr) -> switching.Switch:
        return state._replace(sense=select(hybrid, switching.hysteretic(state, scalar, delta).sense, 1))

    error = quaternions.relative(s.reference_wxyz, s.attitude_wxyz)
    # Neighbours are sent h q, so that the h of each is already in ε_ij.
    s.formation_error_wxyz = error = switching.advance(s, logic, error[0], s.formation_delta) * error

    heard = s.neighbour_ms_left > 0
    s.neighbour_ms_left = maximum(s.neighbour_ms_left - TICK_MS, ca.SX.zeros(MAX_NEIGHBOURS))
    s.neighbour_bits = sum(bit * 2**place for place, bit in enumerate(items(heard)))

    # Both couplings are linear in the neighbour's state, so the sums come first and the products once.
    a, b = heard * s.formation_a, heard * s.formation_b
    pull_Nm = quaternions.relative(s.neighbour_error_wxyz.T @ a, error)[1:]
    drag_Nm = s.neighbour_rate_rad_s.T @ b
    drag_Nm = select(hybrid, quaternions.to_body(error, drag_Nm), drag_Nm)
    damping_Nm = (s.formation_d_g + ca.sum1(b)) * s.rate_rad_s
    s.law_torque_Nm = drag_Nm - s.formation_k_g * error[1:] - damping_Nm - pull_Nm
