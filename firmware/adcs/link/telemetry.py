"""The periodic packets and the events."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, routes
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.signals import EVENT_QUEUE_LENGTH

from ..memory import put
from . import transport
from .transport import ROUTES

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Ints

_BY_PHASE = routes.TELEMETRY_BY_PHASE
_PERIODIC = routes.PERIODIC


def poll(s: State) -> None:
    """Sends at most one packet, so that no tick pays for two."""
    route = _BY_PHASE[s.n[at.slow_phase]]
    if BUILT.authentication and s.n[at.link_status_due] and route == routes.route.link_status:
        send_link_status(s)
        return
    if route != routes.NONE and _is_due(s.n, route) and transport.send_if_flagged(s, route, True):
        return
    if s.n[at.events_sent] != s.n[at.events_raised]:
        send_event(s)


def _is_due(n: Ints, route: int) -> bool:
    """A period is rounded up to the packet's phases, so that no two packets come to share a tick."""
    period_ms = n[ROUTES[route + routes.PERIOD]]
    waited_ms = n[ROUTES[route + routes.WAITED]] + ROUTES[route + routes.STEP_MS]
    n[ROUTES[route + routes.WAITED]] = waited_ms if waited_ms < period_ms else 0
    return 0 < period_ms <= waited_ms


def send_link_status(s: State) -> None:
    s.n[at.link_status_due] = 0
    transport.send(s, Apid.LINK_STATUS, transport.pack(s, routes.route.link_status), False)


def send_all(s: State) -> None:
    for place in range(len(_PERIODIC)):
        if s.n[ROUTES[_PERIODIC[place] + routes.PERIOD]]:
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
