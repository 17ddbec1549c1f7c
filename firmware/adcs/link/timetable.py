"""Commands that wait for their time, in the order of their arrival. A delay is kept as the tick at which it ends."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, DAY_MS, TICK_MS, routes
from adcs_interface.enums import Event, Result
from adcs_interface.memory import at
from adcs_interface.packets import Apid
from adcs_interface.signals.core import HALF_COUNTER
from adcs_interface.signals.link import (
    ENTRY_APID,
    ENTRY_ARGUMENTS,
    ENTRY_BYTES,
    ENTRY_DAY,
    ENTRY_NUMBER,
    ENTRY_TIME,
    LONGEST_DELAY_MS,
    TIMETABLE_ENTRIES,
)

from ..flight.events import raise_event
from ..memory import copy, get, put
from . import actions, transport

if TYPE_CHECKING:
    from ..state import State

# Beyond this the milliseconds would not stay a small integer, and only the sign matters.
_MOST_DAYS = 10


def change(s: State, apid: int, fields_at: int) -> int:
    """For the command in `uplink`. Returns a Result."""
    if apid == Apid.SCHEDULE:
        return _add(s, fields_at)
    if apid == Apid.CLEAR_SCHEDULED:
        s.n[at.scheduled_count] = 0
        return Result.ACCEPTED
    entry = _find(s, s.uplink[fields_at])
    if entry < 0:
        return Result.NOT_SCHEDULED
    _remove(s, entry)
    return Result.ACCEPTED


def _add(s: State, fields_at: int) -> int:
    n, table = s.n, s.timetable
    if n[at.scheduled_count] == TIMETABLE_ENTRIES:
        return Result.TIMETABLE_FULL
    entry = _end(s)
    copy(table, entry, s.uplink, fields_at, ENTRY_NUMBER)
    route, time_ms = _route(s, entry), get(table, entry + ENTRY_TIME, 4)
    if route == routes.NONE or not actions.is_action(route):
        return Result.CANNOT_BE_SCHEDULED
    if not get(table, entry + ENTRY_DAY, 2):
        if not 0 <= time_ms <= LONGEST_DELAY_MS:
            return Result.OUT_OF_RANGE
        put(table, entry + ENTRY_TIME, n[at.tick] + (time_ms + TICK_MS - 1) // TICK_MS & COUNTER_MASK, 4)
    elif not 0 <= time_ms < DAY_MS:
        return Result.OUT_OF_RANGE
    elif not n[at.clock_valid]:
        return Result.NO_CLOCK
    elif _late_ms(s, entry) > 0:
        return Result.TIME_HAS_PASSED
    number = n[at.last_scheduled_number] % 255 + 1
    while _find(s, number) >= 0:
        number = number % 255 + 1
    table[entry + ENTRY_NUMBER] = n[at.last_scheduled_number] = number
    n[at.scheduled_count] += 1
    return Result.ACCEPTED


def poll(s: State) -> None:
    """Executes the command that is most overdue, if one is. It is not counted, since it says nothing of the link."""
    chosen = most_late_ms = -1
    for entry in range(0, _end(s), ENTRY_BYTES):
        late_ms = _late_ms(s, entry)
        if late_ms > most_late_ms:
            chosen, most_late_ms = entry, late_ms
    if chosen >= 0:
        result = actions.execute(s, _route(s, chosen), s.timetable, chosen + ENTRY_ARGUMENTS)
        raise_event(s.n, Event.SCHEDULED_COMMAND, s.timetable[chosen + ENTRY_NUMBER] << 8 | result)
        _remove(s, chosen)


def cancel_arming(s: State) -> None:
    """Nothing that was sent before a `disarm` may undo it."""
    for entry in range(_end(s) - ENTRY_BYTES, -1, -ENTRY_BYTES):
        if get(s.timetable, entry + ENTRY_APID, 2) == Apid.ARM:
            raise_event(s.n, Event.SCHEDULED_ARM_CANCELLED, s.timetable[entry + ENTRY_NUMBER])
            _remove(s, entry)


def send_entry(s: State, place: int) -> None:
    packet, entry = s.downlink, place * ENTRY_BYTES
    number_at = put(packet, put(packet, transport.stamp(s), s.n[at.scheduled_count], 1), place, 1)
    if entry < _end(s):
        packet[number_at] = s.timetable[entry + ENTRY_NUMBER]
        copy(packet, number_at + 1, s.timetable, entry, ENTRY_NUMBER)
        if not get(s.timetable, entry + ENTRY_DAY, 2):
            put(packet, number_at + 1 + ENTRY_TIME, max(-_late_ms(s, entry), 0), 4)
    else:
        for index in range(number_at, number_at + ENTRY_BYTES):
            packet[index] = 0
    transport.send(s, Apid.SCHEDULED, number_at + ENTRY_BYTES, False)


def _end(s: State) -> int:
    return s.n[at.scheduled_count] * ENTRY_BYTES


def _route(s: State, entry: int) -> int:
    return transport.find_route(get(s.timetable, entry + ENTRY_APID, 2), 0, routes.COMMANDS_END)


def _find(s: State, number: int) -> int:
    for entry in range(0, _end(s), ENTRY_BYTES):
        if s.timetable[entry + ENTRY_NUMBER] == number:
            return entry
    return -1


def _late_ms(s: State, entry: int) -> int:
    n = s.n
    day, time = get(s.timetable, entry + ENTRY_DAY, 2), get(s.timetable, entry + ENTRY_TIME, 4)
    if not day:
        return ((n[at.tick] - time & COUNTER_MASK ^ HALF_COUNTER) - HALF_COUNTER) * TICK_MS
    return min(max(n[at.clock_day] - day, -_MOST_DAYS), _MOST_DAYS) * DAY_MS + n[at.clock_time_ms] - time


def _remove(s: State, entry: int) -> None:
    s.n[at.scheduled_count] -= 1
    copy(s.timetable, entry, s.timetable, entry + ENTRY_BYTES, _end(s) - entry)
