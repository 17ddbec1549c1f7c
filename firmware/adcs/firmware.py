"""The parts of the firmware, wired together. A scheduler supplies the time and the pins."""

from typing import TYPE_CHECKING

import micropython

from .devices.ahrs import Ahrs
from .flight import tick
from .link.commands import Commands
from .link.telemetry import Telemetry
from .link.transport import Downlink, Uplink
from .memory import Memory

if TYPE_CHECKING:
    from .typings import Port


class Firmware:
    """Everything is allocated here. Nothing that it does afterwards needs the heap."""

    def __init__(self, port: Port) -> None:
        self.memory = Memory()
        self.uplink = Uplink(port, self.memory)
        self.downlink = Downlink(port, self.memory)
        self.commands = Commands(self.uplink, self.downlink)
        self.telemetry = Telemetry(self.downlink)
        self.ahrs = Ahrs(self.memory)
        # The APID of a command that ends the scheduler's run, once one has been accepted.
        self.stopped_by = 0
        tick.start(self.memory.f, self.memory.n)

    @micropython.viper
    def tick(self) -> None:
        """Call when this tick's readings are in; the outputs are ready on return."""
        memory = self.memory
        tick.step(memory.f, memory.n)
        self.ahrs.poll()
