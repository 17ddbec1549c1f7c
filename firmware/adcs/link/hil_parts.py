"""In hardware-in-the-loop, a simulator does the drivers' transfers in the board's place."""

from typing import TYPE_CHECKING

from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.signals.parts import SLOT_BYTES, Slot

from ..memory import copy, get, put
from ..parts import fitting
from . import transport

if TYPE_CHECKING:
    from ..state import State

_SLOTS_AT = HEADER_BYTES + 2


def take(s: State, apid: int) -> None:
    n = s.n
    if apid == Apid.HIL_FITTING:
        fitting.take(s, s.uplink, HEADER_BYTES, n[at.uplink_end] - HEADER_BYTES)
    elif apid == Apid.HIL_REPLIES and n[at.uplink_end] == _SLOTS_AT + n[at.transfer_count] * SLOT_BYTES:  # noqa: SIM102
        # In real time, late replies would be taken for those of other transfers.
        if get(s.uplink, HEADER_BYTES, 2) == n[at.tick] & 0xFFFF:
            _take_replies(s)


def _take_replies(s: State) -> None:
    for slot in range(0, s.n[at.transfer_count] * SLOT_BYTES, SLOT_BYTES):
        s.transfers[slot + Slot.COUNT] = min(s.transfers[slot + Slot.COUNT], s.uplink[_SLOTS_AT + slot + Slot.COUNT])
        copy(s.transfers, slot + Slot.OUTCOME, s.uplink, _SLOTS_AT + slot + Slot.OUTCOME, SLOT_BYTES - Slot.OUTCOME)


def send_requests(s: State, periodic: bool) -> None:
    if s.n[at.transfer_count]:
        start = put(s.downlink, HEADER_BYTES, s.n[at.tick], 2)
        end = copy(s.downlink, start, s.transfers, 0, s.n[at.transfer_count] * SLOT_BYTES)
        transport.send(s, Apid.HIL_REQUESTS, end, periodic)
