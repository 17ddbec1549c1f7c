"""A magnetometer's raw readings in telemetry, with the field's true size where an orbit gives it."""

import time
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from adcs_interface import COUNTER_MASK, TICK_S
from adcs_interface.errors import LinkError

from ..client import Client
from ..link import codec
from ..link.port import Listener
from ..standards import igrf

MOST_READINGS = 200_000
# Time enough for most coils' field to decay.
_QUIET_S = 0.15
_SILENCE_S = 3.0
_DAY_ZERO = datetime(2000, 1, 1, tzinfo=UTC)
_PLACE_PERIOD_S = 5.0
_LONGEST_GAP_S = 60.0


class FieldReadings:
    def __init__(self, messages: Iterable[codec.Message] = ()) -> None:
        self.readings_T: list[list[float]] = []
        self._times_s: list[float] = []
        # Seconds by the ticks, the firmware's date, and its position.
        self._places: list[tuple[float, datetime, Any]] = []
        self.now_s, self._tick, self._driven_s = 0.0, -1, -np.inf
        for message in messages:
            self.add(message)

    def add(self, message: codec.Message) -> None:
        fields = message.fields
        if message.name not in ("attitude", "board", "mission") or len(self.readings_T) == MOST_READINGS:
            return
        ticks, self._tick = fields["tick"] - self._tick & COUNTER_MASK if self._tick >= 0 else 0, fields["tick"]
        # A reset turns the ticks back.
        self.now_s += ticks * TICK_S if ticks < COUNTER_MASK // 2 else _LONGEST_GAP_S
        if message.name == "attitude" and any(fields["dipole_A_m2"]):
            self._driven_s = self.now_s
        elif message.name == "board" and self.now_s - self._driven_s > _QUIET_S and any(fields["ahrs_field_gauss"]):
            self.readings_T.append([1e-4 * part for part in fields["ahrs_field_gauss"]])
            self._times_s.append(self.now_s)
        elif message.name == "mission" and fields["orbit_valid"]:
            self._note_place(fields)

    def _note_place(self, fields: dict[str, Any]) -> None:
        if not self._places or self.now_s - self._places[-1][0] >= _PLACE_PERIOD_S:
            date = _DAY_ZERO + timedelta(days=fields["clock_day"], milliseconds=fields["clock_time_ms"])
            self._places.append((self.now_s, date, fields["position_inertial_m"]))

    def with_sizes_T(self) -> tuple[Any, Any]:
        """In orbit, only the readings whose place is known. On a bench there are no sizes."""
        if len(self._places) < 2:
            return self.readings_T, None
        times_s, dates, positions_m = zip(*self._places, strict=True)
        since_s = np.array([(date - dates[0]).total_seconds() for date in dates])
        sizes_T = np.linalg.norm(igrf.field_T(dates[0], since_s, np.array(positions_m)), axis=1)
        after = np.searchsorted(times_s, self._times_s).clip(1, len(times_s) - 1)
        before_s, after_s = np.take(times_s, after - 1), np.take(times_s, after)
        known = (before_s <= self._times_s) & (self._times_s <= after_s) & (after_s - before_s < _LONGEST_GAP_S)
        return np.reshape(self.readings_T, (-1, 3))[known], np.interp(self._times_s, times_s, sizes_T)[known]


class _Arrivals(Listener):
    def __init__(self) -> None:
        self.packets: SimpleQueue[bytes] = SimpleQueue()

    def downlink(self, packet: bytes) -> None:
        self.packets.put(packet)

    def messages(self, url: str) -> Iterator[codec.Message]:
        while True:
            try:
                if message := codec.decode(self.packets.get(timeout=_SILENCE_S)):
                    yield message
            except Empty:
                raise LinkError(f"{url}: no telemetry; check the cable") from None


def listen(client: Client, duration_s: float, show: Callable[[FieldReadings], None]) -> FieldReadings:
    """Commands nothing. `show` is called once a second, and Ctrl-C ends it early."""
    readings, arrivals, shown_s = FieldReadings(), _Arrivals(), time.monotonic()
    client.link.start(arrivals)
    try:
        for message in arrivals.messages(client.link.url):
            readings.add(message)
            if readings.now_s >= duration_s:
                break
            if time.monotonic() - shown_s > 1:
                shown_s = time.monotonic()
                show(readings)
    except KeyboardInterrupt:
        pass
    finally:
        client.link.listeners = [listener for listener in client.link.listeners if listener is not arrivals]
    return readings
