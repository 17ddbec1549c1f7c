"""The periodic packets and the events."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.signals import EVENT_QUEUE_LENGTH
from adcs_interface.tables import TELEMETRY_BY_PHASE

from .transport import Downlink, put_u16, put_u32

if TYPE_CHECKING:
    from ..typings import ptr32

BY_PHASE = TELEMETRY_BY_PHASE


class Telemetry:
    def __init__(self, downlink: Downlink) -> None:
        self.downlink = downlink
        self.n = downlink.memory.n
        self.events_sent = 0

    @micropython.viper
    def poll(self) -> None:
        """Sends at most one packet, so that no tick pays for two."""
        n = ptr32(self.n)
        route = BY_PHASE[n[at.slow_phase]]
        if route and (int(route[2]) < 0 or n[int(route[2])]):
            self.downlink.send(route[0], self.downlink.pack(route[1]), True)
        elif int(self.events_sent) != n[at.events_raised]:
            self.send_event()

    def send_event(self) -> None:
        n = self.n
        overwritten = (n[at.events_raised] - self.events_sent & COUNTER_MASK) - EVENT_QUEUE_LENGTH
        if overwritten > 0:
            n[at.packets_dropped] = n[at.packets_dropped] + overwritten & COUNTER_MASK
            self.events_sent += overwritten
        entry = at.event_queue + 3 * (self.events_sent % EVENT_QUEUE_LENGTH)
        packet = self.downlink.packet
        end = put_u32(packet, HEADER_BYTES, n[entry])
        packet[end] = n[entry + 1]
        self.downlink.send(Apid.EVENT, put_u16(packet, end + 1, n[entry + 2]), False)
        self.events_sent = self.events_sent + 1 & COUNTER_MASK
