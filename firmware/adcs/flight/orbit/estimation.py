"""The attitude from a gyro, a magnetometer and sun sensors: when to start, feed and give up the filter."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, TICK_MS
from adcs_interface.enums import Event, MipField, NoAttitude, SensorState, SunSensorKind, Symptom
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import Part
from adcs_interface.signals.orbit import MAGNETOMETER, SUN_PHASE

from ... import kernels
from .. import guidance
from ..events import raise_event
from ..health import faults, probation
from . import field_offset, gyro

if BUILT.star_tracker:
    from . import stars

if TYPE_CHECKING:
    from ...typings import Floats, Ints

_LIGHT_PHASE, _GROWTH_PHASE = 9, 14
_MOST_REJECTIONS = 50
_FIELD_TIMEOUT_MS = 500
_SUN_MEMORY_CYCLES = 3000
_LASTING_CYCLES = 20
# The AHRS's delay is well within this.
_COIL_RISE_TICKS = 12


def step(f: Floats, n: Ints, coils_quiet: bool) -> int:
    fields = n[at.ahrs_fresh_fields]
    n[at.ahrs_fresh_fields] = 0
    if n[at.gyro_changed] or n[at.magnetometer_changed]:
        _change_parts(f, n)
    failed = gyro.step(f, n, fields & MipField.RATE)
    if BUILT.star_tracker and n[at.star_tracker]:
        failed |= stars.step(f, n)

    n[at.sample_symptom] = Symptom.SILENT
    if fields & MipField.MAGNETIC:
        kernels.screen_field(f, n)
    usable = not n[at.sample_symptom]
    if n[at.sample_symptom] == Symptom.WILD and not coils_quiet:
        # The coils make such steps. They stay off until the field is steady, so a wild sensor still shows.
        n[at.sample_symptom] = Symptom.NONE
    if n[at.coil_on_ticks] == 1:
        kernels.note_first_dipole(f, n)
    faults.watch_sensor(n, MAGNETOMETER, (_FIELD_TIMEOUT_MS + 4 * n[at.ahrs_field_decimation]) // TICK_MS)
    if usable and n[at.sensor_state + MAGNETOMETER] == SensorState.GOOD:
        failed |= _take_field(f, n, coils_quiet)

    if n[at.slow_phase] == SUN_PHASE:
        failed |= _take_sun(f, n) | gyro.take_sun(f, n)
    elif n[at.slow_phase] == _LIGHT_PHASE:
        failed |= _model_light(f, n)
    elif n[at.slow_phase] == _GROWTH_PHASE:
        field_offset.count_down(f, n)
        _explain(f, n)
        if n[at.filter_running]:
            failed |= kernels.grow_covariance(f, n)
            n[at.field_update_due] = 1
    if n[at.filter_running]:
        outvoted = max(n[at.sun_rejections], n[at.field_rejections]) >= _MOST_REJECTIONS
        if outvoted:
            _give_up(f, n)
        if outvoted or n[at.filter_lost] or not n[at.rate_measured]:
            stop(f, n)
    return failed


def _give_up(f: Floats, n: Ints) -> None:
    """The next start allows for a large gyro bias. If that fails too, the magnetometer's offset is next."""
    by_sun = n[at.sun_rejections] >= _MOST_REJECTIONS
    n[at.last_rejected] = NoAttitude.SUN_REJECTED if by_sun else NoAttitude.FIELD_REJECTED
    if n[at.filter_doubted]:
        field_offset.doubt(f, n)
    n[at.filter_doubted] = 1
    probation.weigh(n, Part.FILTER, 0, 1, n[at.last_rejected])
    kernels.forget_gyro_bias(f, n)


def _change_parts(f: Floats, n: Ints) -> None:
    """What was learnt of one part is wrong for its spare."""
    if n[at.gyro_changed]:
        kernels.forget_gyro_bias(f, n)
    if n[at.magnetometer_changed]:
        kernels.forget_offset(f, n)
        field_offset.start_afresh(n)
    n[at.gyro_changed] = n[at.magnetometer_changed] = 0
    stop(f, n)


def stop(f: Floats, n: Ints) -> None:
    n[at.filter_running] = n[at.filter_vague] = n[at.filter_lost] = n[at.sun_rejections] = n[at.field_rejections] = 0
    kernels.forget_filter(f, n)


def _cause(n: Ints) -> int:
    if n[at.attitude_valid]:
        return NoAttitude.NONE
    if not n[at.rate_measured]:
        return NoAttitude.TOO_FAST if n[at.gyro_clipped_ticks] else NoAttitude.NO_GYRO
    if n[at.sensor_state + MAGNETOMETER] != SensorState.GOOD:
        return NoAttitude.NO_MAGNETOMETER
    if not n[at.orbit_valid]:
        return NoAttitude.NO_ORBIT
    if n[at.offset_doubted]:
        return NoAttitude.LEARNING_OFFSET
    if n[at.aside_bits + Part.FILTER] and (n[at.filter_running] or not n[at.trial_bits + Part.FILTER]):
        return n[at.last_rejected]
    if n[at.filter_vague] and n[at.sun_head]:
        return NoAttitude.SETTLING
    return n[at.pair_doubt] if n[at.sun_head] else NoAttitude.NO_SUN


def _explain(f: Floats, n: Ints) -> None:
    """Says why there is no attitude, once the cause has lasted a while."""
    cause = _cause(n)
    lasting = cause == n[at.no_attitude_cause] and n[at.armed]
    n[at.cause_cycles] = min(n[at.cause_cycles] + 1, _LASTING_CYCLES) if lasting else 0
    n[at.no_attitude_cause] = cause
    if n[at.cause_cycles] == _LASTING_CYCLES and cause != n[at.reported_cause]:
        n[at.reported_cause] = cause
        if cause:
            raise_event(n, Event.NO_ATTITUDE, cause)
    if n[at.cause_cycles] == _LASTING_CYCLES and cause == NoAttitude.MODELS_DISAGREE:
        field_offset.doubt(f, n)


def _take_field(f: Floats, n: Ints, coils_quiet: bool) -> int:
    if not coils_quiet:
        if n[at.coil_check_due] and n[at.coil_on_ticks] >= _COIL_RISE_TICKS and n[at.coil_on_ticks_left]:
            n[at.coil_check_due] = 0
            # An offset does not turn with the field, and in a fast tumble would hide a coil's signature.
            if n[at.rate_measured] and not n[at.offset_doubted]:
                kernels.check_coils(f, n)
                probation.weigh_all(n, Part.COIL, n[at.coils_out_bits])
        return 0
    failed = kernels.accept_orbit_field(f, n)
    n[at.coil_check_due] = 1
    if n[at.model_cycles]:
        failed |= kernels.correct_rate_by_field(f, n)
    if not n[at.orbit_valid] or not n[at.rate_measured]:
        return failed
    if n[at.filter_running] and n[at.field_update_due]:
        n[at.field_update_due] = 0
        return failed | kernels.observe_field(f, n) | _correct(f, n, at.field_rejections)
    failed |= field_offset.take_field(f, n)
    if n[at.filter_running]:
        return failed
    if n[at.sun_head] and n[at.sun_fresh] and not n[at.offset_doubted] and not probation.waiting_bits(n, Part.FILTER):
        failed |= _try_to_start(f, n)
    return failed


def _try_to_start(f: Floats, n: Ints) -> int:
    if (
        kernels.model_light(f, n) | _measure_sun(f, n) | kernels.triad(f, n)
        or not n[at.pair_usable]
        or not n[at.sun_head]
    ):
        return 0
    n[at.filter_running] = 1
    # The attitude jumps, so no reference from before it is of use.
    n[at.replan] = guidance.FROM_BODY
    n[at.gains_started] = 0
    return kernels.quest(f, n) | kernels.start_filter(f, n)


def _measure_sun(f: Floats, n: Ints) -> int:
    if BUILT.coarse_sensors and n[at.sun_sensor_kind] == SunSensorKind.COSINE:
        return kernels.measure_light(f, n)
    return kernels.measure_sun(f, n)


def _check_heads(f: Floats, n: Ints) -> int:
    if BUILT.coarse_sensors and n[at.sun_sensor_kind] == SunSensorKind.COSINE:
        return kernels.check_faces(f, n)
    return kernels.check_sun_heads(f, n)


def _model_light(f: Floats, n: Ints) -> int:
    failed = kernels.model_light(f, n)
    in_aperture = n[at.earth_shines] and n[at.sun_head] and n[at.sun_sensor_kind] == SunSensorKind.QUADRANT
    return failed | kernels.model_glow_in_head(f, n) if in_aperture and n[at.filter_running] else failed


def _take_sun(f: Floats, n: Ints) -> int:
    failed = n[at.sun_head] = 0
    if n[at.sun_fresh]:
        n[at.sun_fresh] = 0
        failed = _check_heads(f, n) | _measure_sun(f, n)
        probation.weigh_all(n, Part.SUN_SENSOR, n[at.masked_sun_sensors])
    if not n[at.sun_head]:
        _miss_sun(n)
        n[at.sun_rejections] = 0
        return failed
    n[at.sun_memory_cycles] = _SUN_MEMORY_CYCLES
    n[at.sun_missing_cycles] = 0
    if n[at.filter_running]:
        if n[at.modelled_head] != n[at.sun_head]:
            n[at.modelled_head] = n[at.sun_head]
            if not n[at.learning_slope]:
                kernels.change_sun_head(f, n)
        failed |= kernels.observe_sun(f, n) | _correct(f, n, at.sun_rejections)
        if not n[at.sun_rejections] and not n[at.field_rejections]:
            probation.weigh(n, Part.FILTER, 0, -1, 0)
    return failed


def _miss_sun(n: Ints) -> None:
    # There is no use in searching an eclipse.
    if n[at.sunlit] or not n[at.orbit_valid]:
        n[at.sun_memory_cycles] = max(n[at.sun_memory_cycles] - 1, 0)
    if n[at.sun_missing] and n[at.sun_missing_cycles] < _LASTING_CYCLES:
        n[at.sun_missing_cycles] += 1
        if n[at.sun_missing_cycles] == _LASTING_CYCLES:
            raise_event(n, Event.SUN_MISSING, 0)


def _correct(f: Floats, n: Ints, rejections_at: int) -> int:
    failed = kernels.correct(f, n)
    if n[at.update_accepted]:
        n[rejections_at] = 0
    else:
        n[rejections_at] += 1
        n[at.outliers] = n[at.outliers] + 1 & COUNTER_MASK
    return failed
