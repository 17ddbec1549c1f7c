"""A queue of events, kept in the integer array until telemetry sends them."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.memory import at
from adcs_interface.signals import EVENT_QUEUE_LENGTH

if TYPE_CHECKING:
    from ..typings import Ints


def raise_event(n: Ints, event: int, detail: int) -> None:
    entry = at.event_queue + 3 * (n[at.events_raised] % EVENT_QUEUE_LENGTH)
    n[entry] = n[at.tick]
    n[entry + 1] = event
    n[entry + 2] = detail
    n[at.events_raised] = n[at.events_raised] + 1 & COUNTER_MASK
