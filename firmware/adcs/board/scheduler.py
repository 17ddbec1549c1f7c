"""Ticks by the board's own clock, and serves the link in the time that is left."""

from time import sleep_us, ticks_us
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, TICK_US, TICKS_PER_S
from adcs_interface.memory import at
from adcs_interface.signals.board import SETTLED_S
from adcs_interface.signals.core import HALF_COUNTER
from adcs_interface.signals.link import LIGHT_PHASE_BITS

from ..firmware import Firmware, flush, receive

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..typings import Parts, PinLayer, ptr32, uint

# No work on the link starts this close to a tick.
_MARGIN_US = 700
_NAP_US = 200
# Every port's period is a multiple of the counters', so masking stands in for `ticks_diff`.
_clock_us: "Any" = ticks_us


@micropython.viper
def cycle(parts: Parts) -> None:
    (
        n_address, clock_us, pins, pins_cycle, pins_parts, feed_watchdog,
        flush_link, write, queue, has_input, take_frame, receiving,
    ) = parts  # fmt: skip
    n = ptr32(uint(n_address))
    start_us = int(clock_us()) & COUNTER_MASK
    late_us = ((start_us - n[at.due_us] & COUNTER_MASK) ^ HALF_COUNTER) - HALF_COUNTER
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
    n[at.due_us] = n[at.due_us] + step_us & COUNTER_MASK

    pins_cycle(pins_parts)
    feed_watchdog()
    # Whatever the time, so that a board that always overruns can still be commanded.
    if n[at.queue_end]:
        flush_link(n_address, write, queue)
    light = LIGHT_PHASE_BITS >> n[at.slow_phase] & 1
    if light and (n[at.received_at] != n[at.received_end] or has_input()):  # noqa: SIM102
        if take_frame(receiving):
            pins.take_readings()
    cycle_us = (int(clock_us()) & COUNTER_MASK) - start_us & COUNTER_MASK
    n[at.cycle_us] = cycle_us
    if cycle_us > n[at.worst_cycle_us]:
        n[at.worst_cycle_us] = cycle_us


class FreeRunning:
    def __init__(
        self, firmware: Firmware, pins: PinLayer, feed_watchdog: Callable[[], object], on_settled: Any = None
    ) -> None:
        self.on_settled = on_settled
        self.firmware = firmware
        self.n = firmware.n
        self.pins = pins
        self.receiving = firmware.receiving_by(pins.serve)
        link = (flush, firmware.write, firmware.queue, firmware.port.has_input, receive, self.receiving)
        self.parts = (firmware.state.n_address, ticks_us, pins, pins.cycle, pins.parts, feed_watchdog) + link

    def run(self) -> None:
        self.n[at.due_us] = _clock_us() & COUNTER_MASK
        if self.on_settled:
            for _ in range(SETTLED_S * TICKS_PER_S):
                cycle(self.parts)
                self._idle()
                if self.firmware.stopped_by:
                    return
            self.on_settled()
        while not self.firmware.stopped_by:
            cycle(self.parts)
            self._idle()

    def _idle(self) -> None:
        n = self.n
        while not self.firmware.stopped_by:
            left_us = n[at.due_us] - (_clock_us() & COUNTER_MASK) & COUNTER_MASK
            if not 0 < left_us < HALF_COUNTER:
                return
            if left_us <= _MARGIN_US:
                sleep_us(left_us)
                continue
            waiting = self.firmware.flush()
            if receive(self.receiving):
                self.pins.take_readings()
            if not waiting | n[at.received_end] | self.pins.send_pending():
                sleep_us(_NAP_US)
