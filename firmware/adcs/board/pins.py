"""The pin layer for real devices: each tick's raw readings in, and its raw outputs out."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import SUN_HEAD_COUNT
from adcs_interface.board_signals import BATTERY_PHASE
from adcs_interface.memory import at
from adcs_interface.orbit_signals import SUN_PHASE

from .. import core
from ..firmware import Firmware

if TYPE_CHECKING:
    from ..typings import ptr32
    from .hardware import Hardware


class Pins:
    def __init__(self, firmware: Firmware, hardware: Hardware) -> None:
        self.state = firmware.state
        self.serve = core.serve
        self.n = firmware.n
        self.ahrs_port = hardware.ahrs_port
        self.tachometers = hardware.tachometers
        self.read_battery = hardware.read_battery
        self.outputs = hardware.outputs
        self.chunk = firmware.state.from_ahrs
        self.command_sent = 0
        self.sun_sensors = None
        if hardware.sun_bus:
            from ..devices.sun_sensors import SunSensors

            self.sun_sensors = SunSensors(hardware.sun_bus[0], hardware.sun_bus[1], firmware.n)

    @micropython.viper
    def cycle(self) -> None:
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
        core.cycle(self.state, self.ahrs_port.read_into(self.chunk))
        self.outputs.write(self.n)
        if n[at.ahrs_command_bytes]:
            self.send_pending()

    def send_pending(self) -> int:
        n = self.n
        waiting = n[at.ahrs_command_bytes] - self.command_sent
        if waiting > 0:
            self.command_sent += self.ahrs_port.write(self.state.to_ahrs, self.command_sent, waiting)
        if self.command_sent >= n[at.ahrs_command_bytes]:
            n[at.ahrs_command_bytes] = self.command_sent = 0
        return n[at.ahrs_command_bytes] - self.command_sent

    def take_readings(self) -> None:
        """`core.serve` lets none through."""
