"""The clock and the on-board orbit, and the commands that set them."""

from typing import TYPE_CHECKING

from adcs_interface import DAY_MS, TICK_MS
from adcs_interface.enums import Event, Result, Sensors
from adcs_interface.memory import at
from adcs_interface.signals.orbit import FIELD_MODEL_END_DAY, ORBIT_PHASE

from ... import kernels
from ..events import raise_event

if TYPE_CHECKING:
    from ...typings import Floats, Ints

_MOST_DAYS_APART = 2
_LONGEST_STEP_MS = 2000
# A state up to this old is brought up to date within one slow cycle, so the last one serves meanwhile.
_BRIEF_LAG_MS = 40_000


def take_command(f: Floats, n: Ints, is_orbit: int) -> int:
    if not 0 <= n[at.uplink_time_ms] < DAY_MS:
        return Result.OUT_OF_RANGE
    # The count of days is checked first, so that the milliseconds stay a small integer.
    days = n[at.uplink_day] - n[at.clock_day]
    near = n[at.clock_valid] and abs(days) <= _MOST_DAYS_APART
    ahead_ms = days * DAY_MS + n[at.uplink_time_ms] - n[at.clock_time_ms] if near else 0
    if is_orbit:
        if not near:
            return Result.CLOCK_DISAGREES
        kernels.check_uplink(f, n)
        if not n[at.uplink_plausible]:
            return Result.OUT_OF_RANGE
        kernels.load_orbit(f, n)
        n[at.orbit_loaded] = 1
        n[at.offset_respite_cycles] = 0
        n[at.orbit_lag_ms] = -ahead_ms
    else:
        n[at.clock_day] = n[at.uplink_day]
        n[at.clock_time_ms] = n[at.uplink_time_ms]
        n[at.clock_valid] = n[at.navigating] = 1
        n[at.orbit_lag_ms] += ahead_ms
        if not near or abs(n[at.orbit_lag_ms]) > (_MOST_DAYS_APART + 1) * DAY_MS:
            n[at.orbit_loaded] = n[at.orbit_lag_ms] = 0
        kernels.model_sun(f, n)
        _check_date(n)
    return Result.ACCEPTED


def _check_date(n: Ints) -> None:
    if n[at.clock_day] >= FIELD_MODEL_END_DAY:
        raise_event(n, Event.FIELD_EXTRAPOLATED, 0)


def step(f: Floats, n: Ints) -> None:
    """A failure that lasts costs the orbit, and the modes that need one give way to the sun."""
    elapsed_ms = n[at.elapsed_ticks] * TICK_MS
    time_ms = n[at.clock_time_ms] + elapsed_ms
    if time_ms >= DAY_MS:
        time_ms -= DAY_MS
        n[at.clock_day] += 1
        _check_date(n)
    n[at.clock_time_ms] = time_ms
    due = n[at.slow_phase] == ORBIT_PHASE
    if n[at.orbit_loaded]:
        _propagate(f, n, due, elapsed_ms)
    if n[at.orbit_valid]:
        n[at.orbit_age_ms] += elapsed_ms
        stale = n[at.orbit_age_ms] > _BRIEF_LAG_MS or not -_BRIEF_LAG_MS <= n[at.orbit_lag_ms] <= _BRIEF_LAG_MS
        if stale or not n[at.orbit_loaded]:
            n[at.orbit_valid] = 0
            n[at.decision_due] = 1
    if due:
        if n[at.orbit_loaded] and not n[at.orbit_lag_ms]:
            _publish(f, n)
        kernels.model_sun(f, n)


def _propagate(f: Floats, n: Ints, due: bool, elapsed_ms: int) -> None:
    lag_ms = n[at.orbit_lag_ms] + elapsed_ms
    if due or lag_ms > _LONGEST_STEP_MS or lag_ms < -_LONGEST_STEP_MS:
        step_ms = min(lag_ms, _LONGEST_STEP_MS)
        n[at.orbit_step_ms] = max(step_ms, -_LONGEST_STEP_MS)
        lag_ms -= n[at.orbit_step_ms]
        if kernels.propagate_orbit(f, n):
            # The state that was last published is still good.
            n[at.orbit_loaded] = n[at.orbit_valid] and not kernels.reload_orbit(f, n)
            lag_ms = n[at.orbit_age_ms] + elapsed_ms
    n[at.orbit_lag_ms] = lag_ms


def _publish(f: Floats, n: Ints) -> None:
    kernels.publish_orbit(f, n)
    n[at.orbit_age_ms] = 0
    if n[at.sensors] == Sensors.ORBIT:
        kernels.model_field(f, n)
    if n[at.orbit_loaded] and not n[at.orbit_valid]:
        raise_event(n, Event.ORBIT_READY, 0)
    n[at.orbit_valid] = n[at.orbit_loaded]
    n[at.decision_due] = 1
