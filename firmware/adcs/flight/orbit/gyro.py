"""The body's rate in orbit: from the gyro, or, when that has long been lost, from a model."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S, TICK_MS, TICKS_PER_S
from adcs_interface.enums import SensorState, Symptom
from adcs_interface.memory import at
from adcs_interface.signals.orbit import GYRO, MAGNETOMETER

from ... import kernels
from ..health import faults

if TYPE_CHECKING:
    from ...typings import Floats, Ints

# A tumble at the edge of the range passes in and out of it.
_CLIPPED_TICKS = 5 * TICKS_PER_S
_CONVERGING_CYCLES = 20 * CYCLES_PER_S
# Holding the wheels is the safer answer to an outage that may be brief.
_PATIENCE_CYCLES = 120 * CYCLES_PER_S


def step(f: Floats, n: Ints, sampled: int) -> int:
    n[at.sample_symptom] = Symptom.SILENT
    if sampled:
        kernels.screen_gyro(f, n)
    if sampled and n[at.gyro_clipped]:
        n[at.gyro_clipped_ticks] = _CLIPPED_TICKS
    elif n[at.gyro_clipped_ticks]:
        n[at.gyro_clipped_ticks] -= 1
    faults.watch_sensor(n, GYRO, n[at.attitude_timeout_ms] // TICK_MS)
    measured = n[at.sensor_state + GYRO] == SensorState.GOOD and not n[at.gyro_clipped_ticks]
    if measured:
        n[at.gyroless_cycles] = n[at.model_cycles] = 0
    modelled = n[at.model_cycles] == _CONVERGING_CYCLES and n[at.gyroless_cycles] == _PATIENCE_CYCLES
    if modelled != n[at.rate_modelled]:
        n[at.parameters_changed] = n[at.decision_due] = 1
    if measured != n[at.rate_measured]:
        n[at.decision_due] = 1
    n[at.rate_measured] = measured
    n[at.rate_modelled] = modelled
    n[at.rate_valid] = measured or modelled
    if measured:
        return kernels.integrate_gyro(f, n)
    return kernels.model_rate(f, n) if n[at.model_cycles] else 0


def take_sun(f: Floats, n: Ints) -> int:
    """Ten times a second. The field alone cannot show a turn about itself, so the model needs the sun too."""
    if n[at.sensor_state + GYRO] != SensorState.FAILED:
        return 0
    n[at.gyroless_cycles] = min(n[at.gyroless_cycles] + 1, _PATIENCE_CYCLES)
    if not n[at.sun_head] or n[at.model_outrun] or n[at.sensor_state + MAGNETOMETER] != SensorState.GOOD:
        n[at.model_cycles] = n[at.model_outrun] = 0
        return 0
    failed = 0 if n[at.model_cycles] else kernels.start_rate_model(f, n)
    n[at.model_cycles] = min(n[at.model_cycles] + 1, _CONVERGING_CYCLES)
    return failed | kernels.correct_rate_by_sun(f, n)
