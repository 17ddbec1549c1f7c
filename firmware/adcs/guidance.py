"""Chooses the kernels that make the goal and the reference in each mode."""

from typing import TYPE_CHECKING

from adcs_interface.enums import Event, Mode
from adcs_interface.memory import at

from . import kernels
from .events import raise_event

if TYPE_CHECKING:
    from .typings import Floats, Ints

FROM_BODY = 1
FROM_REFERENCE = 2


def guide(f: Floats, n: Ints) -> int:
    mode = n[at.active_mode]
    replan = n[at.replan]
    if mode == Mode.POINT:
        if not replan and not n[at.slewing]:
            return 0
        failed = kernels.hold_target(f, n)
    elif mode == Mode.TRACK:
        failed = kernels.track_trajectory(f, n)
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
