"""Takes each part through reset, configure, read and recover, one planned turn at a time."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, SLOW_TICKS, TICKS_PER_S
from adcs_interface.enums import Event
from adcs_interface.memory import at
from adcs_interface.signals.parts import (
    KEPT_WORDS,
    PART_WORDS,
    PLAN_TICKS,
    REST_TICKS,
    SCRIPT_ROW_BYTES,
    SLOT_BYTES,
    Action,
    Column,
    Outcome,
    Slot,
    Stage,
    Transfer,
)

from .. import fitted
from ..flight.events import raise_event
from . import bus, readings

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Ints

_SCRIPTS = fitted.SCRIPTS
# A fault that goes on makes one event, until it has been absent for this long.
_HUSH_TICKS = TICKS_PER_S
# A spare only has to show that it works, so it is read once in each slow cycle, from this quiet tick on.
_SPARE_PHASE = 12


def kind_of(n: Ints, part: int) -> int:
    return n[part + Column.KIND_HIGH] << 8 | n[part + Column.KIND_LOW]


def restart(n: Ints, part: int, stage: int) -> None:
    n[part + Column.STAGE] = stage
    n[part + Column.STEP] = fitted.script_start(kind_of(n, part))
    n[part + Column.WAIT_TICKS] = REST_TICKS if stage == Stage.RECOVER else 0
    n[part + Column.BARREN_TICKS] = 0
    _forget(n, part)


def _forget(n: Ints, part: int) -> None:
    for word in range(KEPT_WORDS):
        n[part + Column.KEPT + word] = 0


def begin(s: State) -> None:
    """At the end of a tick: fills `transfers` for the parts whose turn it is."""
    n = s.n
    if not n[at.slow_phase]:
        n[at.plan_cycle] = (n[at.plan_cycle] + SLOW_TICKS) % PLAN_TICKS
    now = n[at.plan_cycle] + n[at.slow_phase]
    n[at.transfer_count] = 0
    for part in range(at.part_table, at.part_table + n[at.part_count] * PART_WORDS, PART_WORDS):
        if n[part + Column.WAIT_TICKS]:
            n[part + Column.WAIT_TICKS] -= 1
        elif now % n[part + Column.TURN_TICKS] == n[part + Column.PHASE]:
            if n[part + Column.STEP] >= 0:
                _ask(s, part)
            elif n[part + Column.STAGE] != Stage.RECOVER:
                n[part + Column.STAGE] = Stage.RECOVER
                raise_event(n, Event.PART_NOT_BUILT, readings.number_of(part))


def _ask(s: State, part: int) -> None:
    n, first = s.n, s.n[at.transfer_count]
    if n[part + Column.STAGE] == Stage.READ and n[part + Column.BARREN_TICKS] > readings.patience_ticks(n, part):
        # It may have lost power, and its settings with it.
        restart(n, part, Stage.RESET)
    while n[part + Column.STAGE] != Stage.READ and _SCRIPTS[n[part + Column.STEP]] == Action.BEGIN_STAGE:
        n[part + Column.STAGE] = _SCRIPTS[n[part + Column.STEP] + 1]
        n[part + Column.STEP] += SCRIPT_ROW_BYTES
    _select(s, part, n[part + Column.CHANNEL_BITS])
    n[part + Column.FIRST_TRANSFER] = n[at.transfer_count]
    n[part + Column.BYTES] = 0
    if n[part + Column.STAGE] == Stage.READ:
        n[part + Column.BARREN_TICKS] += n[part + Column.TURN_TICKS]
        fitted.ask(s, part, kind_of(n, part))
    else:
        _follow_script(s, part, n[part + Column.STEP])
    if n[part + Column.TRANSFERS]:
        # So a part that jams its channel can do so only in its own turn.
        _select(s, part, 0)
    else:
        n[at.transfer_count] = first


def _select(s: State, part: int, channel_bits: int) -> None:
    if s.n[part + Column.MULTIPLEXER]:
        bus.queue(s, Transfer.WRITE, s.n[part + Column.PORT], s.n[part + Column.MULTIPLEXER], channel_bits, 0)


def _follow_script(s: State, part: int, row: int) -> None:
    action, register, count = _SCRIPTS[row], _SCRIPTS[row + 1], _SCRIPTS[row + 2]
    if action == Action.WAIT:
        s.n[part + Column.WAIT_TICKS] = _SCRIPTS[row + 3] << 8 | _SCRIPTS[row + 4]
        s.n[part + Column.STEP] += SCRIPT_ROW_BYTES
    elif action == Action.EXPECT:
        bus.read(s, part, register, count)
    elif count == 1:
        bus.write(s, part, register, _SCRIPTS[row + 3])
    else:
        bus.write_two(s, part, register, _SCRIPTS[row + 3], _SCRIPTS[row + 4])


def finish(s: State) -> None:
    """At the start of a tick: hands each part that had a turn its replies."""
    n = s.n
    if n[at.stuck_hush_ticks]:
        n[at.stuck_hush_ticks] -= 1
    for slot in range(0, n[at.transfer_count] * SLOT_BYTES, SLOT_BYTES):
        if s.transfers[slot + Slot.OUTCOME] == Outcome.STUCK:
            _report_stuck(n, s.transfers[slot + Slot.PORT] + 1)
    for part in range(at.part_table, at.part_table + n[at.part_count] * PART_WORDS, PART_WORDS):
        if n[part + Column.TRANSFERS]:
            _take(s, part)
            n[part + Column.TRANSFERS] = 0


def _report_stuck(n: Ints, bus_number: int) -> None:
    n[at.stuck_buses] = n[at.stuck_buses] + 1 & COUNTER_MASK
    if not n[at.stuck_hush_ticks]:
        raise_event(n, Event.BUS_STUCK, bus_number)
    n[at.stuck_hush_ticks] = _HUSH_TICKS


def _take(s: State, part: int) -> None:
    n = s.n
    n[part + Column.HUSH_TICKS] = max(n[part + Column.HUSH_TICKS] - n[part + Column.TURN_TICKS], 0)
    done = bus.within_plan(s, part) and _all_done(s, part)
    if not done:
        _miss(s, part)
    if n[part + Column.STAGE] == Stage.READ:
        if done:
            fitted.take(s, part, kind_of(n, part))
        if n[part + Column.FRESH] and readings.is_spare(n, part):
            n[part + Column.WAIT_TICKS] = (_SPARE_PHASE - 1 - n[at.slow_phase]) % SLOW_TICKS
    elif done and _as_expected(s, part, n[part + Column.STEP]):
        n[part + Column.STEP] += SCRIPT_ROW_BYTES
    else:
        restart(n, part, Stage.RECOVER)


def _all_done(s: State, part: int) -> bool:
    """The choice of channel counts too, or the reply might be another part's."""
    first = s.n[part + Column.FIRST_TRANSFER]
    for transfer in range(first - (s.n[part + Column.MULTIPLEXER] != 0), first + s.n[part + Column.TRANSFERS]):
        if s.transfers[transfer * SLOT_BYTES + Slot.OUTCOME] != Outcome.DONE:
            return False
    return True


def _miss(s: State, part: int) -> None:
    n = s.n
    n[at.missed_turns] = n[at.missed_turns] + 1 & COUNTER_MASK
    if not n[part + Column.HUSH_TICKS]:
        event = Event.PART_MISSED if bus.within_plan(s, part) else Event.PART_OVER_PLAN
        raise_event(n, event, readings.number_of(part))
    n[part + Column.HUSH_TICKS] = _HUSH_TICKS
    _forget(n, part)


def _as_expected(s: State, part: int, row: int) -> bool:
    if _SCRIPTS[row] == Action.EXPECT:
        for index in range(_SCRIPTS[row + 2]):
            if (bus.byte(s, part, 0, index) ^ _SCRIPTS[row + 3 + index]) & _SCRIPTS[row + 5 + index]:
                return False
    return True
