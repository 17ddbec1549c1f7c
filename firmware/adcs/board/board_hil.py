"""HIL on a board. A flight build leaves this module out."""

from time import sleep_us, ticks_diff, ticks_ms
from typing import TYPE_CHECKING

from adcs_interface.memory import at
from adcs_interface.packets import Apid
from adcs_interface.signals.board import HIL_ABANDONED_MS, HIL_PINS_OFF_MS

from ..firmware import Firmware
from .hardware import Hardware
from .real_time import RealTimePins
from .scheduler import FreeRunning

if TYPE_CHECKING:
    from .ports.outputs import Outputs

_NAP_US = 100


class WatchedLockStep:
    """Lock-step that feeds the watchdog, and notices when the simulator has gone."""

    def __init__(self, firmware: Firmware, hardware: Hardware, outputs: Outputs | None) -> None:
        self.firmware = firmware
        self.watchdog = hardware.watchdog
        self.link = hardware.link
        self.outputs = outputs

    def run(self) -> None:
        firmware = self.firmware
        n = firmware.n
        last_tick, last_tick_ms = n[at.tick], ticks_ms()
        while not firmware.stopped_by:
            if firmware.poll_lock_step() and not n[at.received_end]:
                sleep_us(_NAP_US)
            self.watchdog.feed()
            silent_ms = ticks_diff(ticks_ms(), last_tick_ms)
            if n[at.tick] != last_tick:
                last_tick, last_tick_ms = n[at.tick], ticks_ms()
                # The host reads until it has this tick's outputs.
                self.link.host_caught_up()
                if self.outputs:
                    self.outputs.write(n)
            elif silent_ms > HIL_ABANDONED_MS:
                firmware.stopped_by = Apid.STOP_HIL
            elif silent_ms > HIL_PINS_OFF_MS and self.outputs:
                self.outputs.switch_off()


def scheduler(firmware: Firmware, hardware: Hardware, realtime: int, drive_pins: int) -> FreeRunning | WatchedLockStep:
    outputs = hardware.outputs if drive_pins else None
    if realtime:
        return FreeRunning(firmware, RealTimePins(firmware, hardware.link, outputs), hardware.watchdog.feed)
    return WatchedLockStep(firmware, hardware, outputs)
