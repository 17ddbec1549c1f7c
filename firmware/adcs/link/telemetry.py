"""The periodic packets and the events."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, routes
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.signals import EVENT_QUEUE_LENGTH

from ..memory import put
from . import transport

if TYPE_CHECKING:
    from ..state import State

_BY_PHASE = routes.TELEMETRY_BY_PHASE
_PERIODIC = routes.PERIODIC


def poll(s: State) -> None:
    """Sends at most one packet, so that no tick pays for two."""
    route = _BY_PHASE[s.n[at.slow_phase]]
    if route != routes.NONE and transport.send_if_flagged(s, route, True):
        return
    if s.n[at.events_sent] != s.n[at.events_raised]:
        send_event(s)


def send_all(s: State) -> None:
    for place in range(len(_PERIODIC)):
        transport.send_if_flagged(s, _PERIODIC[place], False)


def send_event(s: State) -> None:
    n, packet = s.n, s.downlink
    overwritten = max((n[at.events_raised] - n[at.events_sent] & COUNTER_MASK) - EVENT_QUEUE_LENGTH, 0)
    n[at.packets_dropped] = n[at.packets_dropped] + overwritten & COUNTER_MASK
    number = n[at.events_sent] + overwritten
    entry = at.event_queue + 3 * (number % EVENT_QUEUE_LENGTH)
    end = put(packet, put(packet, HEADER_BYTES, n[entry], 4), n[entry + 1], 1)
    transport.send(s, Apid.EVENT, put(packet, end, n[entry + 2], 2), False)
    n[at.events_sent] = number + 1 & COUNTER_MASK
