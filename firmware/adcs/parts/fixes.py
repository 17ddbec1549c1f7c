"""Sets the clock and the orbit from a GNSS receiver's fixes, as the ground's commands would."""

from typing import TYPE_CHECKING

from adcs_interface import TICKS_PER_S
from adcs_interface.enums import Event, Result
from adcs_interface.memory import at

from .. import kernels
from ..flight.events import raise_event
from ..flight.orbit import navigation

if TYPE_CHECKING:
    from ..typings import Floats, Ints

_FIX_TICKS = 5 * TICKS_PER_S
# Each new orbit moves the goal by the fix's noise, and the last one stays good for minutes.
_ORBIT_HUSH_TICKS = 10 * TICKS_PER_S
_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def day_of(year: int, month: int, day: int) -> int:
    """Days since 2000-01-01, or -1 for no date of this century."""
    if not (2000 <= year <= 2099 and 1 <= month <= 12 and 1 <= day <= 31):
        return -1
    years = year - 2000
    leap_days = (years + (4 if month > 2 else 3)) // 4
    return 365 * years + leap_days + _DAYS_BEFORE_MONTH[month - 1] + day - 1


def step(f: Floats, n: Ints) -> None:
    if n[at.gnss_orbit_hush_ticks]:
        n[at.gnss_orbit_hush_ticks] -= 1
    if n[at.gnss_fix_fresh]:
        n[at.gnss_fix_fresh] = 0
        _take(f, n)
    elif n[at.gnss_fix_ticks_left]:
        n[at.gnss_fix_ticks_left] -= 1
        if not n[at.gnss_fix_ticks_left]:
            raise_event(n, Event.GNSS_FIX_LOST, 0)


def _take(f: Floats, n: Ints) -> None:
    n[at.uplink_day], n[at.uplink_time_ms] = n[at.gnss_day], n[at.gnss_time_ms]
    if navigation.take_command(f, n, 0) != Result.ACCEPTED:
        return
    if not n[at.gnss_fix_ticks_left]:
        raise_event(n, Event.GNSS_FIX, 0)
    n[at.gnss_fix_ticks_left] = _FIX_TICKS
    if not n[at.gnss_orbit_hush_ticks] or not n[at.orbit_loaded]:
        kernels.state_from_fix(f, n)
        # On a bench the state is no orbit, and is refused.
        if navigation.take_command(f, n, 1) == Result.ACCEPTED:
            n[at.gnss_orbit_hush_ticks] = _ORBIT_HUSH_TICKS
