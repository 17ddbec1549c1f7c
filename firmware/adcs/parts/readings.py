"""Turns the parts' samples into the flight's readings, and chooses between two gyros or two magnetometers."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, SLOW_TICKS, SUN_QUADRANTS, TICK_MS, TICKS_PER_S
from adcs_interface.enums import Event, MipField, Sensors
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.parts import FRESH_ACCELERATION, FRESH_READING, PART_WORDS, SCALE_WORDS, Column, Role, Stage

from .. import kernels
from ..flight.events import raise_event
from ..memory import copy

if BUILT.gnss:
    from . import fixes

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Ints

# Every part has started by then.
_START_UP_TICKS = 5 * TICKS_PER_S
# By Role: how long the flight may turn a part's samples away. Both end before it gives the sensor up.
_DOUBT_TICKS = (8, 60)
# If the spare is no better, the fault is not in the part, and each change forgets what was learnt.
_DOUBT_HUSH_TICKS = 10 * TICKS_PER_S


def number_of(part: int) -> int:
    return (part - at.part_table) // PART_WORDS + 1


def row_of(number: int) -> int:
    return at.part_table + (number - 1) * PART_WORDS


def is_spare(n: Ints, part: int) -> bool:
    role = n[part + Column.ROLE]
    return role <= Role.FIELD and row_of(n[at.parts_in_use + role]) != part


def patience_ticks(n: Ints, part: int) -> int:
    """A part with no sample for longer is lost."""
    return 3 * n[part + Column.SAMPLE_TICKS] + 2


def collect(s: State) -> None:
    n = s.n
    for number in range(1, n[at.part_count] + 1):
        part = row_of(number)
        if n[part + Column.FRESH]:
            _take(s, part, number)
        else:
            age_ticks = n[part + Column.AGE_TICKS] + 1
            n[part + Column.AGE_TICKS] = min(age_ticks, COUNTER_MASK)
            if _is_overdue(n, part, age_ticks):
                _lose(n, part, number)
    if n[at.parts_replace_ahrs]:
        _choose(n, Role.RATE)
        _choose(n, Role.FIELD)
        n[at.ahrs_ready] = n[row_of(n[at.parts_in_use + Role.RATE]) + Column.LIVE]
        n[at.ahrs_format_changed] = 0
    if BUILT.gnss:
        fixes.step(s.f, n)


def _is_overdue(n: Ints, part: int, age_ticks: int) -> bool:
    if not n[part + Column.LIVE]:
        return age_ticks == _START_UP_TICKS
    late_ticks = age_ticks - patience_ticks(n, part)
    return late_ticks > 0 and (late_ticks > SLOW_TICKS or not is_spare(n, part))


def _take(s: State, part: int, number: int) -> None:
    f, n = s.f, s.n
    fresh, role = n[part + Column.FRESH], n[part + Column.ROLE]
    n[part + Column.FRESH] = n[part + Column.AGE_TICKS] = 0
    if not n[part + Column.LIVE]:
        n[part + Column.LIVE] = 1
        n[at.live_part_bits] |= 1 << number - 1
        raise_event(n, Event.PART_READY, number)
    if role == Role.FIX or (role != Role.LIGHT and n[at.parts_in_use + role] != number):
        return
    scale_bytes = 4 * SCALE_WORDS
    copy(s.f_bytes, 4 * at.part_scale, s.f_bytes, 4 * at.part_scales + (number - 1) * scale_bytes, scale_bytes)
    if fresh & FRESH_ACCELERATION:
        _stage(n, part + Column.ACCELERATION_COUNTS)
        kernels.scale_acceleration(f, n)
        n[at.acceleration_fresh] = 1
    if not fresh & FRESH_READING:
        return
    _stage(n, part + Column.COUNTS)
    if role == Role.RATE:
        kernels.scale_rate(f, n)
        n[at.ahrs_fresh_fields] |= MipField.RATE
    elif role == Role.FIELD:
        kernels.scale_field(f, n)
        n[at.ahrs_fresh_fields] |= MipField.MAGNETIC
    else:
        kernels.scale_light(f, n)
        _light(n, n[part + Column.FACE], n[at.part_counts], n[at.part_light_counts])
        n[at.sun_fresh] = 1


def _stage(n: Ints, first: int) -> None:
    n[at.part_counts], n[at.part_counts + 1], n[at.part_counts + 2] = n[first], n[first + 1], n[first + 2]


def _light(n: Ints, face: int, own_counts: int, sun_counts: int) -> None:
    n[at.face_counts + face] = max(own_counts, 0)
    n[at.sun_counts + SUN_QUADRANTS * face] = sun_counts


def _lose(n: Ints, part: int, number: int) -> None:
    n[part + Column.LIVE] = 0
    n[part + Column.AGE_TICKS] = _START_UP_TICKS
    n[at.live_part_bits] &= ~(1 << number - 1)
    if n[part + Column.ROLE] == Role.LIGHT:
        _light(n, n[part + Column.FACE], 0, 0)
    raise_event(n, Event.PART_LOST, number)


def _choose(n: Ints, role: int) -> None:
    """The spare takes over from a part that is lost, or whose samples the flight turns away. It then stays."""
    number = n[at.parts_in_use + role]
    if not number:
        return
    part = row_of(number)
    if n[at.doubt_hush_ticks + role]:
        n[at.doubt_hush_ticks + role] -= 1
    turned_away = n[at.sensor_age_ticks + role] > _DOUBT_TICKS[role] + 2 * n[part + Column.SAMPLE_TICKS] - 2
    doubted = turned_away and n[at.sensors] == Sensors.ORBIT and not n[at.doubt_hush_ticks + role]
    # One that is only slower to start than its spare is not lost.
    lost = not n[part + Column.LIVE] and n[part + Column.AGE_TICKS] >= _START_UP_TICKS
    if lost or (doubted and n[part + Column.LIVE]):
        _change_over(n, role, number)
    period_ms = TICK_MS * n[row_of(n[at.parts_in_use + role]) + Column.SAMPLE_TICKS]
    if role == Role.FIELD and n[at.ahrs_field_decimation] != period_ms:
        n[at.ahrs_field_decimation] = period_ms
        n[at.parameters_changed] = 1


def _change_over(n: Ints, role: int, in_use: int) -> None:
    for number in range(1, n[at.part_count] + 1):
        spare = row_of(number)
        if number != in_use and n[spare + Column.ROLE] == role and n[spare + Column.LIVE]:
            n[at.parts_in_use + role] = number
            n[spare + Column.AGE_TICKS] = 0
            if n[spare + Column.STAGE] == Stage.READ:
                n[spare + Column.WAIT_TICKS] = 0
            n[at.doubt_hush_ticks + role] = _DOUBT_HUSH_TICKS
            n[at.gyro_temperature_mK] *= role != Role.RATE
            n[at.gyro_changed if role == Role.RATE else at.magnetometer_changed] = 1
            raise_event(n, Event.PART_IN_USE, number)
            return
