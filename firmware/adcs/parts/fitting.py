"""Fills the table of parts from the records that a build holds, or that a simulator sends."""

from typing import TYPE_CHECKING

from adcs_interface import SUN_HEAD_COUNT
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.parts import (
    MOST_PARTS,
    MOTOR_WIRING_WORDS,
    PART_RECORD_BYTES,
    PART_WORDS,
    SCALE_WORDS,
    Column,
    MotorWiring,
    Role,
    Stage,
)

from ..memory import copy_swapped
from . import readings, turns

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Bytes, Ints


def take(s: State, record: Bytes, start: int, count: int) -> None:
    """A record that is malformed, or out of turn, is ignored."""
    n = s.n
    if count == 1 + MOTOR_WIRING_WORDS and record[start] == 0:
        _begin_anew(n, record, start + 1)
    elif count == PART_RECORD_BYTES and record[start] == n[at.part_count] + 1 <= MOST_PARTS:
        columns = start + 1
        in_range = record[columns + Column.ROLE] <= Role.FIX and record[columns + Column.FACE] < SUN_HEAD_COUNT
        if in_range and record[columns + Column.TURN_TICKS] and record[columns + Column.SAMPLE_TICKS]:
            _add(s, record, columns)


def _begin_anew(n: Ints, record: Bytes, wiring: int) -> None:
    n[at.part_count] = n[at.transfer_count] = n[at.parts_replace_ahrs] = n[at.live_part_bits] = 0
    n[at.parts_in_use + Role.RATE] = n[at.parts_in_use + Role.FIELD] = 0
    for word in range(MOTOR_WIRING_WORDS):
        n[at.motor_wiring + word] = record[wiring + word]
    wired = record[wiring + MotorWiring.PULSE_WHEELS] or record[wiring + MotorWiring.TWO_INPUT_COILS]
    n[at.motors_wired] = BUILT.motors and wired


def _add(s: State, record: Bytes, columns: int) -> None:
    n = s.n
    copy_swapped(
        s.f_bytes, 4 * (at.part_scales + n[at.part_count] * SCALE_WORDS), record, columns + Column.STAGE, SCALE_WORDS
    )
    number = n[at.part_count] = n[at.part_count] + 1
    part = readings.row_of(number)
    for column in range(PART_WORDS):
        n[part + column] = record[columns + column] if column < Column.STAGE else 0
    turns.restart(n, part, Stage.RESET)
    role = n[part + Column.ROLE]
    if role <= Role.FIELD and not n[at.parts_in_use + role]:
        n[at.parts_in_use + role] = number
    n[at.parts_replace_ahrs] = n[at.parts_in_use + Role.RATE] != 0
