"""With a key, only a packet inside a `signed` one gets through, and only once.

What is dropped gets no answer and is no command, so it cannot keep the link-loss timer alive.
"""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.memory import at
from adcs_interface.packets import FIRST_HIL_UPLINK_APID, HEADER_BYTES, Apid
from adcs_interface.signals.link import COUNTER_WINDOW, LAST_COUNTER, TAG_BYTES

from ..memory import copy, get
from . import sha256, transport

if TYPE_CHECKING:
    from ..state import State

_NUMBER_AT, _NONCE_AT, _COUNTER_AT = HEADER_BYTES, HEADER_BYTES + 4, HEADER_BYTES + 8
_PACKET_AT = HEADER_BYTES + 12
_HASHING, _HASHED = 1, 2


def receive(s: State) -> int:
    """As `transport.receive`. A signed packet takes several calls, each with one block of its hash."""
    n = s.n
    tag_at = n[at.uplink_end] - TAG_BYTES
    if n[at.signature_stage] == _HASHING:
        if sha256.step(s, tag_at):
            n[at.signature_stage] = _HASHED
        return 0
    if n[at.signature_stage] == _HASHED:
        n[at.signature_stage] = 0
        n[at.received_at] += 1
        return _open(s, tag_at)
    apid = transport.receive(s)
    if not apid or apid >= FIRST_HIL_UPLINK_APID:
        return apid
    if apid == Apid.SIGNED and n[at.uplink_end] > _PACKET_AT + TAG_BYTES:
        sha256.begin(s)
        n[at.signature_stage] = _HASHING
        # The delimiter is left unread, so that the caller comes back before it reads the port again.
        n[at.received_at] -= 1
    elif apid == Apid.GET_LINK_STATUS:
        # Nobody could sign without hearing of the session first.
        n[at.link_status_due] = 1
    else:
        _drop(s, at.commands_forged)
    return 0


def _open(s: State, tag_at: int) -> int:
    n, packet = s.n, s.uplink
    # Every word is compared, so that the time taken says nothing of where a tag went wrong.
    difference = 0
    for word in range(TAG_BYTES // 4):
        difference |= n[at.sha_digest_words + word] ^ get(packet, tag_at + 4 * word, 4)
    if difference:
        return _drop(s, at.commands_forged)
    counter = get(packet, _COUNTER_AT, 4)
    ours = get(packet, _NUMBER_AT, 4) == n[at.boot_number] and get(packet, _NONCE_AT, 4) == n[at.boot_nonce]
    if not ours or not n[at.command_counter] < counter <= n[at.command_counter] + COUNTER_WINDOW:
        return _drop(s, at.commands_replayed)
    n[at.command_counter] = counter
    if counter >= LAST_COUNTER:
        n[at.boot_nonce] = n[at.boot_nonce] + 1 & COUNTER_MASK
        n[at.command_counter] = 0
        n[at.link_status_due] = 1
    return transport.admit(s, copy(packet, 0, packet, _PACKET_AT, tag_at - _PACKET_AT))


def _drop(s: State, count_at: int) -> int:
    s.n[count_at] = s.n[count_at] + 1 & COUNTER_MASK
    # An honest sender may only be behind.
    s.n[at.link_status_due] = 1
    return 0
