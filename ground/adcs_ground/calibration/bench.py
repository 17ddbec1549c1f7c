"""Drives actuators by hand and collects what the sensors say. All times are by the firmware's ticks."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from adcs_interface import COIL_COUNT, COUNTER_MASK, TICK_S, WHEEL_COUNT
from adcs_interface.enums import Mode
from adcs_interface.errors import AdcsError, InputError, LinkError

from ..client import Client
from ..link import codec
from ..link.port import Listener

# If this program dies, the firmware disarms this long after the last setting.
_DEAD_MAN_MS = 3000
_REFRESH_S = 0.5
_SILENCE_S = 3.0
_BORROWED = ("mode", "manual_wheel_torque_Nm", "manual_dipole_A_m2", "manual_timeout_ms")
# Between two `board` packets, even with one lost, a counter must move less than half its range.
_MOST_COUNTS_PER_S = 2**15 / 0.25


class Trace:
    """The telemetry since a moment, by packet name."""

    def __init__(self, rad_per_count: float) -> None:
        self.rad_per_count = rad_per_count
        self.rows: dict[str, list[dict[str, Any]]] = {"attitude": [], "board": [], "housekeeping": []}
        self.now_s = 0.0
        self._first_tick: int | None = None

    def add(self, name: str, fields: dict[str, Any]) -> None:
        if self._first_tick is None:
            self._first_tick = fields["tick"]
        time_s = (fields["tick"] - self._first_tick & COUNTER_MASK) * TICK_S
        if not self.now_s <= time_s < self.now_s + 60:
            raise LinkError("the firmware started again during the test; `adcs send get_failure` may say why")
        self.now_s = time_s
        self.rows[name].append(fields | {"time_s": time_s})

    def column(self, packet: str, field: str) -> Any:
        return np.array([row[field] for row in self.rows[packet]], float)

    def wheel_angle_rad(self, wheel: int) -> tuple[Any, Any]:
        """Times, and the angle in the counter's own direction."""
        counts = np.unwrap([row["tachometer_counts"][wheel] for row in self.rows["board"]], period=2**16)
        return self.column("board", "time_s"), counts * self.rad_per_count

    def wheel_speed_rad_s(self, wheel: int) -> float:
        """The magnitude, over the last two readings."""
        if len(self.rows["board"]) < 2:
            return 0.0
        before, now = self.rows["board"][-2:]
        counts = (now["tachometer_counts"][wheel] - before["tachometer_counts"][wheel] + 2**15) % 2**16 - 2**15
        return float(abs(counts) * self.rad_per_count / (now["time_s"] - before["time_s"]))


class Bench(Listener):
    def __init__(self, client: Client) -> None:
        self.client = client
        self._rad_per_count = 2 * math.pi / client.get("tachometer_counts_per_rev")
        self.countable_speed_rad_s = _MOST_COUNTS_PER_S * self._rad_per_count
        self._arrived: SimpleQueue[bytes] = SimpleQueue()
        self._armed = False

    def downlink(self, packet: bytes) -> None:
        self._arrived.put(packet)

    def wheels_in_use(self) -> list[int]:
        """From 0."""
        axes, masked = self.client.get("wheel_axes"), self.client.get("masked_wheels")
        return [wheel for wheel, axis in enumerate(axes) if any(axis) and wheel + 1 not in masked]

    def new_trace(self) -> Trace:
        while not self._arrived.empty():
            self._arrived.get()
        return Trace(self._rad_per_count)

    def drive_wheel(self, wheel: int, torque_Nm: float) -> None:
        self._drive("manual_wheel_torque_Nm", [torque_Nm * (index == wheel) for index in range(WHEEL_COUNT)])

    def drive_coil(self, coil: int, dipole_A_m2: float) -> None:
        self._drive("manual_dipole_A_m2", [dipole_A_m2 * (index == coil) for index in range(COIL_COUNT)])

    def release(self) -> None:
        self._armed = False
        self.client.disarm()
        self.client.configure({"manual_wheel_torque_Nm": 0, "manual_dipole_A_m2": 0})

    def catch_up(self, trace: Trace) -> None:
        while not self._arrived.empty():
            self._take(trace)

    def watch(self, trace: Trace, duration_s: float, until: Callable[[], bool] = lambda: False) -> None:
        start_s = refreshed_s = trace.now_s
        while trace.now_s < start_s + duration_s and not until():
            self._take(trace)
            if self._armed and trace.now_s - refreshed_s > _REFRESH_S:
                refreshed_s = trace.now_s
                self.client.set("manual_timeout_ms", _DEAD_MAN_MS)
        latest = trace.rows["attitude"][-1:]
        if self._armed and trace.now_s - start_s > _REFRESH_S and latest and latest[0]["active_mode"] != Mode.MANUAL:
            raise AdcsError("the firmware switched the actuators off during the test; `adcs monitor` shows why")

    def _take(self, trace: Trace) -> None:
        try:
            message = codec.decode(self._arrived.get(timeout=_SILENCE_S))
        except Empty:
            raise LinkError(f"{self.client.link.url}: telemetry stopped during the test; check the cable") from None
        if message and message.name in trace.rows:
            trace.add(message.name, message.fields)

    def _drive(self, parameter: str, values: list[float]) -> None:
        self.client.set(parameter, values)
        if not self._armed:
            self._armed = True
            self.client.arm()


@contextmanager
def manual_control(client: Client) -> Iterator[Bench]:
    """Leaves the firmware disarmed, with its parameters as they were."""
    if mismatch := client.identify().mismatch():
        raise LinkError(mismatch)
    try:
        if client.wait_for("attitude")["armed"]:
            raise InputError("the firmware is armed; run `adcs send disarm` first")
        bench = Bench(client)
        borrowed = {name: client.get(name) for name in _BORROWED}
        client.link.start(bench)
        try:
            bench.release()
            client.configure({"manual_timeout_ms": _DEAD_MAN_MS, "mode": "manual"})
            yield bench
        finally:
            client.link.listeners = [listener for listener in client.link.listeners if listener is not bench]
            client.disarm()
            client.configure(borrowed)
    except TimeoutError:
        raise LinkError(f"{client.link.url}: no telemetry; check the cable") from None
