"""All that a driver may call. `part` stands for one fitted part; a driver only passes it on.

A transfer is not done here. The board does it just before the next tick, and the driver's `take` then reads the reply.
"""

from typing import TYPE_CHECKING

from adcs_interface.enums import Sensors
from adcs_interface.memory import at
from adcs_interface.signals.parts import (
    FRESH_ACCELERATION,
    FRESH_READING,
    KEPT_WORDS,
    MOST_DATA_BYTES,
    MOST_TRANSFERS,
    PART_WORDS,
    SLOT_BYTES,
    Column,
    Outcome,
    Role,
    Slot,
    Transfer,
)

if TYPE_CHECKING:
    from ..state import State


def queue(s: State, transfer: int, port: int, address: int, register: int, count: int) -> int:
    """Returns where its data lie in `transfers`. The plan has left room for it."""
    slot = min(s.n[at.transfer_count], MOST_TRANSFERS - 1) * SLOT_BYTES
    s.n[at.transfer_count] = slot // SLOT_BYTES + 1
    slots = s.transfers
    slots[slot + Slot.TRANSFER], slots[slot + Slot.PORT], slots[slot + Slot.ADDRESS] = transfer, port, address
    slots[slot + Slot.COUNT], slots[slot + Slot.OUTCOME] = count, Outcome.NOT_TRIED
    slots[slot + Slot.REGISTER] = register & 0xFF
    return slot + Slot.DATA


def _request(s: State, part: int, transfer: int, register: int, count: int, data: int) -> None:
    """One that the plan does not allow for is left out, and the turn then counts as missed."""
    n = s.n
    n[part + Column.TRANSFERS] += 1
    n[part + Column.BYTES] += count if 0 < count <= MOST_DATA_BYTES else 0xFFFF
    if within_plan(s, part):
        start = queue(s, transfer, n[part + Column.PORT], n[part + Column.ADDRESS], register, count)
        s.transfers[start], s.transfers[start + 1] = data >> 8 & 0xFF, data & 0xFF


def within_plan(s: State, part: int) -> bool:
    n = s.n
    few_enough = n[part + Column.TRANSFERS] <= n[part + Column.MOST_TRANSFERS]
    return few_enough and n[part + Column.BYTES] <= n[part + Column.MOST_BYTES]


def read(s: State, part: int, register: int, count: int) -> None:
    _request(s, part, Transfer.READ, register, count, 0)


def write(s: State, part: int, register: int, value: int) -> None:
    _request(s, part, Transfer.WRITE, register, 1, (value & 0xFF) << 8)


def write_two(s: State, part: int, register: int, first: int, second: int) -> None:
    _request(s, part, Transfer.WRITE, register, 2, (first & 0xFF) << 8 | second & 0xFF)


def convert(s: State, part: int) -> None:
    """Of the processor's own ADC. The reply is two bytes, big-endian, of 65535."""
    _request(s, part, Transfer.CONVERT, 0, 2, 0)


def receive(s: State, part: int, most_bytes: int) -> None:
    """What has arrived on a UART, which `reply_bytes` then counts."""
    _request(s, part, Transfer.RECEIVE, 0, most_bytes, 0)


def send(s: State, part: int, value: int) -> None:
    """One byte to a UART, since some ports wait while it leaves."""
    _request(s, part, Transfer.SEND, 0, 1, (value & 0xFF) << 8)


def reply_bytes(s: State, part: int, transfer: int) -> int:
    """`transfer` counts this turn's transfers from 0."""
    return s.transfers[(s.n[part + Column.FIRST_TRANSFER] + transfer) * SLOT_BYTES + Slot.COUNT]


def byte(s: State, part: int, transfer: int, index: int) -> int:
    return s.transfers[(s.n[part + Column.FIRST_TRANSFER] + transfer) * SLOT_BYTES + Slot.DATA + index]


def big_16(s: State, part: int, transfer: int, index: int) -> int:
    return byte(s, part, transfer, index) << 8 | byte(s, part, transfer, index + 1)


def little_16(s: State, part: int, transfer: int, index: int) -> int:
    return byte(s, part, transfer, index + 1) << 8 | byte(s, part, transfer, index)


def signed(value: int, bits: int) -> int:
    """From two's complement."""
    return value - (value >> bits - 1 << bits)


def input_of(s: State, part: int) -> int:
    """The profile's `input`, of a converter that has several."""
    return s.n[part + Column.INPUT]


def wants_acceleration(s: State) -> bool:
    """An accelerometer shows nothing in free fall."""
    return s.n[at.sensors] != Sensors.ORBIT


def kept(s: State, part: int, word: int) -> int:
    """One of four integers that the driver keeps. They are zero after start-up, and after a missed turn."""
    return s.n[part + Column.KEPT + word % KEPT_WORDS]


def keep(s: State, part: int, word: int, value: int) -> None:
    s.n[part + Column.KEPT + word % KEPT_WORDS] = value


def give(s: State, part: int, x: int, y: int, z: int) -> None:
    """A new sample, in the part's own counts and axes."""
    n = s.n
    n[part + Column.COUNTS], n[part + Column.COUNTS + 1], n[part + Column.COUNTS + 2] = x, y, z
    n[part + Column.FRESH] |= FRESH_READING
    n[part + Column.BARREN_TICKS] = 0


def give_light(s: State, part: int, counts: int) -> None:
    give(s, part, counts, 0, 0)


def give_temperature(s: State, part: int, millikelvin: int) -> None:
    """A gyro's own, so that the filter can learn how its bias follows it."""
    if part == at.part_table + (s.n[at.parts_in_use + Role.RATE] - 1) * PART_WORDS:
        s.n[at.gyro_temperature_mK] = millikelvin


def give_acceleration(s: State, part: int, x: int, y: int, z: int) -> None:
    n, first = s.n, part + Column.ACCELERATION_COUNTS
    n[first], n[first + 1], n[first + 2] = x, y, z
    n[part + Column.FRESH] |= FRESH_ACCELERATION
