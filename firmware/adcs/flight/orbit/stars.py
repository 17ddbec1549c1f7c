"""Feeds a star tracker's fixes to the filter, or starts it from one."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part
from adcs_interface.signals.sensors import STAR_SPAN_TICKS

from ... import kernels
from .. import guidance
from ..health import probation

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# After these, the filter is taken to be too sure of itself.
_MOST_REJECTIONS = 5


def step(f: Floats, n: Ints) -> int:
    failed = kernels.gather_turn(f, n)
    n[at.star_turn_ticks] += n[at.elapsed_ticks]
    if n[at.star_fresh] and n[at.rate_measured] and n[at.clock_valid]:
        failed |= _take_fix(f, n)
    n[at.star_fresh] = 0
    if n[at.star_turn_ticks] >= STAR_SPAN_TICKS:
        n[at.star_turn_ticks] = 0
        failed |= kernels.shelve_turn(f, n)
    return failed


def _take_fix(f: Floats, n: Ints) -> int:
    failed = kernels.take_star(f, n)
    if not n[at.star_usable]:
        n[at.outliers] = n[at.outliers] + 1 & COUNTER_MASK
        return failed
    if not n[at.filter_running]:
        if probation.waiting_bits(n, Part.FILTER) or n[at.offset_doubted]:
            return failed
        n[at.filter_running] = 1
        n[at.gains_started] = 0
        n[at.replan] = guidance.FROM_BODY
        return failed | kernels.fix_by_stars(f, n) | kernels.start_filter(f, n)
    if n[at.star_far] or n[at.star_rejections] >= _MOST_REJECTIONS:
        n[at.star_rejections] = 0
        return failed | kernels.fix_by_stars(f, n) | kernels.reseat_filter(f, n)
    failed |= kernels.observe_boresight(f, n) | kernels.correct(f, n)
    if not n[at.update_accepted]:
        n[at.star_rejections] += 1
        n[at.outliers] = n[at.outliers] + 1 & COUNTER_MASK
        return failed
    # The stars outvote the sun.
    n[at.star_rejections] = n[at.sun_rejections] = 0
    return failed | kernels.observe_star_roll(f, n) | kernels.correct(f, n)
