"""The pin layer for a profile with parts or motors: the drivers' transfers, and then the usual cycle."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at

from .. import core
from ..firmware import Firmware
from .buses import Buses, transfer_all
from .pins import Pins

if TYPE_CHECKING:
    from ..typings import Parts
    from .fitted_hardware import FittedHardware


@micropython.viper
def _cycle(parts: Parts) -> None:
    transfer, bus_parts, usual_cycle, usual_parts = parts
    transfer(bus_parts)
    usual_cycle(usual_parts)


class FittedPins(Pins):
    def __init__(self, firmware: Firmware, hardware: FittedHardware) -> None:
        super().__init__(firmware, hardware)
        state = firmware.state
        for record in hardware.records:
            state.transfers[: len(record)] = record
            core.fit(state, len(record))
        if hardware.has_light_sensors:
            self.n[at.lacks_sun_sensors] = 0
        buses = Buses(state, hardware.i2c, hardware.converters, hardware.uarts)
        self.cycle, self.parts = _cycle, (transfer_all, buses.parts, self.cycle, self.parts)
