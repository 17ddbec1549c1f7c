"""The radio between the members of a formation."""

import math
import struct
from collections import deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from adcs_ground import codec
from adcs_interface import SLOW_TICKS, TICK_S
from adcs_interface.packets import HEADER_BYTES, PACKETS

from .formation_keys import Formation
from .simulation import Simulation, Tap

_SENT, _HEARD = PACKETS["crosslink"], PACKETS["neighbour"]
SLOT_TICKS = SLOW_TICKS // len(_SENT.phases)
# A `neighbour` packet is the fields that follow the tick of a `crosslink` packet.
_RELAYED_AT = HEADER_BYTES + struct.calcsize(">" + _SENT.fields[0].code)


class Radio(Protocol):
    def transmission(self) -> object | None:
        """What the firmware has sent in the slot that has just ended."""

    def receive(self, transmission: object) -> None: ...


class WiredRadio(Tap):
    """On the firmware's serial link."""

    simulation: Simulation

    def __init__(self) -> None:
        self._sent: bytes | None = None

    def downlink(self, packet: bytes, time_s: float) -> None:
        if codec.apid_of(packet) == _SENT.apid:
            body = packet[_RELAYED_AT : _RELAYED_AT + _HEARD.layout.size]
            self._sent = codec.seal(_HEARD, codec.sequence_of(packet), body)

    def transmission(self) -> bytes | None:
        sent, self._sent = self._sent, None
        return sent

    def receive(self, transmission: object) -> None:
        assert isinstance(transmission, bytes)
        self.simulation.loop.send(transmission)


def ticks_to_slot_end(firmware_tick: int) -> int:
    """A firmware that starts this much later transmits in the last tick of each slot."""
    return (_SENT.phases[0] - firmware_tick) % SLOT_TICKS


class Crosslink:
    """Takes each transmission to the sender's neighbours, late or not at all."""

    def __init__(self, keys: Formation, seed: int, radios: Sequence[Radio]) -> None:
        self._radios, self._loss = radios, keys.loss
        numbers = range(1, len(radios) + 1)
        self._links = [(number - 1, other - 1) for number in numbers for other in keys.neighbours_of(number)]
        delay_slots = math.ceil(round(keys.delay_s / (SLOT_TICKS * TICK_S), 6))
        self._in_flight: deque[list[object | None]] = deque([[None] * len(radios)] * delay_slots)
        self._random = np.random.default_rng([seed, 0xC1])
        self.offered = self.delivered = 0

    def end_slot(self, silent: Sequence[bool]) -> None:
        """A silent member's radio neither sends nor receives."""
        sent = [radio.transmission() for radio in self._radios]
        self._in_flight.append([None if dead else item for item, dead in zip(sent, silent, strict=True)])
        arriving = self._in_flight.popleft()
        survives = (self._random.random(len(self._links)) >= self._loss).tolist()
        for (sender, receiver), survived in zip(self._links, survives, strict=True):
            if arriving[sender] is not None:
                self.offered += 1
                if survived and not silent[receiver]:
                    self.delivered += 1
                    self._radios[receiver].receive(arriving[sender])
