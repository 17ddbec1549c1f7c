"""Checked access to the parameters. A value is staged and judged first, so a refused one is never stored."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import tables
from adcs_interface.enums import Result, Rule
from adcs_interface.memory import at

from . import kernels
from .memory import Memory, copy

if TYPE_CHECKING:
    from .typings import ptr8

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
    return _search(ROWS, len(ROWS), parameter_id)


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


def commit(memory: Memory, row: int) -> int:
    """Sets the parameter from `staged_words`, if they pass. Returns a Result."""
    n = memory.n
    f_bytes = memory.f_bytes
    flags = ROWS[row + tables.ROW_FLAGS]
    if flags & tables.DISARMED_ONLY and n[at.armed]:
        return Result.DISARM_FIRST
    n[at.staged_count] = ROWS[row + tables.ROW_SIZE]
    n[at.staged_rule] = ROWS[row + tables.ROW_RULE]
    n[at.staged_derivable] = flags & tables.DERIVABLE
    copy(f_bytes, 4 * at.staged_low, ROWS, row + tables.ROW_RANGE, 4)
    copy(f_bytes, 4 * at.staged_high, ROWS, row + tables.ROW_RANGE + 4, 4)
    kernels.check_staged(memory.f, n)
    if n[at.staged_result] != Result.ACCEPTED:
        return n[at.staged_result]

    index = _index(row)
    if n[at.staged_rule] != Rule.INTEGER:
        copy(f_bytes, 4 * index, f_bytes, 4 * at.staged_words, 4 * n[at.staged_count])
    elif _missing_from_build(index, n[at.staged_integer]):
        return Result.NOT_IN_THIS_BUILD
    else:
        n[index] = n[at.staged_integer]
    n[at.parameters_changed] = 1
    if flags & tables.BUMPLESS:
        n[at.handover_due] = 1
    if flags & tables.RESTARTS_AHRS:
        n[at.ahrs_format_changed] = 1
    return Result.ACCEPTED
