"""The radio between the members of a formation."""

import math
from typing import Any

import numpy as np

from adcs_interface import SLOW_TICKS, TICK_S
from adcs_interface.packets import PACKETS

from ..scenario.formation_keys import Formation

_PHASES = PACKETS["crosslink"].phases
SLOT_TICKS = SLOW_TICKS // len(_PHASES)
# A transmission is a row of the fields of a `neighbour` packet. Member 0 is silence.
MEMBER, ERROR, RATE, ROW_SIZE = 0, 1, 5, 8


def ticks_to_slot_end(firmware_tick: int) -> int:
    """A firmware that starts this much later transmits in the last tick of each slot."""
    return (_PHASES[0] - firmware_tick) % SLOT_TICKS


class Crosslink:
    """Takes each transmission to the sender's neighbours, late or not at all."""

    def __init__(self, keys: Formation, seed: int) -> None:
        count, self._loss = len(keys.members), keys.loss
        links = [(sender, other - 1) for sender in range(count) for other in keys.neighbours_of(sender + 1)]
        self._senders, self._receivers = np.array(links).T.copy()
        delay_slots = math.ceil(round(keys.delay_s / (SLOT_TICKS * TICK_S), 6))
        self._in_flight = np.zeros((delay_slots + 1, count, ROW_SIZE), np.float32)
        self._random = np.random.default_rng([seed, 0xC1])
        self._slots = self._offered = self._delivered = 0

    @property
    def lost_part(self) -> float:
        return 1 - self._delivered / self._offered if self._offered else 0.0

    def carry(self, sent: Any, working: Any) -> tuple[Any, Any]:
        """From each member's transmission in this slot and whether its radio works, to who now gets what."""
        in_flight = self._in_flight
        in_flight[self._slots % len(in_flight)] = sent * working[:, None]
        self._slots += 1
        arriving = in_flight[self._slots % len(in_flight)][self._senders]
        offered = arriving[:, MEMBER] != 0
        delivered = offered & working[self._receivers] & (self._random.random(len(offered)) >= self._loss)
        self._offered += int(np.count_nonzero(offered))
        self._delivered += int(np.count_nonzero(delivered))
        return self._receivers[delivered], arriving[delivered]
