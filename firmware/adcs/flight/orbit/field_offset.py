"""When to doubt the magnetometer's offset, and when to believe the one that has been learnt.

Meanwhile there is no attitude and no dump, and the body rolls about the sun so that the field turns in it.
"""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S
from adcs_interface.enums import Event, SunSensorKind
from adcs_interface.features import BUILT
from adcs_interface.memory import at

from ... import kernels
from ..events import raise_event

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# A wrong orbit looks like an offset that no fit mends. It must not keep the dump off for ever.
_LEARNING_CYCLES, _RESPITE_CYCLES = 1200 * CYCLES_PER_S, 3600 * CYCLES_PER_S
_ROLL_CYCLES, _PROOF_CYCLES = 200 * CYCLES_PER_S, 300 * CYCLES_PER_S
_SAMPLE_CYCLES = CYCLES_PER_S // 2
_SUSPECT_SAMPLES, _FITTING_SAMPLES = 3, 20


def doubt(f: Floats, n: Ints) -> None:
    """Offsets that the filter has not borne out all draw on one allowance of time."""
    if not n[at.offset_doubted] and not n[at.offset_respite_cycles]:
        n[at.offset_cycles_left] = n[at.offset_cycles_left] or _LEARNING_CYCLES
        n[at.offset_doubted] = n[at.decision_due] = 1
        n[at.offset_streak] = 0
        kernels.start_offset(f, n)
        raise_event(n, Event.FIELD_OFFSET_DOUBTED, 0)


def start_afresh(n: Ints) -> None:
    n[at.offset_cycles_left] = n[at.offset_respite_cycles] = n[at.offset_doubted] = n[at.offset_streak] = 0


def count_down(f: Floats, n: Ints) -> None:
    """Ten times a second. Time in the dark does not count against the learning."""
    n[at.offset_sample_due] = min(n[at.offset_sample_due] + 1, _SAMPLE_CYCLES)
    n[at.offset_respite_cycles] = max(n[at.offset_respite_cycles] - 1, 0)
    n[at.offset_proof_cycles] = min(n[at.offset_proof_cycles] + 1, _PROOF_CYCLES) if n[at.attitude_valid] else 0
    if n[at.offset_proof_cycles] == _PROOF_CYCLES and n[at.offset_cycles_left]:
        start_afresh(n)
        kernels.keep_offset(f, n)
    elif n[at.offset_doubted] and n[at.sunlit]:
        n[at.offset_cycles_left] -= 1
        if not n[at.offset_cycles_left]:
            start_afresh(n)
            n[at.offset_respite_cycles] = _RESPITE_CYCLES
            kernels.revert_offset(f, n)
    # The gyro's bias may cancel a roll in one sense.
    n[at.roll_sense] = 1 - 2 * (n[at.offset_cycles_left] // _ROLL_CYCLES % 2)


def _learn_gains(f: Floats, n: Ints) -> int:
    failed = 0
    if BUILT.coarse_sensors:
        if not n[at.gains_started]:
            n[at.gains_started] = 1
            kernels.start_gains(f, n)
        if n[at.sun_sensor_kind] == SunSensorKind.COSINE and n[at.sun_head]:
            failed = kernels.learn_face_gains(f, n)
        failed |= kernels.learn_soft_iron(f, n)
    return failed


def take_field(f: Floats, n: Ints) -> int:
    """With a clean reading and an orbit. While the filter runs, the gains are learnt instead."""
    if n[at.offset_sample_due] < _SAMPLE_CYCLES:
        return 0
    n[at.offset_sample_due] = 0
    if n[at.filter_running]:
        return _learn_gains(f, n)
    if not n[at.offset_doubted]:
        failed = kernels.screen_offset(f, n)
        n[at.offset_streak] = min(n[at.offset_streak] + 1, _SUSPECT_SAMPLES) if n[at.offset_suspect] else 0
        if n[at.offset_streak] == _SUSPECT_SAMPLES:
            doubt(f, n)
        return failed
    failed = kernels.learn_offset(f, n)
    n[at.offset_streak] = n[at.offset_streak] + 1 if n[at.offset_fits] else 0
    if n[at.offset_streak] == _FITTING_SAMPLES:
        n[at.offset_doubted] = n[at.offset_streak] = 0
        n[at.motion_restart] = n[at.parameters_changed] = 1
        raise_event(n, Event.FIELD_OFFSET_LEARNT, 0)
        failed |= kernels.adopt_offset(f, n)
    return failed
