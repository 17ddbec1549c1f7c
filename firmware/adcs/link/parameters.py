"""Checked access to the parameters. A value is staged and judged first, so a refused one is never stored."""

from typing import TYPE_CHECKING

from adcs_interface import tables
from adcs_interface.enums import Result, Rule, Sensors
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.parameter import MAX_WORDS

from .. import kernels
from ..flight.health import probation
from ..memory import copy

if BUILT.thrusters:
    from ..flight import thrusters

if TYPE_CHECKING:
    from ..state import State

_ROWS = tables.PARAMETER_ROWS + kernels.OWN_PARAMETER_ROWS
_OWN_ROW_BYTES = len(kernels.OWN_PARAMETER_ROWS)


def _half_word(start: int) -> int:
    return _ROWS[start] | _ROWS[start + 1] << 8


def find(parameter_id: int) -> int:
    """Where the parameter's row starts, or -1."""
    for row in range(0, len(_ROWS), tables.ROW_BYTES):
        if _half_word(row) == parameter_id:
            return row
    return -1


def _missing_from_build(index: int, choice: int) -> int:
    bits = kernels.missing_choice_bits(index)
    # Other integers may be negative, which no shift takes.
    return bits and bits >> choice & 1


def stage(s: State, row: int) -> None:
    """Puts the parameter's value in `staged_words`."""
    is_integer = _ROWS[row + tables.ROW_RULE] == Rule.INTEGER
    index = _half_word(row + tables.ROW_INDEX)
    s.n[at.staged_integer] = s.n[index] if is_integer else 0
    kernels.stage_integer(s.f, s.n)
    if not is_integer:
        copy(s.f_bytes, 4 * at.staged_words, s.f_bytes, 4 * index, 4 * _ROWS[row + tables.ROW_SIZE])
    if _OWN_ROW_BYTES and row >= len(_ROWS) - _OWN_ROW_BYTES:
        # No dictionary gives the ground this one's size, so the words beyond it are NaN.
        for byte in range(4 * _ROWS[row + tables.ROW_SIZE], 4 * MAX_WORDS):
            s.f_bytes[4 * at.staged_words + byte] = 0xFF


def stage_by_number(s: State, number: int) -> int:
    row = number * tables.ROW_BYTES
    if row >= len(_ROWS):
        return 0
    stage(s, row)
    return _half_word(row) << 8 | _ROWS[row + tables.ROW_SIZE]


def commit_by_id(s: State, parameter_id: int, size: int) -> int:
    row = find(parameter_id)
    return commit(s, row) if row >= 0 and _ROWS[row + tables.ROW_SIZE] == size else Result.UNKNOWN_PARAMETER


def _stage_rules(s: State, row: int) -> None:
    """Copies what the staged words are judged by."""
    s.n[at.staged_count] = _ROWS[row + tables.ROW_SIZE]
    s.n[at.staged_rule] = _ROWS[row + tables.ROW_RULE]
    s.n[at.staged_derivable] = _ROWS[row + tables.ROW_FLAGS] & tables.DERIVABLE
    copy(s.f_bytes, 4 * at.staged_low, _ROWS, row + tables.ROW_RANGE, 4)
    copy(s.f_bytes, 4 * at.staged_high, _ROWS, row + tables.ROW_RANGE + 4, 4)


def _is_unwired(s: State, index: int) -> int:
    """Whether the staged value needs a device that the board's profile lacks."""
    n = s.n
    if n[at.staged_rule] == Rule.INTEGER:
        return index == at.sensors and n[at.staged_integer] == Sensors.ORBIT and n[at.lacks_sun_sensors]
    # The top two bytes of a float, without its sign, show that it is not zero.
    top = s.f_bytes[4 * at.staged_words + 3] & 0x7F | s.f_bytes[4 * at.staged_words + 2]
    return index == at.battery_cut_V and top and n[at.lacks_battery]


def commit(s: State, row: int) -> int:
    """Sets the parameter from `staged_words`, if they pass. Returns a Result."""
    n, f_bytes = s.n, s.f_bytes
    flags = _ROWS[row + tables.ROW_FLAGS]
    _stage_rules(s, row)
    if flags & tables.DISARMED_ONLY and n[at.armed]:
        return Result.DISARM_FIRST
    kernels.check_staged(s.f, n)
    if n[at.staged_result] != Result.ACCEPTED:
        return n[at.staged_result]

    index = _half_word(row + tables.ROW_INDEX)
    if _is_unwired(s, index):
        return Result.NOT_WIRED
    if n[at.staged_rule] != Rule.INTEGER:
        copy(f_bytes, 4 * index, f_bytes, 4 * at.staged_words, 4 * n[at.staged_count])
    elif _missing_from_build(index, n[at.staged_integer]):
        return Result.NOT_IN_THIS_BUILD
    elif BUILT.thrusters and index == at.mode and n[at.armed] and thrusters.missing_for(n, n[at.staged_integer]):
        return Result.NO_THRUSTERS
    else:
        n[index] = n[at.staged_integer]
        probation.hear_ground(n, index)
    n[at.parameters_changed] = 1
    if flags & tables.BUMPLESS:
        n[at.handover_due] = 1
    if flags & tables.RESTARTS_AHRS:
        n[at.ahrs_format_changed] = 1
    return Result.ACCEPTED
