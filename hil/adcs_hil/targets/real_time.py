"""Closes the loop with a firmware that ticks by its own clock, whether or not its readings have come."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from adcs_ground.link import codec
from adcs_interface import COUNTER_MASK
from adcs_interface.errors import LinkError
from adcs_interface.packets import HEADER_BYTES, PACKETS

from ..scenario.model import Scenario
from ..world import World
from .channels import Channel
from .lock_step import LockStep

_TIMING = PACKETS["hil_timing"]


class RealTime(LockStep):
    """The world takes one step for each of the firmware's ticks, so a late host delays readings and not time."""

    shortest_answer_bytes = 1

    def __init__(self, scenario: Scenario, world: World, channel: Channel, on_packet: Callable[[bytes], None]) -> None:
        super().__init__(scenario, world, channel, self._take_packet)
        self._pass_on = on_packet
        self._outputs = self._timing = b""
        self._ticks_to_outputs = 0
        self._latencies_us: Counter[int] = Counter()
        self._ticks = self._on_time = self._slipped = self._worst_cycle_us = 0
        self._slipped_since_boot = 0

    def fly(self, ticks: int) -> None:
        for _ in range(ticks):
            if not self._ticks_to_outputs:
                self._await_next_tick()
            self._ticks_to_outputs -= 1
            self.firmware_tick = self.firmware_tick + 1 & COUNTER_MASK
            self._ticks += int(self.world.record["released"])
            if self._ticks_to_outputs:
                # The firmware skipped this tick or its outputs were lost, so the pins hold.
                self.world.step()
                self._ahrs_bytes = b""
            else:
                self._apply_outputs(self._outputs)
                self._account()
                self.world.step()
                self._send_inputs(self.firmware_tick)
            self._sample_ahrs()

    def figures(self) -> dict[str, Any]:
        """From time zero on, and all by the firmware's clock."""
        latencies_us = sorted(self._latencies_us) or [0]
        counts = list(accumulate(self._latencies_us[latency_us] for latency_us in latencies_us))
        total_us = sum(latency_us * count for latency_us, count in self._latencies_us.items())
        return {
            "latency_mean_us": round(total_us / max(counts[-1], 1)),
            "latency_p99_us": latencies_us[bisect_left(counts, 0.99 * counts[-1])],
            "latency_worst_us": latencies_us[-1],
            "missed_deadlines": self._ticks - self._on_time,
            "slipped_cycles": self._slipped,
            "worst_cycle_us": self._worst_cycle_us,
        }

    def _await_next_tick(self) -> None:
        first = not self._outputs
        self._outputs = self._await_outputs()
        tick = int.from_bytes(self._outputs[HEADER_BYTES : HEADER_BYTES + 4])
        if first:
            self.firmware_tick = tick - 1
        self._ticks_to_outputs = tick - self.firmware_tick & COUNTER_MASK
        if not 0 < self._ticks_to_outputs < COUNTER_MASK // 2:
            raise LinkError("the firmware started again during the run")

    def _take_packet(self, packet: bytes) -> None:
        if codec.apid_of(packet) == _TIMING.apid:
            self._timing = packet
        else:
            self._pass_on(packet)

    def _account(self) -> None:
        if not self._timing:
            return
        latency_us, late, cycle_us, slipped = _TIMING.layout.unpack_from(self._timing, HEADER_BYTES)
        if self._ticks:
            self._on_time += not late
            self._slipped += slipped - self._slipped_since_boot & 0xFFFF
            self._worst_cycle_us = max(self._worst_cycle_us, cycle_us)
            if latency_us:
                self._latencies_us[latency_us] += 1
        self._timing, self._slipped_since_boot = b"", slipped
