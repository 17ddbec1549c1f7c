"""Keeps the clock and the orbit in registers that a reset leaves alone. Nothing is written to the flash.

No timer that MicroPython leaves running through a reset is on every board, so the time that one took is added up.
"""

from time import ticks_ms
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, SLOW_TICKS, TICK_MS
from adcs_interface.memory import at
from adcs_interface.signals.board import ResetCause
from adcs_interface.signals.link import RETAINED_WORDS

from .. import core

if TYPE_CHECKING:
    from typing import Any

    from ..state import State
    from ..typings import ptr8, ptr32, uint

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
        self.written_ms = 0

    def restore(self, state: State, reset_cause: int, watchdog_ms: int) -> None:
        """Just before the first tick. Nothing tells how long the power was off, or the reset pin was held."""
        self.state, self.parts = state, (self.memory, self.age_address, state.n_address)
        # An earlier firmware's record, from before HIL, would not grow older.
        self.memory[self.age_address] = 0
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

    @micropython.viper
    def write(self) -> None:
        """Ten times a second. Mostly the record only grows older."""
        memory, age_address, n_address = self.parts
        n = ptr32(uint(n_address))
        since_ms = (n[at.tick] - n[at.retained_tick] & COUNTER_MASK) * TICK_MS
        if since_ms >= int(_RECORD_PERIOD_MS):
            memory[age_address] = since_ms = 0
            n[at.retained_tick] = n[at.tick]
            n[at.retained_age_word] = int(core.note_clock(self.state)) + 1
            self.written_ms = _clock_ms()
            record, index = ptr8(self.state.retained), 1
            for address in self.addresses:
                memory[address] = record[index] << 16 | record[index + 1] << 8 | record[index + 2]
                index += 3
        if n[at.retained_age_word]:
            memory[age_address] = n[at.retained_age_word] + since_ms

    def hand_over(self) -> None:
        """Just before a reset that the firmware makes itself, since the ticks have stopped."""
        if self.memory[self.age_address]:
            since_ms = _clock_ms() - self.written_ms & COUNTER_MASK
            self.memory[self.age_address] = self.state.n[at.retained_age_word] + since_ms
