"""The entries of the C library, whose caller has its own devices and its own link. They keep to the subset."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.enums import MipField, Result
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import MAX_PACKET_BYTES
from adcs_interface.signals.library import Fresh

from . import core, kernels
from .devices import drivers
from .flight import tick
from .link import framing, parameters, telemetry, transport
from .memory import copy

if TYPE_CHECKING:
    from .state import State
    from .typings import Buffer, Bytes

# Over four minutes, which is about the most that a board's scheduler reports.
_MOST_SKIPPED_TICKS = 0xFFFF


def start(s: State, records: Bytes, runtime: Bytes) -> None:
    """`records` are the config's parameters, as a board stores them."""
    core.start(s)
    # Packets go out whole, so no delimiter need come first.
    s.n[at.queue_end] = 0
    s.n[at.runtime_bytes] = copy(s.runtime, 0, runtime, 0, len(runtime))
    record = 0
    while record < len(records):
        count = records[record + 2]
        copy(s.f_bytes, 4 * at.staged_words, records, record + 3, 4 * count)
        result = parameters.commit_by_id(s, records[record] | records[record + 1] << 8, count)
        assert result == Result.ACCEPTED
        record += 3 + 4 * count


def step(s: State) -> None:
    """From the `given_` signals to the `asked_` ones."""
    f, n = s.f, s.n
    skipped = min(max(n[at.given_skipped_ticks], 0), _MOST_SKIPPED_TICKS)
    n[at.skipped_ticks] = skipped
    n[at.tick] = n[at.tick] + skipped & COUNTER_MASK
    n[at.slipped_cycles] = n[at.slipped_cycles] + skipped & COUNTER_MASK
    _take_readings(s)
    core.run_timetable(s)
    tick.step(f, n)
    drivers.prepare(n)
    kernels.give_asked(f, n)
    n[at.asked_wheel_enable_bits] = n[at.wheel_enable_bits]
    n[at.asked_compass_allowed] = n[at.north_compensating] = 0 if n[at.coils_wanted] else n[at.ahrs_north_compensation]
    telemetry.poll(s)


def _take_readings(s: State) -> None:
    f, n = s.f, s.n
    fresh = n[at.given_fresh]
    # The caller sets its own sensors up.
    n[at.ahrs_format_changed] = 0
    if fresh & Fresh.ATTITUDE:
        kernels.take_given_attitude(f, n)
        n[at.ahrs_fresh_fields] |= MipField.QUATERNION
    if fresh & Fresh.RATE:
        kernels.take_given_rate(f, n)
        n[at.ahrs_fresh_fields] |= MipField.RATE
        n[at.ahrs_ready] = 1
    if fresh & Fresh.FIELD:
        kernels.take_given_field(f, n)
        n[at.ahrs_fresh_fields] |= MipField.MAGNETIC
    if BUILT.orbit and fresh & Fresh.SUN:
        kernels.take_given_sun(f, n)
        n[at.sun_fresh] = 1
    kernels.take_given_wheel_speeds(f, n)
    kernels.take_given_battery(f, n)


def put_packet(s: State, packet: Bytes) -> int:
    """Returns 1 if the packet is well formed. Whether its command was accepted is in the answer."""
    count = len(packet) if 0 <= len(packet) <= MAX_PACKET_BYTES else 0
    apid = transport.admit(s, copy(s.uplink, 0, packet, 0, count))
    if apid:
        core.dispatch(s, apid)
    return apid != 0


def take_packet(s: State, packet: Buffer) -> int:
    """Returns the bytes of the oldest packet that waits, or 0."""
    n = s.n
    first = n[at.queue_start]
    if first == n[at.queue_end]:
        return 0
    delimiter = framing.find_delimiter(s.queue, first, n[at.queue_end])
    n[at.queue_start] = delimiter + 1
    if n[at.queue_start] == n[at.queue_end]:
        n[at.queue_start] = n[at.queue_end] = 0
    count = framing.decode(s.received, copy(s.received, 0, s.queue, first, delimiter - first))
    return copy(packet, 0, s.received, 0, count)
