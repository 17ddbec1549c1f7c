"""The 3DM-GX4-25 driver: sets the unit up, keeps its compass out of the coils' way, and reads its data."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import TICKS_PER_S
from adcs_interface.enums import Event, MipField, Sensors
from adcs_interface.memory import at

from ..flight.events import raise_event
from ..link.transport import put_u16
from ..memory import Memory, copy
from . import mip

if TYPE_CHECKING:
    from ..typings import Ints, ptr32

_IDLE = 0
_FORMAT = 1
_FILTER = 2
_ENABLE = 3
_RESUME = 4
_STREAMING = 5
# Each step's packet without its checksum. The format's list and the filter's north flag are filled in.
_COMMANDS = (
    b"\x75\x65\x01\x02\x02\x02",
    b"\x75\x65\x0c\x00\x00\x08\x01\x00",
    b"\x75\x65\x0c\x0d\x0d\x51\x01\x01\x00\x41\x20\x00\x00\x41\x20\x00\x00",
    b"\x75\x65\x0c\x05\x05\x11\x01\x01\x01",
    b"\x75\x65\x01\x02\x02\x06",
)
_NORTH_FLAG_AT = 8
# By AttitudeField.
_ATTITUDE_DESCRIPTORS = b"\x0a\x0c\x09"
_RATE_DESCRIPTOR = 0x05
_MAGNETIC_DESCRIPTOR = 0x06

_REPLY_TIMEOUT_TICKS = 25
_ATTEMPTS = 5
# A unit that is silent for this long may have lost power, and its settings with it.
_SILENCE_TICKS = TICKS_PER_S


def _wants_north(n: Ints) -> int:
    return 0 if n[at.coils_wanted] else n[at.ahrs_north_compensation]


class Ahrs:
    def __init__(self, memory: Memory) -> None:
        self.n = memory.n
        self.parser = mip.Parser(memory)
        # The pin layer sends these bytes and sets the count back to zero.
        self.command = bytearray(32)
        self.command_bytes = 0
        self.step = _IDLE
        self.attempts = 0
        self.wait_ticks = 0
        self.silent_ticks = 0
        self.complained = False

    @micropython.viper
    def receive(self, data: object, start: int, count: int) -> None:
        fields = int(self.parser.feed(data, start, count))
        n = ptr32(self.n)
        n[at.ahrs_fresh_fields] = n[at.ahrs_fresh_fields] | fields
        if fields & MipField.REPLY:
            self.take_reply()
        if fields | MipField.REPLY != MipField.REPLY:
            self.silent_ticks = 0

    @micropython.viper
    def poll(self) -> None:
        n = ptr32(self.n)
        if n[at.sensors] == Sensors.IDEAL:
            n[at.north_compensating] = 0
            n[at.ahrs_ready] = 0
            n[at.ahrs_format_changed] = 1
            return
        if n[at.ahrs_format_changed] or int(self.silent_ticks) > int(_SILENCE_TICKS):
            n[at.ahrs_format_changed] = 0
            self._restart()
        if self.step == _STREAMING:
            self.silent_ticks = int(self.silent_ticks) + 1
            if n[at.north_compensating] == int(_wants_north(self.n)):
                return
            self._begin(_FILTER)
        self._send_when_due()

    def _send_when_due(self) -> None:
        if self.wait_ticks:
            self.wait_ticks -= 1
        elif self.attempts < _ATTEMPTS:
            self._send()
        else:
            self._complain(Event.AHRS_NO_REPLY, self.step)
            self._restart()

    def _restart(self) -> None:
        self.n[at.ahrs_ready] = 0
        self.silent_ticks = 0
        self._begin(_IDLE)

    def _begin(self, step: int) -> None:
        self.step = step
        self.attempts = self.wait_ticks = 0

    def _complain(self, event: int, detail: int) -> None:
        """Once for each outage, since the retries go on for ever."""
        if not self.complained:
            raise_event(self.n, event, detail)
        self.complained = True

    def _send(self) -> None:
        n = self.n
        command = self.command
        end = copy(command, 0, _COMMANDS[self.step], 0, len(_COMMANDS[self.step]))
        if self.step == _FORMAT:
            end = self._list(end, _ATTITUDE_DESCRIPTORS[n[at.ahrs_attitude_field]], n[at.ahrs_decimation])
            end = self._list(end, _RATE_DESCRIPTOR, n[at.ahrs_decimation])
            if n[at.ahrs_field_decimation]:
                end = self._list(end, _MAGNETIC_DESCRIPTOR, n[at.ahrs_field_decimation])
            command[3] = command[4] = end - 4
        elif self.step == _FILTER:
            command[_NORTH_FLAG_AT] = _wants_north(n)
            # Until the unit answers, assume that it may be using its compass.
            n[at.north_compensating] |= command[_NORTH_FLAG_AT]
        self.command_bytes = put_u16(command, end, mip.checksum(command, 0, end))
        self.attempts += 1
        self.wait_ticks = _REPLY_TIMEOUT_TICKS

    def _list(self, end: int, descriptor: int, decimation: int) -> int:
        self.command[7] += 1
        self.command[end] = descriptor
        return put_u16(self.command, end + 1, decimation)

    def take_reply(self) -> None:
        n = self.n
        command = self.command
        if not self.attempts or n[at.ahrs_replied_to] != command[2] << 8 | command[5]:
            return
        if n[at.ahrs_reply_code]:
            self._complain(Event.AHRS_REFUSED, self.step << 8 | n[at.ahrs_reply_code])
            return
        if self.step == _FILTER:
            n[at.north_compensating] = command[_NORTH_FLAG_AT]
        if n[at.ahrs_ready]:
            self._begin(_STREAMING)
            return
        self._begin(self.step + 1)
        if self.step == _STREAMING:
            n[at.ahrs_ready] = 1
            self.complained = False
            raise_event(n, Event.AHRS_READY, 0)
