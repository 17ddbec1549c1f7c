"""The attitude from a gyro, a magnetometer and sun sensors: when to start, feed and give up the filter."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, TICK_MS
from adcs_interface.enums import Event, MipField, SensorState, Symptom
from adcs_interface.memory import at
from adcs_interface.orbit_signals import GYRO, MAGNETOMETER, SUN_PHASE

from .. import kernels
from . import faults, guidance
from .events import raise_event

if TYPE_CHECKING:
    from ..typings import Floats, Ints

_GROWTH_PHASE = 14
_MOST_REJECTIONS = 50
_FIELD_TIMEOUT_MS = 500
_SUN_MEMORY_CYCLES = 3000
# The field's time constant and the AHRS's delay are well within this.
_COIL_RISE_TICKS = 12


def step(f: Floats, n: Ints, coils_quiet: bool) -> int:
    fields = n[at.ahrs_fresh_fields]
    n[at.ahrs_fresh_fields] = 0
    n[at.sample_symptom] = Symptom.SILENT
    if fields & MipField.RATE:
        kernels.screen_gyro(f, n)
    faults.watch_sensor(n, GYRO, n[at.attitude_timeout_ms] // TICK_MS)
    n[at.rate_valid] = n[at.sensor_state + GYRO] == SensorState.GOOD
    failed = kernels.integrate_gyro(f, n) if n[at.rate_valid] else 0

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
        failed |= _take_sun(f, n)
    elif n[at.slow_phase] == _GROWTH_PHASE and n[at.filter_running]:
        failed |= kernels.grow_covariance(f, n)
        n[at.field_update_due] = 1
    if n[at.filter_running]:
        outvoted = max(n[at.sun_rejections], n[at.field_rejections]) >= _MOST_REJECTIONS
        if outvoted:
            raise_event(n, Event.ATTITUDE_RESET, 0)
        if outvoted or n[at.filter_lost] or not n[at.rate_valid]:
            stop(f, n)
    return failed


def stop(f: Floats, n: Ints) -> None:
    n[at.filter_running] = n[at.filter_lost] = n[at.sun_rejections] = n[at.field_rejections] = 0
    kernels.forget_filter(f, n)


def _take_field(f: Floats, n: Ints, coils_quiet: bool) -> int:
    if not coils_quiet:
        if n[at.coil_check_due] and n[at.coil_on_ticks] >= _COIL_RISE_TICKS and n[at.coil_on_ticks_left]:
            n[at.coil_check_due] = 0
            kernels.check_coils(f, n)
            faults.mask_suspects(n, at.masked_coils, Event.COIL_FAULT)
        return 0
    failed = kernels.accept_orbit_field(f, n)
    n[at.coil_check_due] = 1
    if not n[at.orbit_valid] or not n[at.rate_valid]:
        return failed
    if n[at.filter_running]:
        if n[at.field_update_due]:
            n[at.field_update_due] = 0
            failed |= kernels.observe_field(f, n) | _correct(f, n, at.field_rejections)
    elif n[at.sun_head] and n[at.sun_fresh]:
        failed |= _try_to_start(f, n)
    return failed


def _try_to_start(f: Floats, n: Ints) -> int:
    if kernels.measure_sun(f, n) | kernels.triad(f, n) or not n[at.pair_usable] or not n[at.sun_head]:
        return 0
    n[at.filter_running] = 1
    # The attitude jumps, so no reference from before it is of use.
    n[at.replan] = guidance.FROM_BODY
    return kernels.quest(f, n) | kernels.start_filter(f, n)


def _take_sun(f: Floats, n: Ints) -> int:
    failed = n[at.sun_head] = 0
    if n[at.sun_fresh]:
        n[at.sun_fresh] = 0
        failed = kernels.check_sun_heads(f, n) | kernels.measure_sun(f, n)
        faults.mask_suspects(n, at.masked_sun_sensors, Event.SUN_SENSOR_FAULT)
    if not n[at.sun_head]:
        n[at.sun_memory_cycles] = max(n[at.sun_memory_cycles] - 1, 0)
        n[at.sun_rejections] = 0
        return failed
    n[at.sun_memory_cycles] = _SUN_MEMORY_CYCLES
    if n[at.filter_running]:
        if n[at.modelled_head] != n[at.sun_head]:
            n[at.modelled_head] = n[at.sun_head]
            kernels.change_sun_head(f, n)
        failed |= kernels.observe_sun(f, n) | _correct(f, n, at.sun_rejections)
    return failed


def _correct(f: Floats, n: Ints, rejections_at: int) -> int:
    failed = kernels.correct(f, n)
    if n[at.update_accepted]:
        n[rejections_at] = 0
    else:
        n[rejections_at] += 1
        n[at.outliers] = n[at.outliers] + 1 & COUNTER_MASK
    return failed
