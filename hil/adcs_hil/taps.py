"""Joins a running simulation to the ground tools: its recording, and its link offered on a socket."""

import time
from collections import deque
from collections.abc import Callable

from adcs_ground.link import codec
from adcs_ground.link.server import LinkServer
from adcs_ground.recording import Recorder
from adcs_interface.packets import TELEMETRY

from .simulation import Simulation, Tap

_PERIODIC_APIDS = {packet.apid for packet in TELEMETRY if packet.phases}
# A simulation that falls further behind than this goes on from there, and does not race to catch up.
_LONGEST_LAG_S = 0.25
# The firmware's queue must hold all the answers of one tick.
_COMMANDS_AT_ONCE = 4
_MOST_WAITING_COMMANDS = 256


class Recorded(Tap):
    """The recording's times are simulated ones, as in the history."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder

    def downlink(self, packet: bytes, time_s: float) -> None:
        # The whole set-up is at time zero, where its samples would lie on top of each other.
        if time_s or codec.apid_of(packet) not in _PERIODIC_APIDS:
            self.recorder.downlink(packet, time_s)

    def uplink(self, packet: bytes, time_s: float) -> None:
        self.recorder.uplink(packet, time_s)

    def note(self, text: str, time_s: float) -> None:
        self.recorder.note(text, time_s)


class Served(Tap):
    """Lets `adcs monitor` and `adcs send` reach the simulated firmware."""

    period_ticks = 5

    def __init__(self, server: LinkServer, paced: bool = True, on_ready: Callable[[str], None] | None = None) -> None:
        """`paced` slows the run to real time. `on_ready` gets the URL once the flight has begun."""
        self.server, self._paced, self._on_ready = server, paced, on_ready
        self._commands: deque[bytes] = deque(maxlen=_MOST_WAITING_COMMANDS)
        self._zero_at: float | None = None

    def downlink(self, packet: bytes, time_s: float) -> None:
        if self._zero_at is not None:
            self.server.downlink(packet)

    def between_ticks(self, simulation: Simulation) -> None:
        due_zero_at = time.monotonic() - simulation.time_s
        if self._zero_at is None:
            self._zero_at = due_zero_at
            self.server.on_command = self._commands.append
            if self._on_ready:
                self._on_ready(self.server.url)
        self._zero_at = max(self._zero_at, due_zero_at - _LONGEST_LAG_S)
        if self._paced:
            time.sleep(max(self._zero_at - due_zero_at, 0))
        for _ in range(min(len(self._commands), _COMMANDS_AT_ONCE)):
            simulation.send(self._commands.popleft())
