"""What is known of the spacecraft now. The link's thread writes it, and the display reads it."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from adcs_interface import TICK_S
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.packet import Packet

from ..client import Identity
from ..events import name_of
from ..link import codec
from ..link.loss import LossCounter
from ..narration import Line
from .wheels import FittedWheels

STALE_S = 1.0
# Thirty seconds at the firmware's rate.
_SAMPLES = 1500
_UNREAD_LINES = 2000


class Sample(NamedTuple):
    firmware_time_s: float
    error_deg: tuple[float, ...]
    rate_deg_s: tuple[float, ...]
    wheel_speed_rad_s: tuple[float, ...]


class Status:
    def __init__(self, kinds: Mapping[int, Packet] = codec.BY_APID, dictionary_hash: int = DICTIONARY_HASH) -> None:
        self.kinds, self.dictionary_hash = kinds, dictionary_hash
        self.loss = LossCounter()
        self.wheels = FittedWheels()
        # The fields of the last packet of each name.
        self.latest: dict[str, dict[str, Any]] = {}
        self.samples: deque[Sample] = deque(maxlen=_SAMPLES)
        self.unread: deque[tuple[float, Line]] = deque(maxlen=_UNREAD_LINES)
        self._heard_at_s: deque[float] = deque(maxlen=3)

    def take(self, packet: bytes, time_s: float) -> bool:
        """False for a repeat."""
        restarts = self.loss.restarts
        if not self.loss.admit(packet):
            return False
        if self.loss.restarts != restarts:
            self.samples.clear()
        if message := codec.decode(packet, self.kinds):
            fields = self.latest[message.name] = message.fields
            self.wheels.hear(message)
            if message.name == "attitude":
                self._heard_at_s.append(time_s)
                error_deg, *rate_deg_s = map(math.degrees, (fields["error_rad"], *fields["rate_rad_s"]))
                self.samples.append(
                    Sample(fields["tick"] * TICK_S, (error_deg,), tuple(rate_deg_s), fields["wheel_speed_rad_s"])
                )
        return True

    def take_command(self, packet: bytes) -> None:
        if message := codec.decode(packet, self.kinds):
            self.wheels.hear(message)

    def stale_for_s(self, time_s: float) -> float:
        """The age of the data if it is too old, and else zero. A long simulation's recording is sparse throughout."""
        heard = list(self._heard_at_s)
        if not heard:
            return 0.0
        usual_gap_s = min(heard[1] - heard[0], heard[2] - heard[1]) if len(heard) == 3 else 0
        age_s = time_s - heard[-1]
        return age_s if age_s > max(STALE_S, 3 * usual_gap_s) else 0.0

    def choice(self, packet_name: str, field_name: str) -> str:
        """The name of a field's latest value, such as the mode."""
        kind = next(kind for kind in self.kinds.values() if kind.name == packet_name)
        choices = next(field.choices for field in kind.fields if field.name == field_name)
        number = self.latest[packet_name][field_name]
        return name_of(choices, number) if choices else str(number)

    @property
    def mismatch(self) -> str:
        return Identity.of(self.latest["identity"]).mismatch(self.dictionary_hash) if "identity" in self.latest else ""

    def drain(self) -> list[tuple[float, Line]]:
        return [self.unread.popleft() for _ in range(len(self.unread))]
