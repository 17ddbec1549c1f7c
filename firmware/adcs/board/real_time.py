"""HIL by the firmware's own clock: it ticks whether or not the simulator has answered."""

from time import ticks_diff, ticks_us
from typing import TYPE_CHECKING

from adcs_interface import TICK_MS, TICK_US
from adcs_interface.memory import at
from adcs_interface.packets import SEQUENCE_MASK, Apid
from adcs_interface.signals.board import HIL_ABANDONED_MS, HIL_PINS_OFF_MS

from .. import core
from ..firmware import Firmware

if TYPE_CHECKING:
    from ..typings import Link
    from .ports.outputs import Outputs


class RealTimePins:
    """The sequence count of the readings says which tick's outputs they answer."""

    def __init__(self, firmware: Firmware, link: Link, outputs: Outputs | None) -> None:
        self.firmware = firmware
        self.n = firmware.n
        self.link = link
        self.outputs = outputs
        self.serve = core.serve_real_time
        self.cycle, self.parts = RealTimePins._cycle, self
        self.sent_tick = 0
        self.sent_us = ticks_us()
        self.silent_ms = 0

    def _cycle(self) -> None:
        firmware = self.firmware
        n = self.n
        core.cycle(firmware.state, 0)
        self.silent_ms += TICK_MS
        if self.outputs:
            if self.silent_ms > HIL_PINS_OFF_MS:
                self.outputs.switch_off()
            else:
                self.outputs.write(n)
        if self.silent_ms > HIL_ABANDONED_MS:
            firmware.stopped_by = Apid.STOP_HIL
        core.send_real_time_outputs(firmware.state)
        self.sent_tick = n[at.tick]
        self.sent_us = ticks_us()
        n[at.hil_latency_us] = 0
        n[at.hil_late] = 1

    def take_readings(self) -> None:
        n, packet = self.n, self.firmware.state.uplink
        self.silent_ms = 0
        age_ticks = self.sent_tick - (packet[2] << 8 | packet[3]) & SEQUENCE_MASK
        latency_us = age_ticks * TICK_US + ticks_diff(ticks_us(), self.sent_us)
        n[at.hil_latency_us] = max(n[at.hil_latency_us], latency_us)
        if not age_ticks:
            n[at.hil_late] = 0
            if n[at.last_apid] == Apid.HIL_OUTPUTS:
                self.link.host_caught_up()

    def send_pending(self) -> int:
        return 0
