"""The pin layer for real devices: each tick's raw readings in, and its raw outputs out."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, SUN_HEAD_COUNT
from adcs_interface.board_signals import BATTERY_PHASE
from adcs_interface.memory import at
from adcs_interface.orbit_signals import SUN_PHASE

from ..devices.mip import MAX_CHUNK_BYTES
from ..firmware import Firmware

if TYPE_CHECKING:
    from ..typings import ptr32
    from .hardware import Hardware


class Pins:
    def __init__(self, firmware: Firmware, hardware: Hardware) -> None:
        self.firmware = firmware
        self.n = firmware.memory.n
        self.ahrs_port = hardware.ahrs_port
        self.tachometers = hardware.tachometers
        self.read_battery = hardware.read_battery
        self.outputs = hardware.outputs
        self.chunk = bytearray(MAX_CHUNK_BYTES)
        self.command_sent = 0
        self.sun_sensors = None
        if hardware.sun_bus:
            from ..devices.sun_sensors import SunSensors

            self.sun_sensors = SunSensors(hardware.sun_bus[0], hardware.sun_bus[1], firmware.memory)

    @micropython.viper
    def cycle(self) -> None:
        firmware = self.firmware
        n = ptr32(self.n)
        index = at.tachometer_counts
        for read_count in self.tachometers:
            n[index] = int(read_count())
            index += 1
        # The phase is still that of the tick before.
        phase = n[at.slow_phase] + 1
        if phase == BATTERY_PHASE and self.read_battery:
            n[at.battery_counts] = int(self.read_battery())
        # One head in each of the ticks that lead up to the filter's use of them all.
        if SUN_PHASE - SUN_HEAD_COUNT < phase <= SUN_PHASE and self.sun_sensors:
            self.sun_sensors.poll()
        count = self.ahrs_port.read_into(self.chunk)
        if count:
            firmware.ahrs.receive(self.chunk, 0, count)
        firmware.tick()
        self.outputs.write(self.n)
        if firmware.ahrs.command_bytes:
            self.send_pending()
        firmware.telemetry.poll()

    def send_pending(self) -> int:
        ahrs = self.firmware.ahrs
        waiting = ahrs.command_bytes - self.command_sent
        if waiting > 0:
            self.command_sent += self.ahrs_port.write(ahrs.command, self.command_sent, waiting)
        if self.command_sent >= ahrs.command_bytes:
            ahrs.command_bytes = self.command_sent = 0
        return ahrs.command_bytes - self.command_sent

    def take(self, apid: int) -> None:
        """Simulated readings must never reach a firmware that drives real actuators by real sensors."""
        self.n[at.frames_rejected] = self.n[at.frames_rejected] + 1 & COUNTER_MASK
