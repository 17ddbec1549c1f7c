"""Counts what the downlink lost or repeated, from each APID's sequence count."""

from adcs_interface import COUNTER_MASK
from adcs_interface.packet import TICK
from adcs_interface.packets import HEADER_BYTES, PACKETS, SEQUENCE_MASK

from .codec import apid_of, sequence_of

_WITHOUT_TICK = {packet.apid for packet in PACKETS.values() if packet.fields[:1] != (TICK,)}


def _tick_of(packet: bytes) -> int:
    return int.from_bytes(packet[HEADER_BYTES : HEADER_BYTES + 4])


class LossCounter:
    def __init__(self) -> None:
        self.received = 0
        # Packets that never arrived whole. A gap shows when the next packet of its APID comes.
        self.lost = 0
        self.repeated = 0
        self.restarts = 0
        self._last: dict[int, bytes] = {}

    def admit(self, packet: bytes) -> bool:
        """Counts the packet. False if it is a repeat of the one before."""
        apid = apid_of(packet)
        if last := self._last.get(apid):
            if packet == last:
                self.repeated += 1
                return False
            if apid not in _WITHOUT_TICK and (_tick_of(packet) - _tick_of(last)) & COUNTER_MASK > COUNTER_MASK // 2:
                # Time ran backwards, so the firmware has started again, and with it every count.
                self.restarts += 1
                self._last.clear()
            else:
                self.lost += (sequence_of(packet) - sequence_of(last) - 1) & SEQUENCE_MASK
        self._last[apid] = packet
        self.received += 1
        return True
