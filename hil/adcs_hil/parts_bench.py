"""A profile's drivers and emulators on a table, with signals that the caller sets and no spacecraft."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from adcs_boards.in_process import InProcessFirmware
from adcs_boards.profiles import building, bus_plan
from adcs_boards.profiles.wiring import Wiring
from adcs_interface import TICKS_PER_S
from adcs_interface.enums import Event, Sensors
from adcs_interface.memory import at
from adcs_interface.signals import EVENT_QUEUE_LENGTH
from adcs_interface.signals.parts import PART_WORDS, SLOT_BYTES, Column, Slot, Transfer

from .devices.ahrs_model import FIELD, RATE
from .parts import stand_in
from .parts.harness import Harness
from .targets.channels import InProcess
from .world import WORLD


class PartsBench:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.worlds = wiring, np.zeros(1, WORLD)
        self.world = self.worlds[0]
        self.world["plant"]["state"][0] = self.world["ahrs"]["mounting_wxyz"][0] = 1
        stand_in.set_up(self.world["parts"], wiring)
        self.harness = Harness(wiring, self.world)
        # A team's own driver runs as Python, where it can be stepped through.
        drivers = building.desktop_drivers(wiring)
        modules = InProcessFirmware(on_host=not drivers, drivers=drivers)
        self.core, self.state = modules.core, InProcess(modules=modules).firmware.state
        self.n, self.f = np.frombuffer(self.state.n, np.int32), np.frombuffer(self.state.f, np.float32)
        # The flight then leaves the readings as the drivers gave them.
        self.n[at.sensors] = Sensors.IDEAL
        for record in bus_plan.records(wiring):
            self.state.transfers[: len(record)] = record
            self.core.fit(self.state, len(record))
        self.replies = b""
        self._events: list[tuple[str, int]] = []

    def show(
        self, rate_rad_s: Sequence[float] = (0, 0, 0), field_T: Sequence[float] = (0, 0, 0), light: Any = 0
    ) -> Self:
        """In body axes, and for each face as a part of full sun."""
        self.world["ahrs"]["sample"][RATE : RATE + 3] = rate_rad_s
        self.world["ahrs"]["sample"][FIELD : FIELD + 3] = field_T
        self.world["orbit_sensors"]["face_light"] = light
        return self

    @property
    def requests(self) -> bytes:
        return bytes(self.state.transfers[: self.n[at.transfer_count] * SLOT_BYTES])

    def run(self, ticks: int) -> Self:
        for _ in range(ticks):
            self.harness.advance()
            self.replies = self.harness.carry_out(self.requests)
            self.state.transfers[: len(self.replies)] = self.replies
            raised = self.n[at.events_raised]
            self.core.cycle(self.state, 0)
            for number in range(raised, self.n[at.events_raised]):
                _, event, detail = self.n[at.event_queue + 3 * (number % EVENT_QUEUE_LENGTH) :][:3].tolist()
                if Event.PART_READY <= event <= Event.GNSS_FIX_LOST:
                    self._events.append((Event(event).name.lower(), detail))
        return self

    def row(self, number: int) -> Any:
        return self.n[at.part_table + (number - 1) * PART_WORDS :][:PART_WORDS]

    def counts(self, number: int) -> list[int]:
        """That part's last sample."""
        return list(map(int, self.row(number)[Column.COUNTS :][:3]))

    def vector(self, signal: str) -> Any:
        return self.f[getattr(at, signal) :][:3].astype(float)

    def told(self) -> list[tuple[str, int]]:
        """The parts' events since the last call, with their details."""
        events, self._events = self._events, []
        return events


def canned_replies(wiring: Wiring) -> dict[int, list[bytes]]:
    """For the board's benchmark: the last two answers to each read, of a body at rest with the sun on its x.

    A key holds the port, the multiplexer's channels, the address and the register, in a byte each.
    """
    bench, random = PartsBench(wiring), np.random.default_rng(1)
    found: dict[int, list[bytes]] = {}
    for _ in range(2 * TICKS_PER_S):
        light = np.eye(6)[0] * random.normal(1, 1e-3)
        bench.show(random.normal(0, 1e-3, 3).tolist(), random.normal(3e-5, 1e-7, 3).tolist(), light).run(1)
        channel_bits = 0
        for slot in np.frombuffer(bench.replies, np.uint8).reshape(-1, SLOT_BYTES).tolist():
            if slot[Slot.TRANSFER] == Transfer.WRITE and not slot[Slot.COUNT]:
                channel_bits = slot[Slot.REGISTER]
            elif slot[Slot.TRANSFER] in (Transfer.READ, Transfer.CONVERT):
                key = int.from_bytes([slot[Slot.PORT], channel_bits, slot[Slot.ADDRESS], slot[Slot.REGISTER]])
                found[key] = [*found.get(key, [])[-1:], bytes(slot[Slot.DATA :][: slot[Slot.COUNT]])]
    return found
