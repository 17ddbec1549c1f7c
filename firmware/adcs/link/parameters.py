"""Checked access to the parameters. A value is staged and judged first, so a refused one is never stored."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import tables
from adcs_interface.enums import Result, Rule
from adcs_interface.features import BUILT
from adcs_interface.memory import at

from .. import kernels
from ..flight.health import probation
from ..memory import Memory, copy

if BUILT.thrusters:
    from ..flight import thrusters

if TYPE_CHECKING:
    from ..typings import ptr8, ptr32

ROWS = tables.PARAMETER_ROWS


@micropython.viper
def _search(rows: ptr8, end: int, parameter_id: int) -> int:
    row = 0
    while row < end:
        if rows[row] | rows[row + 1] << 8 == parameter_id:
            return row
        row += tables.ROW_BYTES
    return -1


def find(parameter_id: int) -> int:
    """The parameter's offset in ROWS, or -1."""
    return _search(ROWS, tables.ROWS_END, parameter_id)


def _index(row: int) -> int:
    return ROWS[row + tables.ROW_INDEX] | ROWS[row + tables.ROW_INDEX + 1] << 8


def _missing_from_build(index: int, choice: int) -> int:
    bits = kernels.missing_choice_bits(index)
    # Other integers may be too large for a shift.
    return bits and bits >> choice & 1


def stage(memory: Memory, row: int) -> None:
    """Puts the parameter's value in `staged_words`."""
    is_integer = ROWS[row + tables.ROW_RULE] == Rule.INTEGER
    memory.n[at.staged_integer] = memory.n[_index(row)] if is_integer else 0
    kernels.stage_integer(memory.f, memory.n)
    if not is_integer:
        f_bytes = memory.f_bytes
        copy(f_bytes, 4 * at.staged_words, f_bytes, 4 * _index(row), 4 * ROWS[row + tables.ROW_SIZE])


@micropython.viper
def _stage_rules(rows: ptr8, row: int, f: ptr8, n: ptr32) -> int:
    """Copies what the staged words are judged by. Returns the parameter's flags."""
    n[at.staged_count] = rows[row + tables.ROW_SIZE]
    n[at.staged_rule] = rows[row + tables.ROW_RULE]
    n[at.staged_derivable] = rows[row + tables.ROW_FLAGS] & tables.DERIVABLE
    for byte in range(4):
        f[4 * at.staged_low + byte] = rows[row + tables.ROW_RANGE + byte]
        f[4 * at.staged_high + byte] = rows[row + tables.ROW_RANGE + 4 + byte]
    return rows[row + tables.ROW_FLAGS]


def commit(memory: Memory, row: int) -> int:
    """Sets the parameter from `staged_words`, if they pass. Returns a Result."""
    n = memory.n
    f_bytes = memory.f_bytes
    flags = _stage_rules(ROWS, row, f_bytes, n)
    if flags & tables.DISARMED_ONLY and n[at.armed]:
        return Result.DISARM_FIRST
    kernels.check_staged(memory.f, n)
    if n[at.staged_result] != Result.ACCEPTED:
        return n[at.staged_result]

    index = _index(row)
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
