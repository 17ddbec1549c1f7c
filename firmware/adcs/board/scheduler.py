"""Ticks by the board's own clock, and serves the link in the time that is left."""

from time import sleep_us, ticks_add, ticks_diff, ticks_us
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, TICK_US
from adcs_interface.memory import at

from ..firmware import Firmware

if TYPE_CHECKING:
    from collections.abc import Callable

    from ..typings import PinLayer, ptr32

# No work on the link starts this close to a tick.
_MARGIN_US = 700
_NAP_US = 200


class FreeRunning:
    def __init__(self, firmware: Firmware, pins: PinLayer, feed_watchdog: Callable[[], object]) -> None:
        self.firmware = firmware
        self.n = firmware.n
        self.pins = pins
        self.feed_watchdog = feed_watchdog
        self.due_us = ticks_us()

    def run(self) -> None:
        self.due_us = ticks_us()
        while not self.firmware.stopped_by:
            self.cycle()
            self._idle()

    @micropython.viper
    def cycle(self) -> None:
        n = ptr32(self.n)
        start_us = ticks_us()
        late_us = int(ticks_diff(start_us, self.due_us))
        step_us = TICK_US
        if late_us >= TICK_US:
            # Missed ticks are skipped, not made up for, so later ones stay on the same grid.
            skipped = late_us // TICK_US
            n[at.slipped_cycles] = n[at.slipped_cycles] + skipped & COUNTER_MASK
            n[at.tick] = n[at.tick] + skipped & COUNTER_MASK
            n[at.skipped_ticks] = n[at.skipped_ticks] + skipped
            late_us -= skipped * TICK_US
            step_us += skipped * TICK_US
        if late_us > n[at.jitter_us]:
            n[at.jitter_us] = late_us
        self.due_us = ticks_add(self.due_us, step_us)

        self.pins.cycle()
        self.feed_watchdog()
        # Once whatever the time, so that a board that always overruns can still be commanded.
        self._serve_link()
        cycle_us = int(ticks_diff(ticks_us(), start_us))
        n[at.cycle_us] = cycle_us
        if cycle_us > n[at.worst_cycle_us]:
            n[at.worst_cycle_us] = cycle_us

    def _idle(self) -> None:
        while not self.firmware.stopped_by:
            left_us = ticks_diff(self.due_us, ticks_us())
            if left_us <= 0:
                return
            if left_us <= _MARGIN_US:
                sleep_us(left_us)
            elif not self._serve_link() | self.pins.send_pending():
                sleep_us(_NAP_US)

    @micropython.viper
    def _serve_link(self) -> int:
        """Takes in at most one frame. Returns 0 if there is nothing more to do for now."""
        firmware = self.firmware
        n = ptr32(self.n)
        waiting = int(firmware.flush()) if n[at.queue_end] else 0
        if firmware.receive(self.pins.serve):
            self.pins.take_readings()
        return waiting | n[at.received_end]
