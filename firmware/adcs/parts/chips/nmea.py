"""Any receiver that sends RMC and GGA. Neither has a vertical speed, so that comes from two heights."""

from typing import TYPE_CHECKING

from adcs_interface import DAY_MS
from adcs_interface.memory import at

from .. import bus, fixes

if TYPE_CHECKING:
    from ...state import State
    from ...typings import Bytes, Ints

MEASURES = "fix"
WIRED_BY = "uart"
TURN_MS = 4
SAMPLE_MS = 1000
TURN_BYTES = (16,)

_DOLLAR, _STAR, _COMMA, _POINT, _MINUS, _ZERO = b"$*,.-0"
_ACTIVE, _SOUTH, _WEST, _RETURN, _NEW_LINE = b"ASW\r\n"
_RMC, _GGA = 0x524D43, 0x474741
# What is kept: the bytes of the sentence so far, and the time of the last good RMC, plus one.
_HELD, _RMC_TIME = 0, 1
_NO_NUMBER = -0x7FFFFFFF
_LONGEST_CLIMB_MS = 5000


def ask(s: State, part: int) -> None:
    bus.receive(s, part, 16)


def take(s: State, part: int) -> None:
    held = bus.kept(s, part, _HELD)
    for index in range(bus.reply_bytes(s, part, 0)):
        value = bus.byte(s, part, 0, index)
        if value == _DOLLAR or held == len(s.gnss_message):
            held = 0
        if value in (_RETURN, _NEW_LINE):
            if _adds_up(s.gnss_message, held):
                _read(s, part)
            held = 0
        elif held or value == _DOLLAR:
            s.gnss_message[held] = value
            held += 1
    bus.keep(s, part, _HELD, held)


def _hex(character: int) -> int:
    return character - _ZERO if character < 0x40 else (character & 0xF) + 9


def _adds_up(line: Bytes, end: int) -> bool:
    if end < 10 or line[end - 3] != _STAR:
        return False
    total = 0
    for index in range(1, end - 3):
        total ^= line[index]
    return total == 16 * _hex(line[end - 2]) + _hex(line[end - 1])


def _field(line: Bytes, number: int) -> int:
    """Where it starts. One that the sentence lacks starts at the star."""
    index = 0
    while number and line[index] != _STAR:
        number -= line[index] == _COMMA
        index += 1
    return index


def _number(line: Bytes, index: int, decimals: int) -> int:
    """Times ten to the `decimals`."""
    sign = -1 if line[index] == _MINUS else 1
    index += sign < 0
    value = digits = pointed = 0
    while line[index] not in (_COMMA, _STAR):
        if line[index] == _POINT:
            pointed = 1
        elif not 0 <= line[index] - _ZERO <= 9 or value > 200_000_000:
            return _NO_NUMBER
        elif decimals or not pointed:
            value, digits, decimals = 10 * value + line[index] - _ZERO, digits + 1, decimals - pointed
        index += 1
        if pointed and not decimals:
            break
    for _ in range(decimals):
        if value > 200_000_000:
            return _NO_NUMBER
        value *= 10
    return sign * value if digits else _NO_NUMBER


def _number_in(line: Bytes, field: int, decimals: int) -> int:
    return _number(line, _field(line, field), decimals)


def _time_ms(line: Bytes) -> int:
    """From hhmmss.sss, or -1."""
    packed = _number_in(line, 1, 3)
    return (packed // 10_000_000 * 60 + packed // 100_000 % 100) * 60_000 + packed % 100_000 if packed >= 0 else -1


def _angle(line: Bytes, field: int) -> int:
    """In 1e-7 degrees, from dddmm.mmmmm and the hemisphere after it."""
    packed = _number_in(line, field, 5)
    if not 0 <= packed <= 1_800_000_000:
        return _NO_NUMBER
    angle = packed - packed % 10_000_000 + packed % 10_000_000 * 5 // 3
    return -angle if line[_field(line, field + 1)] in (_SOUTH, _WEST) else angle


def _read(s: State, part: int) -> None:
    """The two sentences of an epoch may come in either order."""
    n, line = s.n, s.gnss_message
    bus.give(s, part, 0, 0, 0)
    kind = line[3] << 16 | line[4] << 8 | line[5]
    time_ms = _time_ms(line) if kind in (_RMC, _GGA) else -1
    if time_ms < 0:
        return
    if kind == _GGA:
        _read_height(n, line, time_ms)
    else:
        bus.keep(s, part, _RMC_TIME, time_ms + 1 if _read_track(n, line) else 0)
    if bus.kept(s, part, _RMC_TIME) == time_ms + 1 and n[at.gnss_height_time_ms] == time_ms:
        bus.keep(s, part, _RMC_TIME, 0)
        n[at.gnss_time_ms] = time_ms
        n[at.gnss_fix_fresh] = n[at.gnss_climb_known]


def _read_track(n: Ints, line: Bytes) -> bool:
    latitude, longitude, date = _angle(line, 3), _angle(line, 5), _number_in(line, 9, 0)
    day = fixes.day_of(2000 + date % 100, date // 100 % 100, date // 10_000)
    if line[_field(line, 2)] != _ACTIVE or latitude == _NO_NUMBER or longitude == _NO_NUMBER or day < 0:
        return False
    n[at.gnss_day], n[at.gnss_place], n[at.gnss_place + 1] = day, latitude, longitude
    # A knot is 463/900 m/s. At rest, both fields may be empty.
    n[at.gnss_speed_mm_per_s] = min(max(_number_in(line, 7, 2), 0), 4_000_000) * 463 // 90
    n[at.gnss_course_mdeg] = max(_number_in(line, 8, 3), 0)
    return True


def _read_height(n: Ints, line: Bytes, time_ms: int) -> None:
    above_sea_cm, geoid_cm = _number_in(line, 9, 2), _number_in(line, 11, 2)
    if _number_in(line, 6, 0) <= 0 or abs(above_sea_cm) > 1_000_000_000:
        n[at.gnss_climb_known], n[at.gnss_height_time_ms] = 0, -1
        return
    height_cm = above_sea_cm + (geoid_cm if abs(geoid_cm) < 100_000 else 0)
    elapsed_ms, fallen_cm = (time_ms - n[at.gnss_height_time_ms]) % DAY_MS, n[at.gnss_height_cm] - height_cm
    known = n[at.gnss_height_time_ms] >= 0 and 0 < elapsed_ms <= _LONGEST_CLIMB_MS and abs(fallen_cm) < 200_000
    if known:
        n[at.gnss_velocity_mm_per_s + 2] = fallen_cm * 10_000 // elapsed_ms
    n[at.gnss_climb_known], n[at.gnss_height_cm], n[at.gnss_height_time_ms] = known, height_cm, time_ms
