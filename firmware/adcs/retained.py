"""The clock and the orbit as one record, which the board keeps through a reset."""

from typing import TYPE_CHECKING

from adcs_interface import DAY_MS
from adcs_interface.enums import Event, Result
from adcs_interface.memory import at
from adcs_interface.signals.link import RETAINED_BYTES

from .flight.events import raise_event
from .flight.orbit import navigation
from .link import framing
from .memory import copy, get, put

if TYPE_CHECKING:
    from .state import State

# Only the CRC covers it, so a record of another version fails that.
_VERSION = 1
# The orbit is position, velocity and drag, which are declared in that order. The time is the orbit's.
_ORBIT_AT, _DAY_AT, _TIME_AT, _CRC_AT = 1, 29, 31, 35


def note(s: State) -> int:
    """Fills `retained`. Returns how old its time is, in milliseconds, or -1 without a clock."""
    n, record = s.n, s.retained
    if not n[at.clock_valid]:
        return -1
    age_ms = 0
    if n[at.orbit_valid]:
        age_ms = n[at.orbit_age_ms]
        copy(record, _ORBIT_AT, s.f_bytes, 4 * at.position_inertial_m, _DAY_AT - _ORBIT_AT)
    else:
        # No orbit is at the Earth's centre, so this one will be refused.
        for index in range(_ORBIT_AT, _DAY_AT):
            record[index] = 0
    time_ms = n[at.clock_time_ms] - age_ms
    record[0] = _VERSION
    put(record, _DAY_AT, n[at.clock_day] + time_ms // DAY_MS, 2)
    put(record, _TIME_AT, time_ms % DAY_MS, 4)
    put(record, _CRC_AT, framing.crc16(record, _CRC_AT), 2)
    return age_ms


def restore(s: State, age_ms: int) -> None:
    """From `retained`, whose time is that old, and through the checks that an uplink gets."""
    n, record = s.n, s.retained
    record[0] = _VERSION
    day, time_ms = get(record, _DAY_AT, 2), get(record, _TIME_AT, 4)
    if framing.crc16(record, RETAINED_BYTES) or not 0 <= time_ms < DAY_MS:
        return
    n[at.uplink_day], n[at.uplink_time_ms] = day + (time_ms + age_ms) // DAY_MS, (time_ms + age_ms) % DAY_MS
    navigation.take_command(s.f, n, 0)
    n[at.uplink_day], n[at.uplink_time_ms] = day, time_ms
    copy(s.f_bytes, 4 * at.uplink_position_m, record, _ORBIT_AT, _DAY_AT - _ORBIT_AT)
    raise_event(n, Event.CLOCK_RESTORED, navigation.take_command(s.f, n, 1) == Result.ACCEPTED)
