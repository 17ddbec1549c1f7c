"""The `orbit_hold` mode: the law runs at each position fix, and the orbit model bridges the gaps."""

from typing import TYPE_CHECKING

from adcs_interface import TICK_MS
from adcs_interface.enums import Mode
from adcs_interface.memory import at
from adcs_interface.signals.thrust import COAST_STEP_MS

from .. import kernels

if TYPE_CHECKING:
    from ..typings import Floats, Ints

# As `guidance.FROM_BODY`, which imports this module.
_REPLAN_FROM_BODY = 1


def step(f: Floats, n: Ints, new_fix: int) -> int:
    """Drives the thrusters if `hold_following` is set afterwards."""
    if n[at.active_mode] != Mode.ORBIT_HOLD:
        n[at.hold_following] = n[at.hold_model_valid] = 0
        # A gap in the attitude idles the mode, but must not lower the orbit that it holds.
        if not n[at.armed] or n[at.mode] != Mode.ORBIT_HOLD:
            n[at.hold_engaged] = 0
        return 0
    failed = 0
    if new_fix:
        failed = _take_fix(f, n)
    elif n[at.hold_model_valid]:
        n[at.hold_model_age_ms] += TICK_MS
        if n[at.hold_model_age_ms] > COAST_STEP_MS and not n[at.fix_valid]:
            n[at.hold_model_age_ms] -= COAST_STEP_MS
            failed = kernels.coast_orbit(f, n)
    n[at.hold_following] &= n[at.fix_valid]
    return failed | kernels.push_to_hold(f, n) if n[at.hold_following] else failed


def _take_fix(f: Floats, n: Ints) -> int:
    n[at.hold_model_age_ms] = 0
    if n[at.hold_following]:
        return kernels.follow_free_fall(f, n) | kernels.hold_orbit(f, n)
    if not n[at.hold_model_valid]:
        n[at.replan] = _REPLAN_FROM_BODY
    failed = 0 if n[at.hold_engaged] else kernels.engage_hold(f, n)
    n[at.hold_engaged] = n[at.hold_following] = n[at.hold_model_valid] = 1
    return failed | kernels.start_free_fall(f, n)
