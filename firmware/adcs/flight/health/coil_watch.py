"""Stops coils that add to the motion. On suspicion they rest, and are blamed only if the growth then stops."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S, SLOW_TICKS
from adcs_interface.enums import DesaturationPhase, Witness
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import HARMFUL, Part

from ... import kernels
from .. import desaturation
from . import probation

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# The smoothed motion catches up within this.
_SETTLING_CYCLES = 2 * CYCLES_PER_S
_SHORTEST_REST_CYCLES = 3 * CYCLES_PER_S
_LONGEST_REST_CYCLES = 600 * CYCLES_PER_S
_MOST_EXCUSES = 6
# A swing comes back to the same crest. Motion that is higher at each suspicion is growing, whatever the rests show.
_MOST_CLIMBS, _MOST_CLIMBS_BY_FIELD = 4, 3


def follow(f: Floats, n: Ints) -> int:
    """Every tick."""
    witness: int = Witness.NONE
    if n[at.desaturation_phase] == DesaturationPhase.BDOT:
        # Each change of witness loses the record, so a tumble that passes in and out of range stays with the field.
        by_field = not n[at.rate_measured] or (n[at.motion_witness] == Witness.FIELD and n[at.rate_near_range])
        witness = Witness.FIELD if by_field else Witness.GYRO
    elif n[at.desaturation_phase] == DesaturationPhase.DUMP:
        witness = Witness.GYRO if n[at.absorbing] and n[at.rate_measured] else Witness.WHEELS
    if witness != n[at.motion_witness]:
        # A tumble that has grown past the gyro's range cannot clear the coils that are resting for it.
        if n[at.coil_rest_cycles_left] and witness == Witness.FIELD and n[at.gyro_clipped_ticks]:
            probation.weigh(n, Part.COIL_SET, 0, HARMFUL, 0)
        n[at.motion_witness] = witness
        n[at.motion_restart] = 1
        n[at.coil_rest_cycles_left] = n[at.coil_excuses] = n[at.coil_climbs] = 0
    return kernels.measure_motion(f, n) if witness else 0


def judge(f: Floats, n: Ints) -> int:
    """Ten times a second."""
    if not n[at.motion_witness] or not n[at.fault_detection]:
        n[at.coil_rest_cycles_left] = 0
        return 0
    if n[at.coil_rest_cycles_left]:
        return _judge_rest(f, n)
    n[at.coils_on_trial] = n[at.trial_bits + Part.COIL_SET]
    rest_cycles = max(2 * n[at.growth_cycles], _SHORTEST_REST_CYCLES)
    failed = kernels.judge_motion(f, n)
    if n[at.motion_grew]:
        rest_cycles = min(rest_cycles, _LONGEST_REST_CYCLES)
        n[at.coil_rest_cycles] = rest_cycles
        n[at.coil_rest_cycles_left] = rest_cycles + _SETTLING_CYCLES + n[at.coil_settle_ticks] // SLOW_TICKS
        desaturation.rest(f, n)
        _count_climb(n)
    elif n[at.motion_fell]:
        probation.weigh(n, Part.COIL_SET, 0, -1, 0)
    else:
        return failed
    return failed | kernels.mark_motion(f, n)


def _count_climb(n: Ints) -> None:
    """A dump is exempt, since disturbances do make the momentum climb."""
    if n[at.motion_witness] != Witness.WHEELS:
        n[at.coil_climbs] += n[at.motion_climbed]
    if n[at.coil_climbs] >= (_MOST_CLIMBS_BY_FIELD if n[at.motion_witness] == Witness.FIELD else _MOST_CLIMBS):
        probation.weigh(n, Part.COIL_SET, 0, HARMFUL, 0)


def _judge_rest(f: Floats, n: Ints) -> int:
    left = n[at.coil_rest_cycles_left] - 1
    failed = kernels.judge_rest(f, n)
    if left == n[at.coil_rest_cycles]:
        failed |= kernels.mark_motion(f, n)
    if n[at.motion_fell] or (n[at.motion_rose] and left < n[at.coil_rest_cycles]):
        left = 0
        n[at.motion_restart] = 1
        if n[at.motion_witness] == Witness.GYRO:
            n[at.coil_excuses] = min(n[at.coil_excuses] + 1, _MOST_EXCUSES)
    elif not left:
        probation.weigh(n, Part.COIL_SET, 0, HARMFUL, 0)
    n[at.coil_rest_cycles_left] = left
    return failed
