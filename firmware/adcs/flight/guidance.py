"""Chooses the kernels that make the goal and the reference in each mode."""

from typing import TYPE_CHECKING

from adcs_interface.enums import Event, Mode
from adcs_interface.features import BUILT
from adcs_interface.memory import at

from .. import kernels
from .events import raise_event

if BUILT.orbit:
    from .orbit import orbit_goals

if TYPE_CHECKING:
    from ..typings import Floats, Ints

FROM_BODY = 1
FROM_REFERENCE = 2


def guide(f: Floats, n: Ints) -> int:
    mode = n[at.active_mode]
    replan = n[at.replan]
    if (BUILT.formation or BUILT.pose) and (mode == Mode.FORMATION or mode == Mode.POSE):
        # These have laws for any error, so there is no slew to plan.
        n[at.replan] = 0
        return kernels.hold_target(f, n) | kernels.follow_goal(f, n) if replan else 0
    if BUILT.orbit_hold and mode == Mode.ORBIT_HOLD:
        failed = kernels.aim_along_orbit(f, n) if n[at.hold_model_valid] else kernels.damp_rates(f, n)
    elif mode == Mode.POINT:
        if not replan and not n[at.slewing]:
            return 0
        failed = kernels.hold_target(f, n)
    elif mode == Mode.TRACK:
        failed = kernels.track_trajectory(f, n)
    elif BUILT.orbit and mode != Mode.DETUMBLE:
        failed = orbit_goals.update(f, n, mode, replan)
        replan = replan or FROM_REFERENCE * n[at.goal_jumped]
    else:
        failed = kernels.damp_rates(f, n)

    if replan:
        n[at.replan] = n[at.slewing] = n[at.slew_elapsed_ms] = 0
        if n[at.slew_planning] and mode != Mode.DETUMBLE:
            failed |= kernels.slew_from_body(f, n) if replan == FROM_BODY else kernels.slew_from_reference(f, n)
    if n[at.slewing]:
        failed |= kernels.timed_slew(f, n) if n[at.slew_duration_ms] else kernels.slew(f, n)
        if n[at.slewing]:
            return failed
        if not replan:
            raise_event(n, Event.SLEW_FINISHED, 0)
    return failed | kernels.follow_goal(f, n)
