"""Closes the loop over the link: one packet of readings, one of outputs, and so on."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from adcs_ground.link import codec
from adcs_interface.errors import LinkError
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, HIL, MAX_TAIL_BYTES, PACKETS

from ..devices.ahrs_emulator import AhrsEmulator
from ..parts import fitting
from ..parts.harness import Harness
from ..scenario.model import Scenario
from ..world import World, ticks_in
from .channels import ANSWER_TIMEOUT_S, Channel

_INPUTS, _OUTPUTS = PACKETS["hil_inputs"], PACKETS["hil_outputs"]
_REQUESTS, _REPLIES = PACKETS["hil_requests"], PACKETS["hil_replies"]
_TRANSFERS_AT = HEADER_BYTES + _REQUESTS.layout.size
_FLAGGED_OUTPUTS = {packet.apid: packet for packet in HIL if packet.flag}
_OUTPUTS_END = HEADER_BYTES + _OUTPUTS.layout.size
_FITTING_PATIENCE_TICKS = 200
_OUTPUTS_PATIENCE_S = 2 * ANSWER_TIMEOUT_S


class LockStep:
    shortest_answer_bytes = _OUTPUTS_END + CRC_BYTES + 2

    def __init__(self, scenario: Scenario, world: World, channel: Channel, on_packet: Callable[[bytes], None]) -> None:
        """`on_packet` gets all that the firmware sends, apart from its outputs."""
        self.world, self.channel, self.on_packet = world, channel, on_packet
        ahrs = scenario.spacecraft.ahrs
        self.ahrs = AhrsEmulator(ahrs.baud, ahrs.boot_s, ahrs.negation_probability, scenario.seed)
        self.firmware_tick = 0
        board = scenario.board
        self._has_ahrs = scenario.spacecraft.hardware["sensors"] != "ideal" and not (board and not board.ahrs)
        self.harness = Harness(board, world.record, fitting.sky(scenario)) if board and board.parts else None
        self._requests = b""
        self._deframer = codec.Deframer()
        self._arrived: deque[bytes] = deque()
        self._readings, self._pins, self._sample = (
            world.drivers["readings"],
            world.drivers["pins"],
            world.ahrs["sample"],
        )
        self._sequence = 0
        # Ends any half frame that the firmware holds from before.
        self._outgoing = b"\0"
        self._ahrs_bytes = b""
        self._awaited_apids = fitting.awaited_apids(scenario)
        self._ticks_waited = 0
        for packet in fitting.packets(scenario):
            self.send(packet)

    def send(self, packet: bytes) -> None:
        """The firmware gets it just before the next tick's readings."""
        self._outgoing += codec.frame(packet)

    def silence_ahrs(self, duration_s: float) -> None:
        self.ahrs.silent_ticks = ticks_in(duration_s)

    def fly(self, ticks: int) -> None:
        for _ in range(ticks):
            self._sequence += 1
            self._send_inputs(self._sequence)
            # The line delays this sample to the next tick, so it can be encoded while the firmware works.
            self._sample_ahrs()
            self._apply_outputs(self._await_outputs())
            self.world.step()

    def figures(self) -> dict[str, Any]:
        """What this way of closing the loop adds to the summary."""
        return {}

    def close(self) -> None:
        self.channel.close()

    def _send_inputs(self, sequence: int) -> None:
        for kind, values in self.world.flagged_inputs():
            self.send(codec.seal(kind, sequence, kind.layout.pack(*values)))
        if self.harness:
            self._answer_requests(self.harness, sequence)
        readings = _INPUTS.layout.pack(*self._readings.tolist()) + self._ahrs_bytes[:MAX_TAIL_BYTES]
        self.channel.write(self._outgoing + codec.frame(codec.seal(_INPUTS, sequence, readings)))
        self._outgoing = b""

    def _answer_requests(self, harness: Harness, sequence: int) -> None:
        """As on a board, the transfers that one tick asks for are done just before the next."""
        harness.advance()
        if requests := self._requests:
            replies = requests[HEADER_BYTES:_TRANSFERS_AT] + harness.carry_out(requests[_TRANSFERS_AT:-CRC_BYTES])
            self.send(codec.seal(_REPLIES, sequence, replies))
            self._requests = b""

    def _sample_ahrs(self) -> None:
        if self._has_ahrs:
            self._ahrs_bytes = self._ahrs_bytes[MAX_TAIL_BYTES:] + self.ahrs.tick(self._sample.tolist())

    def _apply_outputs(self, outputs: bytes) -> None:
        self.firmware_tick, *self._pins[:] = _OUTPUTS.layout.unpack_from(outputs, HEADER_BYTES)
        if self._awaited_apids:
            self._ticks_waited += 1
            if self._ticks_waited == _FITTING_PATIENCE_TICKS:
                raise LinkError(
                    "the firmware lacks the parts or motors of this scenario's board; flash it for that board"
                )
        if for_ahrs := outputs[_OUTPUTS_END:-CRC_BYTES]:
            self.ahrs.receive(for_ahrs)
            self.world.ahrs["north_gain_per_s"] = self.ahrs.north_gain_per_s

    def _await_outputs(self) -> bytes:
        at_least, deadline = self.shortest_answer_bytes, 0.0
        while True:
            while self._arrived:
                packet = self._arrived.popleft()
                apid = codec.apid_of(packet)
                if apid == _OUTPUTS.apid:
                    return packet
                self._awaited_apids.discard(apid)
                if apid == _REQUESTS.apid:
                    self._requests = packet
                elif kind := _FLAGGED_OUTPUTS.get(apid):
                    self.world.take_flagged_output(kind, kind.layout.unpack_from(packet, HEADER_BYTES))
                else:
                    self.on_packet(packet)
            if deadline and time.monotonic() > deadline:
                raise LinkError("the firmware has left HIL, probably by a reset; `adcs send get_failure` may say why")
            self._arrived += self._deframer.feed(self.channel.read(at_least))
            at_least, deadline = 1, deadline or time.monotonic() + _OUTPUTS_PATIENCE_S
