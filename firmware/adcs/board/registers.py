"""Keeps the clock and the orbit in registers that a reset leaves alone. Nothing is written to the flash.

No timer that MicroPython leaves running through a reset is on every board, so the time that one took is added up.
"""

from time import ticks_ms
from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, SLOW_TICKS, TICK_MS
from adcs_interface.signals.board import ResetCause
from adcs_interface.signals.link import RETAINED_WORDS

from .. import core

if TYPE_CHECKING:
    from typing import Any

    from ..state import State

# No reset that is understood takes so long.
_OLDEST_MS = 120_000
_RECORD_PERIOD_MS = 1000
_clock_ms: "Any" = ticks_ms


class Registers:
    def __init__(self, memory: Any, age_address: int, addresses: tuple[int, ...]) -> None:
        """Takes what the last boot left, so that a boot which fails from here on leaves no stale time.

        One register has the record's age plus 1, and is 0 while the others are not a whole record.
        Each of those has three bytes, which make a small integer.
        """
        self.memory, self.age_address, self.addresses = memory, age_address, addresses
        self.found_age_ms = memory[age_address] - 1
        memory[age_address] = 0
        self.state: Any = None
        self.written_ms = self.written_age_ms = 0

    def restore(self, state: State, reset_cause: int, watchdog_ms: int) -> None:
        """Just before the first tick. Nothing tells how long the power was off, or the reset pin was held."""
        self.state = state
        age_ms, self.found_age_ms = self.found_age_ms, -1
        if age_ms < 0 or reset_cause not in (ResetCause.COMMANDED, ResetCause.EXCEPTION, ResetCause.WATCHDOG):
            return
        if reset_cause == ResetCause.WATCHDOG:
            # The loop hung at any time between two writes.
            age_ms += watchdog_ms + SLOW_TICKS * TICK_MS // 2
        # The count starts at each reset.
        age_ms += _clock_ms()
        if age_ms < _OLDEST_MS:
            for word in range(RETAINED_WORDS):
                value = self.memory[self.addresses[word]] & 0xFFFFFF
                state.retained[1 + 3 * word : 4 + 3 * word] = value.to_bytes(3, "big")
            core.restore_clock(state, age_ms)

    def write(self) -> None:
        """Ten times a second. Mostly the record only grows older."""
        if self.grow_older() < _RECORD_PERIOD_MS:
            return
        memory, record = self.memory, self.state.retained
        memory[self.age_address] = 0
        self.written_ms, self.written_age_ms = _clock_ms(), core.note_clock(self.state) + 1
        index = 1
        for address in self.addresses:
            memory[address] = record[index] << 16 | record[index + 1] << 8 | record[index + 2]
            index += 3
        memory[self.age_address] = self.written_age_ms

    def grow_older(self) -> int:
        """Also just before a reset that the firmware makes itself. Returns the time since the record was written."""
        since_ms: int = _clock_ms() - self.written_ms & COUNTER_MASK
        if self.written_age_ms:
            self.memory[self.age_address] = self.written_age_ms + since_ms
        return since_ms
