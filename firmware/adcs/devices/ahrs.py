"""The 3DM-GX4-25 driver: sets the unit up, keeps its compass out of the coils' way, and reads its data."""

from typing import TYPE_CHECKING

from adcs_interface import TICKS_PER_S
from adcs_interface.enums import Event, MipField, Sensors
from adcs_interface.memory import at

from ..flight.events import raise_event
from ..memory import copy, put
from . import mip

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Buffer, Bytes, Ints

_IDLE = 0
# Saved settings may stream the estimation filter's set too, which the line has no room for.
_QUIET = 1
_BASE_RATE = 2
_FORMAT = 3
_FILTER = 4
_ENABLE = 5
_RESUME = 6
_STREAMING = 7
# Each step's packet without its checksum. The format's list and the filter's north flag are filled in.
_COMMANDS = (
    b"\x75\x65\x01\x02\x02\x02"
    b"\x75\x65\x0c\x05\x05\x11\x01\x03\x00"
    b"\x75\x65\x0c\x02\x02\x06"
    b"\x75\x65\x0c\x04\x04\x08\x01\x00"
    b"\x75\x65\x0c\x0d\x0d\x51\x01\x01\x00\x41\x20\x00\x00\x41\x20\x00\x00"
    b"\x75\x65\x0c\x05\x05\x11\x01\x01\x01"
    b"\x75\x65\x01\x02\x02\x06"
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


def receive(s: State, data: Bytes, start: int, count: int) -> None:
    fields = mip.feed(s, data, start, count)
    s.n[at.ahrs_fresh_fields] |= fields
    if fields & MipField.REPLY:
        _take_reply(s.n, s.to_ahrs)
    if fields | MipField.REPLY != MipField.REPLY:
        s.n[at.ahrs_silent_ticks] = 0


def poll(s: State) -> None:
    """The caller sends the `ahrs_command_bytes` that this leaves in `to_ahrs`, and sets that count back to zero."""
    n = s.n
    if n[at.sensors] == Sensors.IDEAL:
        n[at.north_compensating] = n[at.ahrs_ready] = 0
        n[at.ahrs_format_changed] = 1
        return
    if n[at.ahrs_format_changed] or n[at.ahrs_silent_ticks] > _SILENCE_TICKS:
        n[at.ahrs_format_changed] = 0
        _restart(n)
    if n[at.ahrs_step] == _STREAMING:
        n[at.ahrs_silent_ticks] += 1
        if n[at.north_compensating] == _wants_north(n):
            return
        _begin(n, _FILTER)
    if n[at.ahrs_wait_ticks]:
        n[at.ahrs_wait_ticks] -= 1
    elif n[at.ahrs_attempts] < _ATTEMPTS:
        _send(n, s.to_ahrs)
    else:
        _complain(n, Event.AHRS_NO_REPLY, n[at.ahrs_step])
        _restart(n)


def _restart(n: Ints) -> None:
    n[at.ahrs_ready] = n[at.ahrs_silent_ticks] = n[at.ahrs_base_rate_hz] = 0
    _begin(n, _IDLE)


def _begin(n: Ints, step: int) -> None:
    n[at.ahrs_step] = step
    n[at.ahrs_attempts] = n[at.ahrs_wait_ticks] = 0


def _complain(n: Ints, event: int, detail: int) -> None:
    """Once for each outage, since the retries go on for ever."""
    if not n[at.ahrs_complained]:
        raise_event(n, event, detail)
    n[at.ahrs_complained] = 1


def _send(n: Ints, command: Buffer) -> None:
    start = 0
    for _ in range(n[at.ahrs_step]):
        start += 4 + _COMMANDS[start + 3]
    end = copy(command, 0, _COMMANDS, start, 4 + _COMMANDS[start + 3])
    if n[at.ahrs_step] == _FORMAT:
        end = _list(n, command, end, _ATTITUDE_DESCRIPTORS[n[at.ahrs_attitude_field]], n[at.ahrs_decimation])
        end = _list(n, command, end, _RATE_DESCRIPTOR, n[at.ahrs_decimation])
        if n[at.ahrs_field_decimation]:
            end = _list(n, command, end, _MAGNETIC_DESCRIPTOR, n[at.ahrs_field_decimation])
        command[3] = command[4] = end - 4
    elif n[at.ahrs_step] == _FILTER:
        command[_NORTH_FLAG_AT] = _wants_north(n)
        # Until the unit answers, assume that it may be using its compass.
        n[at.north_compensating] |= command[_NORTH_FLAG_AT]
    n[at.ahrs_command_bytes] = put(command, end, mip.checksum(command, 0, end), 2)
    n[at.ahrs_attempts] += 1
    n[at.ahrs_wait_ticks] = _REPLY_TIMEOUT_TICKS


def _list(n: Ints, command: Buffer, end: int, descriptor: int, period_ms: int) -> int:
    # Rounded up, so that the line never carries more than was reckoned with.
    decimation = (period_ms * n[at.ahrs_base_rate_hz] + 999) // 1000
    command[7] += 1
    command[end] = descriptor
    return put(command, end + 1, decimation, 2)


def _take_reply(n: Ints, command: Bytes) -> None:
    step = n[at.ahrs_step]
    if not n[at.ahrs_attempts] or n[at.ahrs_replied_to] != command[2] << 8 | command[5]:
        return
    # A unit that refuses to stop that stream has none.
    if n[at.ahrs_reply_code] and step != _QUIET:
        _complain(n, Event.AHRS_REFUSED, step << 8 | n[at.ahrs_reply_code])
        return
    if step == _BASE_RATE and not n[at.ahrs_base_rate_hz]:
        return
    if step == _FILTER:
        n[at.north_compensating] = command[_NORTH_FLAG_AT]
    if n[at.ahrs_ready]:
        _begin(n, _STREAMING)
        return
    _begin(n, step + 1)
    if step + 1 == _STREAMING:
        n[at.ahrs_ready] = 1
        n[at.ahrs_complained] = 0
        raise_event(n, Event.AHRS_READY, 0)
