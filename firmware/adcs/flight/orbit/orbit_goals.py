"""Chooses the kernels that make the goal in each mode of flight in orbit."""

from typing import TYPE_CHECKING

from adcs_interface.enums import Mode
from adcs_interface.memory import at

from ... import kernels

if TYPE_CHECKING:
    from ...typings import Floats, Ints

_GOAL_PHASE = 22


def update(f: Floats, n: Ints, mode: int, afresh: int) -> int:
    if afresh:
        # An axis is aimed by the least turn from where the body is.
        return kernels.damp_rates(f, n) | _aim(f, n, mode)
    n[at.goal_jumped] = 0
    failed = kernels.advance_goal(f, n)
    return failed | _aim(f, n, mode) if n[at.slow_phase] == _GOAL_PHASE else failed


def _aim(f: Floats, n: Ints, mode: int) -> int:
    if mode == Mode.NADIR:
        return kernels.aim_nadir(f, n)
    if mode == Mode.GROUND:
        failed = kernels.choose_ground(f, n)
    elif mode == Mode.AXIS:
        failed = kernels.choose_direction(f, n)
    elif n[at.attitude_valid] and n[at.clock_valid]:
        failed = kernels.choose_modelled_sun(f, n)
    elif n[at.sun_memory_cycles]:
        failed = kernels.choose_seen_sun(f, n)
    else:
        return kernels.search_for_sun(f, n)
    return failed | kernels.aim_axis(f, n)
