"""Position fixes in, thrust out. The thrusters are off in every other mode, and without a recent fix."""

from typing import TYPE_CHECKING

from adcs_interface import TICK_MS
from adcs_interface.enums import Event, Mode
from adcs_interface.features import BUILT
from adcs_interface.memory import at

from .. import kernels
from .events import raise_event

if BUILT.orbit_hold:
    from . import orbit_hold
if BUILT.pose:
    from . import pose

if TYPE_CHECKING:
    from ..typings import Floats, Ints


def missing_for(n: Ints, mode: int) -> bool:
    return (mode == Mode.POSE or mode == Mode.ORBIT_HOLD) and not n[at.thrusters]


def step(f: Floats, n: Ints) -> int:
    new_fix = _sense(f, n)
    failed = pushing = 0
    if BUILT.orbit_hold:
        failed = orbit_hold.step(f, n, new_fix)
        pushing = n[at.hold_following]
    if BUILT.pose and n[at.active_mode] == Mode.POSE and n[at.fix_valid]:
        failed = pose.move(f, n, new_fix)
        pushing = 1
    if new_fix:
        n[at.fix_age_ms] = 0
    return failed if pushing else failed | kernels.stop_thrusters(f, n)


def _sense(f: Floats, n: Ints) -> int:
    """Returns 1 if there is a good new fix. `fix_age_ms` is then the time since the one before."""
    if n[at.fix_valid]:
        n[at.fix_age_ms] += TICK_MS
    n[at.fix_accepted] = 0
    if n[at.fix_fresh]:
        n[at.fix_fresh] = 0
        kernels.check_fix(f, n)
        if BUILT.orbit_hold and n[at.fix_accepted] and n[at.mode] == Mode.ORBIT_HOLD:
            kernels.check_orbit_fix(f, n)
    if n[at.fix_accepted]:
        kernels.accept_fix(f, n)
        if not n[at.fix_valid]:
            n[at.fix_valid] = 1
            raise_event(n, Event.FIX_VALID, 0)
    elif n[at.fix_valid] and n[at.fix_age_ms] > n[at.fix_timeout_ms]:
        n[at.fix_valid] = 0
        raise_event(n, Event.FIX_LOST, 0)
    return n[at.fix_accepted]
