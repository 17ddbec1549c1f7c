"""A formation on the `fast` target. While no member needs Python, one compiled call flies a slot for them all."""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from adcs_interface.memory import at

from ..devices.ahrs_line import LINE
from ..devices.crosslink import ERROR, MEMBER, RATE
from ..jit import entry_point
from ..physics import vectors as v
from ..simulation import Simulation
from ..targets import compiled_flight
from ..targets.fast import fly_ticks
from ..world import WORLD
from .fleet import Fleet

_at: Any = at.as_module()
# Each member's arrays are its own, so compiled code finds them in a table: of address, rows and columns for each.
_WORLDS, _NOISE, _HISTORY, _LINES, _FLOATS, _INTS = range(6)
# A last row has the addresses of its core's entries.
_CORE, _FLY, _HEAR = 6, 0, 1


def _viewer(dtype: Any, dimensions: int) -> Any:
    """Makes an array from a row of the table. `numba.carray` would need the reference counting that is off here."""
    kind = numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, *shape = cgutils.unpack_tuple(builder, arguments[0])
        array, item = context.make_array(kind)(context, builder), context.get_constant(numba.intp, itemsize)
        strides = [builder.mul(shape[1], item), item][-dimensions:]
        data = builder.inttoptr(address, array.data.type)
        context.populate_array(array, data=data, shape=shape[:dimensions], strides=strides, itemsize=item, meminfo=None)
        return array._getvalue()

    itemsize = np.dtype(dtype).itemsize
    return intrinsic(lambda _, place: (numba.core.typing.signature(kind, place), generate))


_worlds, _lines, _matrix = _viewer(WORLD, 1), _viewer(LINE, 1), _viewer(float, 2)
_floats, _ints = _viewer("f4", 1), _viewer("i4", 1)


@entry_point
def _fly_all(table: Any, end_tick: int, sent: Any) -> bool:
    """Returns whether any member raised an event."""
    eventful = False
    for member in range(len(table)):
        places = table[member]
        worlds, f, n = _worlds(v.row(places, _WORLDS)), _floats(v.row(places, _FLOATS)), _ints(v.row(places, _INTS))
        noise, history = _matrix(v.row(places, _NOISE)), _matrix(v.row(places, _HISTORY))
        events = n[_at.events_raised]
        while worlds[0].tick < end_tick:
            lines = _lines(v.row(places, _LINES))
            fly_ticks(worlds, noise, history, lines, f, n, places[_CORE, _FLY], end_tick - worlds[0].tick)
        eventful |= n[_at.events_raised] != events
        sent[member, MEMBER] = n[_at.formation_member] * n[_at.in_formation]
        v.put(sent[member], ERROR, v.four(f, _at.formation_error_wxyz))
        v.put(sent[member], RATE, v.three(f, _at.rate_rad_s))
    return eventful


@entry_point
def _deliver(table: Any, receivers: Any, rows: Any) -> None:
    for index in range(len(receivers)):
        places = table[receivers[index]]
        f, n = _floats(v.row(places, _FLOATS)), _ints(v.row(places, _INTS))
        n[_at.heard_member] = rows[index, MEMBER]
        v.put(f, _at.heard_error_wxyz, v.four(rows[index], ERROR))
        v.put(f, _at.heard_rate_rad_s, v.three(rows[index], RATE))
        compiled_flight.call(places[_CORE, _HEAR], n)


class FastFleet(Fleet):
    def __init__(self, members: Sequence[Simulation]) -> None:
        super().__init__(members)
        self._table = np.zeros((len(self.members), _CORE + 1, 3), np.int64)
        # The loops that the table points into, kept alive here. A reset replaces one.
        self._loops: list[Any] = [None] * len(self.members)
        self._accounted_ticks = [0] * len(self.members)
        self._free_until_tick = 0
        # With no members, these only load their code, which is no part of the flight's time.
        _fly_all(self._table[:0], 0, self.sent)
        _deliver(self._table, np.zeros(0, int), self.sent)

    def fly_to(self, tick: int) -> None:
        if tick > self._free_until_tick:
            self._account()
            super().fly_to(tick)
            self._plan()
            # It flies nothing, but reads what each has sent. Telemetry is too sparse here for the antennas.
            _fly_all(self._table, 0, self.sent)
        elif _fly_all(self._table, tick, self.sent):
            self._free_until_tick = tick

    def deliver(self, receivers: Any, rows: Any) -> None:
        _deliver(self._table, receivers, rows)

    def finish(self) -> None:
        self._account()
        super().finish()

    def _account(self) -> None:
        for member, loop, accounted_tick in zip(self.members, self._loops, self._accounted_ticks, strict=True):
            if loop:
                loop.account_for(member.world.tick - accounted_tick)

    def _plan(self) -> None:
        free_until = []
        for index, member in enumerate(self.members):
            world = member.world
            if member.loop is not self._loops[index]:
                loop = self._loops[index] = member.loop
                arrays = (world.records, world.noise, world.history, loop.line, loop.f, loop.n)  # type: ignore[attr-defined]
                self._table[index, :_CORE] = [(array.ctypes.data, *array.shape, 0)[:3] for array in arrays]
                self._table[index, _CORE] = loop.fly_at, loop.hear_at, 0  # type: ignore[attr-defined]
            tick = self._accounted_ticks[index] = world.tick
            free_until.append(min(member.next_stop_tick, tick + self._loops[index].free_ticks()))
        self._free_until_tick = min(free_until)
