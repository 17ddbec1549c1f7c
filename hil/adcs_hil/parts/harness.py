"""The emulators of a profile's parts, wired as it says, doing the transfers that a board would."""

import importlib
import runpy
from collections.abc import Callable
from typing import Any

import numpy as np

from adcs_boards.drivers import facts as drivers
from adcs_boards.profiles import bus_plan
from adcs_boards.profiles.part_keys import FACES, Part
from adcs_boards.profiles.wiring import Wiring
from adcs_interface.errors import InputError
from adcs_interface.signals.parts import SLOT_BYTES, Outcome, Role, Slot, Transfer

from ..devices.ahrs_model import FIELD, RATE
from ..devices.orbit_sensors import MEAN_TEMPERATURE_K
from .chip import Chip, Signal
from .gnss import Receiver, Sky
from .i2c import Bus, NackError, Socket, StuckError, Tca9548a
from .stand_in import specific_force_m_s2


def emulator_of(part: Part) -> Chip:
    if part.emulator:
        try:
            return runpy.run_path(part.emulator)["Emulator"]()
        except Exception as error:
            raise InputError(f"{part.emulator}: cannot make its `Emulator`: {error!r}") from None
    if part.facts.role == Role.FIX:
        receiver = Receiver()
        receiver.baud = part.line_baud
        return receiver
    if drivers.is_file(part.driver):
        raise InputError(f"{part.driver} has no `emulator` in the profile; name one, or use --target fast")
    return importlib.import_module(f"{__package__}.chips.{part.driver}").Emulator()


class Harness:
    def __init__(self, wiring: Wiring, world: Any, sky: Sky | None = None) -> None:
        """`world` is the world's record."""
        self._wiring, self._world, self._sky, self._faults = wiring, world, sky, world["parts"]
        self.buses = [Bus() for _ in wiring.i2c]
        for bus, table in zip(self.buses, wiring.i2c, strict=True):
            if table.multiplexer:
                bus.multiplexer = Socket(Tca9548a(), table.multiplexer.address)
                bus.sockets.append(bus.multiplexer)
        self._ports: dict[str, list[Socket]] = {"adc": [], "uart": []}
        # One for each part. The inputs of one converter share theirs.
        self.sockets: list[Socket] = []
        self._feeds: list[tuple[Socket, Callable[[], Signal]]] = []
        for part in wiring.parts:
            self._plug_in(part)
        self._changes_seen = -1
        self._brownouts_seen, self._hangs_seen = self._faults["brownouts"].copy(), self._faults["hangs"].copy()

    def _plug_in(self, part: Part) -> None:
        wiring = self._wiring
        sharing = [other for other in wiring.parts if wiring.same_chip(part, other)]
        if sharing[0] is not part:
            self.sockets.append(self.sockets[wiring.parts.index(sharing[0])])
            return
        socket = Socket(emulator_of(part), part.bus_address, part.channel)
        on_i2c = part.facts.wired_by == "i2c"
        (self.buses[bus_plan.port_of(wiring, part)].sockets if on_i2c else self._ports[part.facts.wired_by]).append(
            socket
        )
        self.sockets.append(socket)
        self._feeds.append((socket, self._light(sharing) if part.facts.role == Role.LIGHT else self._vectors(part)))

    def _light(self, sharing: list[Part]) -> Callable[[], Signal]:
        """A profile's `full_sun_counts` is taken to be right, as if a filter or a resistor made it so."""
        gains, faces = (
            np.zeros((max(sharing[0].facts.inputs, 1), len(FACES))),
            self._world["orbit_sensors"]["face_light"],
        )
        for part in sharing:
            gains[part.input or 0, FACES.index(part.face)] = part.counts_in_full_sun / (part.facts.full_sun_counts or 1)
        return lambda: (gains @ faces).tolist()

    def _vectors(self, part: Part) -> Callable[[], Signal]:
        axes, sample = np.array(part.axes_in_body), self._world["ahrs"]["sample"]
        if part.facts.role == Role.RATE:
            return lambda: [
                *axes @ sample[RATE : RATE + 3],
                *axes @ specific_force_m_s2(self._world),
                MEAN_TEMPERATURE_K + self._world["orbit_sensors"]["warmth_K"],
            ]
        return lambda: (axes @ sample[FIELD : FIELD + 3]).tolist()

    def advance(self) -> None:
        """Once a tick, after the world has."""
        if self._faults["changes"] != self._changes_seen:
            self._follow_faults()
        fix = self._sky.fix(self._world) if self._sky else None
        for socket, signal in self._feeds:
            if not socket.unplugged:
                if fix and isinstance(socket.chip, Receiver):
                    socket.chip.report(fix)
                socket.chip.advance(signal())

    def _follow_faults(self) -> None:
        faults = self._faults
        for index, socket in enumerate(self.sockets):
            socket.unplugged, socket.jammed = bool(faults["unplugged"][index]), bool(faults["jammed"][index])
            if socket.unplugged or faults["brownouts"][index] != self._brownouts_seen[index]:
                socket.chip.power_cycle()
        for index, bus in enumerate(self.buses):
            bus.hung |= bool(faults["hangs"][index] != self._hangs_seen[index])
            if bus.multiplexer:
                bus.multiplexer.unplugged = bool(faults["multiplexer_unplugged"][index])
                if bus.multiplexer.unplugged:
                    bus.multiplexer.chip.power_cycle()
        self._changes_seen = int(faults["changes"])
        self._brownouts_seen, self._hangs_seen = faults["brownouts"].copy(), faults["hangs"].copy()

    def carry_out(self, transfers: bytes) -> bytes:
        """Takes the core's `transfers`, and returns them with their outcomes and data."""
        slots, stuck_ports = bytearray(transfers), set()
        for start in range(0, len(slots) - SLOT_BYTES + 1, SLOT_BYTES):
            slot = memoryview(slots)[start : start + SLOT_BYTES]
            port = slot[Slot.PORT]
            if slot[Slot.TRANSFER] <= Transfer.WRITE and port in stuck_ports:
                continue
            try:
                self._transfer(slot)
                slot[Slot.OUTCOME] = Outcome.DONE
            except NackError:
                slot[Slot.OUTCOME] = Outcome.NACK
            except StuckError:
                slot[Slot.OUTCOME] = Outcome.STUCK
                stuck_ports.add(port)
                self._free(port)
        return bytes(slots)

    def _transfer(self, slot: memoryview) -> None:
        transfer, port, address, count = slot[: Slot.OUTCOME]
        end = Slot.DATA + count
        if transfer == Transfer.WRITE:
            self.buses[port].write(address, bytes(slot[Slot.REGISTER : end]))
        elif transfer == Transfer.READ:
            self.buses[port].write(address, bytes(slot[Slot.REGISTER : Slot.DATA]), stop=False)
            slot[Slot.DATA : end] = self.buses[port].read(address, count)
        elif transfer == Transfer.CONVERT:
            # The load holds an open input at zero.
            socket = self._ports["adc"][port]
            slot[Slot.DATA : end] = bytes(count) if socket.unplugged else socket.chip.read(count)
        elif transfer == Transfer.RECEIVE:
            data = self._ports["uart"][port].chip.read(count)
            slot[Slot.COUNT], slot[Slot.DATA : Slot.DATA + len(data)] = len(data), data
        elif not self._ports["uart"][port].unplugged:
            self._ports["uart"][port].chip.write(bytes(slot[Slot.DATA : end]))

    def _free(self, port: int) -> None:
        bus, table = self.buses[port], self._wiring.i2c[port].multiplexer
        bus.hung = False
        if bus.multiplexer and table and table.reset is not None:
            bus.multiplexer.chip.power_cycle()
