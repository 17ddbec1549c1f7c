"""Applies the fault rules: sets a suspect unit aside, tries it again after a growing wait, and restores it."""

from typing import TYPE_CHECKING

from adcs_interface import CYCLES_PER_S
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import COLUMN_COUNT, HARMFUL, LAST_MASKABLE, PART_COUNT, Column, Part

from ..events import raise_event

if TYPE_CHECKING:
    from ...typings import Ints

# A unit that serves this long without complaint has a clean record again.
_FORGIVING_CYCLES = 1800 * CYCLES_PER_S
_MOST_DOUBLINGS = 12


def _rule(n: Ints, part: int, column: int) -> int:
    return n[at.fault_rules + part * COLUMN_COUNT + column]


def waiting_bits(n: Ints, part: int) -> int:
    """The units that are set aside and not yet on trial."""
    return n[at.aside_bits + part] & ~n[at.trial_bits + part]


def weigh_all(n: Ints, part: int, masked_bits: int) -> None:
    """For the `evidence` that a kernel has just left. Events number the units from 1."""
    for unit in range(_rule(n, part, Column.UNITS)):
        if n[at.evidence + unit] and not masked_bits >> unit & 1:
            weigh(n, part, unit, n[at.evidence + unit], unit + 1)


def weigh(n: Ints, part: int, unit: int, evidence: int, detail: int) -> None:
    """Evidence is positive against the unit, and negative for it."""
    slot = _rule(n, part, Column.FIRST_SLOT) + unit
    strikes = n[at.strikes + slot]
    if evidence > 0:
        strikes = max(strikes, 0) + evidence
        if strikes >= _rule(n, part, Column.COUNT):
            strikes = 0
            _convict(n, part, unit, evidence, detail)
    elif n[at.trial_bits + part] >> unit & 1:
        strikes += evidence
        if strikes + _rule(n, part, Column.PROOF) <= 0:
            strikes = 0
            _restore(n, part, unit, detail)
    else:
        strikes = max(strikes + evidence, 0)
    n[at.strikes + slot] = strikes


def _convict(n: Ints, part: int, unit: int, evidence: int, detail: int) -> None:
    """Only the first conviction raises the alarm. A unit that goes on failing while it waits starts its wait again."""
    slot = _rule(n, part, Column.FIRST_SLOT) + unit
    bit = 1 << unit
    if not n[at.aside_bits + part] & bit:
        vouched = n[at.vouched_bits + part] & bit and evidence < HARMFUL
        if vouched or (part <= LAST_MASKABLE and not n[at.fault_detection]):
            n[at.wait_cycles + slot] = _FORGIVING_CYCLES
            return
        raise_event(n, _rule(n, part, Column.ALARM), detail)
    if not waiting_bits(n, part) & bit:
        n[at.convictions + slot] = min(n[at.convictions + slot] + 1, _MOST_DOUBLINGS)
        n[at.aside_bits + part] |= bit
        n[at.trial_bits + part] &= ~bit
        _note_change(n, part)
    wait_cycles = _rule(n, part, Column.FIRST_WAIT_CYCLES) << n[at.convictions + slot] - 1
    longest_cycles = _rule(n, part, Column.LONGEST_WAIT_CYCLES)
    n[at.wait_cycles + slot] = min(wait_cycles, longest_cycles)


def _restore(n: Ints, part: int, unit: int, detail: int) -> None:
    n[at.wait_cycles + _rule(n, part, Column.FIRST_SLOT) + unit] = _FORGIVING_CYCLES
    n[at.aside_bits + part] &= ~(1 << unit)
    n[at.trial_bits + part] &= ~(1 << unit)
    _note_change(n, part)
    raise_event(n, _rule(n, part, Column.RESTORED), detail)


def _note_change(n: Ints, part: int) -> None:
    n[at.decision_due] = 1
    if part <= LAST_MASKABLE:
        n[at.parameters_changed] = 1


def count_down(n: Ints) -> None:
    """Every tick, for the part whose turn it is; so ten times a second for each."""
    part = n[at.slow_phase]
    if part >= PART_COUNT:
        return
    first_slot = _rule(n, part, Column.FIRST_SLOT)
    for unit in range(_rule(n, part, Column.UNITS)):
        slot = first_slot + unit
        if n[at.wait_cycles + slot]:
            n[at.wait_cycles + slot] -= 1
        if n[at.wait_cycles + slot]:
            continue
        if not n[at.aside_bits + part] >> unit & 1:
            n[at.convictions + slot] = 0
            n[at.vouched_bits + part] &= ~(1 << unit)
        elif n[at.fault_recovery] and not n[at.trial_bits + part] >> unit & 1:
            n[at.trial_bits + part] |= 1 << unit
            n[at.strikes + slot] = 0
            _note_change(n, part)


def hasten(n: Ints, part: int) -> None:
    """Cuts every wait for a trial back to the first."""
    first_slot = _rule(n, part, Column.FIRST_SLOT)
    first_cycles = _rule(n, part, Column.FIRST_WAIT_CYCLES)
    for unit in range(_rule(n, part, Column.UNITS)):
        if n[at.aside_bits + part] >> unit & 1:
            n[at.wait_cycles + first_slot + unit] = min(n[at.wait_cycles + first_slot + unit], first_cycles)


def overrule(n: Ints, part: int, masked_bits: int, out_bits: int) -> None:
    """The ground has set a mask. It thereby vouches for each unit that it leaves on, and that was out or in doubt."""
    first_slot = _rule(n, part, Column.FIRST_SLOT)
    for unit in range(_rule(n, part, Column.UNITS)):
        if out_bits >> unit & 1 or n[at.convictions + first_slot + unit]:
            n[at.vouched_bits + part] |= 1 << unit
            n[at.wait_cycles + first_slot + unit] = _FORGIVING_CYCLES
        n[at.strikes + first_slot + unit] = 0
    n[at.vouched_bits + part] &= ~masked_bits
    n[at.aside_bits + part] = n[at.trial_bits + part] = 0


def hear_ground(n: Ints, index: int) -> None:
    """A command has just set the integer parameter at this index, perhaps to the value that it had."""
    if index == at.masked_wheels:
        overrule(n, Part.WHEEL, n[index], n[at.wheels_out_bits])
    elif index == at.masked_coils:
        overrule(n, Part.COIL, n[index], n[at.coils_out_bits])
        overrule(n, Part.COIL_SET, 0, 0)
    elif index == at.masked_sun_sensors:
        overrule(n, Part.SUN_SENSOR, n[index], n[at.heads_out_bits])
