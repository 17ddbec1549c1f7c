"""Momentum management: its phases, and the cycle that lets the field be read between spells of torque."""

from typing import TYPE_CHECKING

from adcs_interface import TICK_MS
from adcs_interface.enums import DesaturationForm, DesaturationPhase, Event, Mode, Sensors
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.coil_pointing import LAW_PHASE

from .. import kernels
from .events import raise_event

if TYPE_CHECKING:
    from ..typings import Floats, Ints

_SETTLED_DECISIONS = 10
_FIELD_SAMPLES = 3
_LONG_OFF_TICKS = 1 << 15
_BDOT_READINGS = 3
_SHORTEST_PULSE_TICKS = 2


def _in_orbit(n: Ints) -> bool:
    mode = n[at.mode]
    return n[at.sensors] == Sensors.ORBIT or Mode.NADIR <= mode <= Mode.ACQUIRE or mode == Mode.ORBIT_HOLD


def decide_phase(f: Floats, n: Ints) -> int:
    phase: int
    failed = 0
    enabled = n[at.coils_usable] and (n[at.desaturation] or _in_orbit(n)) and not n[at.offset_doubted]
    if n[at.using_bdot]:
        phase = DesaturationPhase.BDOT
    elif not enabled or n[at.active_mode] == Mode.MANUAL:
        phase = DesaturationPhase.OFF
    elif BUILT.coil_pointing and n[at.coil_law]:
        phase = DesaturationPhase.STEER
    elif not n[at.steering] and not n[at.absorbing]:
        phase = DesaturationPhase.TUMBLE
    else:
        failed = kernels.assess_momentum(f, n)
        if n[at.desaturation_form] == DesaturationForm.ONE_AXIS:
            phase = _one_axis_phase(n)
        elif n[at.momentum_high] or (n[at.desaturation_phase] == DesaturationPhase.DUMP and not n[at.momentum_low]):
            phase = DesaturationPhase.DUMP
        else:
            phase = DesaturationPhase.WHEELS
    if phase != n[at.desaturation_phase]:
        if phase == DesaturationPhase.BDOT or n[at.desaturation_phase] == DesaturationPhase.BDOT:
            rest(f, n)
        n[at.desaturation_phase] = phase
        n[at.settled_decisions] = 0
        n[at.bdot_spacing_ticks] = 0
        raise_event(n, Event.DESATURATION_PHASE, phase)
    wanted = phase >= DesaturationPhase.DUMP
    if wanted != n[at.coils_wanted]:
        n[at.coils_wanted] = wanted
        rest(f, n)
    return failed


def _one_axis_phase(n: Ints) -> int:
    """The wheel captures, the coil unloads it, and then the coil holds alone for as long as it can."""
    phase = n[at.desaturation_phase]
    holding = n[at.active_mode] == Mode.POINT and not n[at.slewing] and not n[at.pointing_lost]
    if not holding:
        n[at.settled_decisions] = 0
        return DesaturationPhase.WHEELS
    if phase == DesaturationPhase.TORQUER or (phase == DesaturationPhase.DUMP and n[at.momentum_low]):
        return DesaturationPhase.TORQUER
    n[at.settled_decisions] = min(n[at.settled_decisions] + 1, _SETTLED_DECISIONS) if n[at.settled] else 0
    if n[at.field_present] and (phase == DesaturationPhase.DUMP or n[at.settled_decisions] == _SETTLED_DECISIONS):
        return DesaturationPhase.DUMP
    return DesaturationPhase.WHEELS


def rest(f: Floats, n: Ints) -> None:
    """Switches the coils off. They stay off until the field has been read afresh."""
    kernels.rest_coils(f, n)
    n[at.coil_on_ticks_left] = n[at.coil_on_ticks] = n[at.field_samples] = n[at.bdot_readings] = 0


def _compass_in_use(n: Ints) -> bool:
    return n[at.north_compensating] != 0 and n[at.sensors] == Sensors.AHRS


def _listen_for_bdot(f: Floats, n: Ints) -> int:
    """Takes evenly spaced readings, and after the last sets the dipole and starts its pulse."""
    failed = 0
    n[at.bdot_interval_ticks] = min(n[at.bdot_interval_ticks] + 1, _LONG_OFF_TICKS)
    due = not n[at.bdot_readings] or n[at.bdot_interval_ticks] >= n[at.bdot_spacing_ticks]
    if BUILT.orbit and n[at.field_fresh] and due:
        n[at.bdot_readings] += 1
        if n[at.bdot_readings] < _BDOT_READINGS:
            failed = kernels.note_bdot_field(f, n)
        else:
            failed = kernels.bdot(f, n)
            n[at.coil_on_ticks_left] = n[at.bdot_pulse_ticks]
            if n[at.bdot_pulse_ticks] < _SHORTEST_PULSE_TICKS or n[at.coil_rest_cycles_left]:
                rest(f, n)
        n[at.bdot_interval_ticks] = 0
    return failed


def run_coils(f: Floats, n: Ints) -> int:
    failed = 0
    if n[at.coil_on_ticks_left] == 1:
        rest(f, n)
    elif n[at.coil_on_ticks_left]:
        n[at.coil_on_ticks_left] -= 1
    elif n[at.coils_wanted] and not _compass_in_use(n):
        if n[at.using_bdot]:
            failed = _listen_for_bdot(f, n)
        elif n[at.field_samples] >= _FIELD_SAMPLES and not n[at.coil_rest_cycles_left]:
            n[at.coil_on_ticks_left] = n[at.coil_on_ms] // TICK_MS

    if not n[at.coil_on_ticks_left]:
        if n[at.coil_off_ticks] < _LONG_OFF_TICKS:
            n[at.coil_off_ticks] += 1
        return failed
    n[at.coil_off_ticks] = 0
    n[at.coil_on_ticks] += 1
    if n[at.using_bdot]:
        return failed
    if BUILT.coil_pointing and n[at.coil_law]:
        return kernels.drive_to_steer(f, n) if n[at.coil_on_ticks] == 1 or n[at.slow_phase] == LAW_PHASE else 0
    if n[at.desaturation_phase] == DesaturationPhase.TORQUER:
        return kernels.hold_with_torquer(f, n)
    if n[at.desaturation_form] == DesaturationForm.ONE_AXIS:
        return kernels.dump_one_axis(f, n)
    return kernels.dump_three_axes(f, n)
