"""Moves the members of a formation on together, and reaches their radios over their serial links."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from adcs_ground.link import codec
from adcs_interface.errors import LinkError
from adcs_interface.packets import HEADER_BYTES, PACKETS

from ..devices.crosslink import MEMBER, ROW_SIZE
from ..simulation import Simulation, Tap

_SENT, _HEARD = PACKETS["crosslink"], PACKETS["neighbour"]


@contextmanager
def blaming(index: int) -> Iterator[None]:
    try:
        yield
    except LinkError as error:
        raise LinkError(f"member {index + 1}: {error}") from None


class _Antenna(Tap):
    def __init__(self, row: Any) -> None:
        self._row = row

    def downlink(self, packet: bytes, time_s: float) -> None:
        if codec.apid_of(packet) == _SENT.apid:
            # The tick is not passed on.
            self._row[:] = _SENT.layout.unpack_from(packet, HEADER_BYTES)[1 : 1 + ROW_SIZE]


class Fleet:
    def __init__(self, members: Sequence[Simulation]) -> None:
        self.members = members
        # What each member sent in the last slot, and when its radio works again.
        self.sent = np.zeros((len(members), ROW_SIZE), np.float32)
        self.silent_until_tick = np.zeros(len(members), int)
        self._sequence = 0
        for member, row in zip(self.members, self.sent, strict=True):
            member.taps = [*member.taps, _Antenna(row)]

    def fly_to(self, tick: int) -> None:
        self.sent[:, MEMBER] = 0
        for index, member in enumerate(self.members):
            with blaming(index):
                member.fly_to(tick)
            self.silent_until_tick[index] = member.radio_silent_until_tick

    def deliver(self, receivers: Any, rows: Any) -> None:
        self._sequence += 1
        for receiver, (member, *state) in zip(receivers.tolist(), rows.tolist(), strict=True):
            self.members[receiver].loop.send(
                codec.seal(_HEARD, self._sequence, _HEARD.layout.pack(int(member), *state))
            )

    def finish(self) -> None:
        for index, member in enumerate(self.members):
            with blaming(index):
                member.read_last_figures()
