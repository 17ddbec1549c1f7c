"""Each tick's measurements: attitude, rate, field, wheel speeds and battery."""

from typing import TYPE_CHECKING

from adcs_interface import TICK_MS
from adcs_interface.enums import Event, MipField, Sensors
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.board import BATTERY_PHASE
from adcs_interface.signals.fault_rules import Part

from .. import kernels
from .events import raise_event

if BUILT.orbit:
    from .orbit import estimation

if TYPE_CHECKING:
    from ..typings import Floats, Ints


# The wheel-speed observer locks on within this many runs of the wheel check.
SETTLING_STEPS = 50


def sense(f: Floats, n: Ints) -> int:
    """Like every flight step, returns 1 if a kernel's result was not finite."""
    failed = 0
    coils_quiet = n[at.coil_off_ticks] >= n[at.coil_settle_ticks]
    n[at.field_fresh] = 0
    if n[at.sensors] == Sensors.AHRS:
        _age_attitude(n, _read_ahrs(f, n, coils_quiet))
        failed |= _read_tachometers(f, n)
    elif BUILT.orbit and n[at.sensors] == Sensors.ORBIT:
        failed |= estimation.step(f, n, coils_quiet) | _read_tachometers(f, n)
        valid = 0 if n[at.aside_bits + Part.FILTER] or n[at.filter_vague] else n[at.filter_running]
        if valid != n[at.attitude_valid]:
            _set_valid(n, valid)
    else:
        fresh = n[at.truth_fresh]
        n[at.truth_fresh] = n[at.tachometers_primed] = 0
        if fresh:
            failed |= kernels.accept_truth(f, n)
            if coils_quiet:
                failed |= kernels.accept_true_field(f, n)
        _age_attitude(n, fresh)
    if n[at.slow_phase] == BATTERY_PHASE:
        failed |= kernels.measure_battery(f, n)
    return failed | kernels.model_wheels(f, n)


def _read_tachometers(f: Floats, n: Ints) -> int:
    if not n[at.tachometers_primed]:
        n[at.tachometers_primed] = 1
        n[at.observer_settling_steps] = SETTLING_STEPS
        kernels.prime_tachometers(f, n)
    return kernels.observe_wheels(f, n)


def _age_attitude(n: Ints, fresh: int) -> None:
    if fresh:
        n[at.attitude_age_ticks] = 0
        if not n[at.attitude_valid]:
            _set_valid(n, 1)
    elif n[at.attitude_valid]:
        n[at.attitude_age_ticks] += 1
        if n[at.attitude_age_ticks] * TICK_MS > n[at.attitude_timeout_ms]:
            _set_valid(n, 0)
    n[at.rate_valid] = n[at.rate_measured] = n[at.attitude_valid]


def _read_ahrs(f: Floats, n: Ints, coils_quiet: bool) -> int:
    """A bad sample is no failure here: the accepting kernels turn it away, and the attitude ages."""
    fields = n[at.ahrs_fresh_fields]
    n[at.ahrs_fresh_fields] = n[at.sample_accepted] = 0
    if BUILT.parts and n[at.acceleration_fresh] and fields & MipField.RATE:
        fields |= _fuse(f, n, coils_quiet and fields & MipField.MAGNETIC != 0)
    if fields & MipField.RATE and fields & (MipField.QUATERNION | MipField.EULER | MipField.MATRIX):
        if not fields & MipField.QUATERNION:
            if fields & MipField.MATRIX:
                kernels.read_matrix(f, n)
            else:
                kernels.read_euler(f, n)
        kernels.accept_attitude(f, n)
    if fields & MipField.MAGNETIC and coils_quiet and n[at.attitude_valid]:
        kernels.accept_field(f, n)
    return n[at.sample_accepted]


def _fuse(f: Floats, n: Ints, compass_fresh: bool) -> int:
    """Separate parts serve as the AHRS. Returns the field that they thereby give, if any."""
    n[at.acceleration_fresh] = 0
    n[at.compass_fresh] = compass_fresh
    if BUILT.parts and n[at.fusing] and n[at.attitude_valid] and not n[at.gyro_changed]:
        n[at.fusing] = not kernels.fuse(f, n)
    elif BUILT.parts and compass_fresh:
        kernels.start_fusion(f, n)
        n[at.gyro_changed] = 0
    else:
        n[at.fusing] = 0
    return MipField.QUATERNION if n[at.fusing] else 0


def _set_valid(n: Ints, valid: int) -> None:
    n[at.attitude_valid] = valid
    n[at.decision_due] = 1
    raise_event(n, Event.ATTITUDE_VALID if valid else Event.ATTITUDE_STALE, 0)
