"""What the board's scheduler measures, and the board's own enumerations."""

from enum import IntEnum

from .parameter import Parameter
from .signal import integer


class ResetCause(IntEnum):
    UNKNOWN = 0


BOARD_PARAMETERS: tuple[Parameter, ...] = ()

BOARD_SIGNALS = (
    integer("cycle_us", doc="Duration of the last cycle; 0 in lock-step"),
    integer("worst_cycle_us", doc="Longest cycle since boot"),
    integer("jitter_us", doc="Latest start of a cycle since boot"),
    integer("slipped_cycles", doc="Cycles that were skipped because an earlier one overran"),
    integer("reset_cause", doc="Why the board last started"),
)
