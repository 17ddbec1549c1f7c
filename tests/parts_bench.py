"""Our drivers and a profile's emulators on a table, with signals that a test sets and no spacecraft."""

import numpy as np

from adcs_boards.in_process import InProcessFirmware
from adcs_boards.profiles import bus_plan, catalogue
from adcs_boards.profiles.profile import Profile
from adcs_hil.devices.ahrs_model import FIELD, RATE
from adcs_hil.parts import stand_in
from adcs_hil.parts.harness import Harness
from adcs_hil.targets.channels import InProcess
from adcs_hil.world import WORLD
from adcs_interface.documents import read_toml, validate
from adcs_interface.enums import Event, Sensors
from adcs_interface.memory import at
from adcs_interface.signals import EVENT_QUEUE_LENGTH
from adcs_interface.signals.parts import PART_WORDS, SLOT_BYTES, Column

GYRO, MAGNETOMETER = {"driver": "lsm6dso"}, {"driver": "rm3100"}
LEFT_HANDED = ["+y", "+x", "+z"]


def cots_table(**changes):
    """A change to None removes the key."""
    table = read_toml(catalogue.locate("pico2-cots")) | changes
    return {key: value for key, value in table.items() if value is not None}


def cots(**changes):
    return validate(Profile, cots_table(**changes), "test")


class PartsBench:
    def __init__(self, *parts, **changes):
        self.wiring = cots(**({"parts": list(parts)} if parts else {}), **changes)
        self.worlds = np.zeros(1, WORLD)
        self.world = self.worlds[0]
        self.world["plant"]["state"][0] = self.world["ahrs"]["mounting_wxyz"][0] = 1
        stand_in.set_up(self.world["parts"], self.wiring)
        self.harness = Harness(self.wiring, self.world)
        modules = InProcessFirmware(on_host=True)
        self.core, self.state = modules.core, InProcess(modules=modules).firmware.state
        self.n, self.f = np.frombuffer(self.state.n, np.int32), np.frombuffer(self.state.f, np.float32)
        # The flight then leaves the readings as the drivers gave them.
        self.n[at.sensors] = Sensors.IDEAL
        for record in bus_plan.records(self.wiring):
            self.state.transfers[: len(record)] = record
            self.core.fit(self.state, len(record))
        # Each event's tick, name and detail.
        self.events = []
        self._events_seen = self.n[at.events_raised]

    def show(self, rate_rad_s=(0, 0, 0), field_T=(0, 0, 0), light=(0,) * 6):
        self.world["ahrs"]["sample"][RATE : RATE + 3] = rate_rad_s
        self.world["ahrs"]["sample"][FIELD : FIELD + 3] = field_T
        self.world["orbit_sensors"]["face_light"] = light
        return self

    @property
    def requests(self):
        return bytes(self.state.transfers[: self.n[at.transfer_count] * SLOT_BYTES])

    def run(self, ticks):
        for _ in range(ticks):
            self.harness.advance()
            replies = self.harness.carry_out(self.requests)
            self.state.transfers[: len(replies)] = replies
            self.core.cycle(self.state, 0)
            for number in range(self._events_seen, self.n[at.events_raised]):
                tick, event, detail = self.n[at.event_queue + 3 * (number % EVENT_QUEUE_LENGTH) :][:3].tolist()
                if event >= Event.PART_READY:
                    self.events.append((tick, Event(event).name.lower(), detail))
            self._events_seen = self.n[at.events_raised]
        return self

    def row(self, number):
        return self.n[at.part_table + (number - 1) * PART_WORDS :][:PART_WORDS]

    def counts(self, number):
        return self.row(number)[Column.COUNTS :][:3].tolist()

    def vector(self, name):
        return self.f[getattr(at, name) :][:3].astype(float)

    def told(self):
        """The events since the last call, without their ticks."""
        events, self.events = self.events, []
        return [event[1:] for event in events]
