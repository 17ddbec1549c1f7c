"""The fault rules: for each kind of part, a condition, a count and a response. The firmware reads this table."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from .. import COIL_COUNT, CYCLES_PER_S, SUN_HEAD_COUNT, WHEEL_COUNT
from ..enums import Event

# Evidence of this weight shows a part that does harm, which is set aside even if the ground has vouched for it.
HARMFUL = 5


class Part(IntEnum):
    WHEEL = 0
    COIL = 1
    SUN_SENSOR = 2
    COIL_SET = 3
    GYRO = 4
    MAGNETOMETER = 5
    FILTER = 6
    COMPUTATION = 7


# `fault_detection` governs the parts up to this one. The rest cannot be used while they are broken.
LAST_MASKABLE = Part.COIL_SET


@dataclass(frozen=True)
class FaultRule:
    units: int
    condition: str
    # Checks against a unit, less those for it, that set it aside.
    count: int
    alarm: Event
    response: str
    # The wait before a trial doubles with each conviction.
    first_wait_s: int
    longest_wait_s: int
    # Checks for a unit that end its trial.
    proof: int
    restored: Event


# fmt: off
FAULT_RULES = {
    Part.WHEEL: FaultRule(
        WHEEL_COUNT, "Its speed does not bear out its torque, by far more than the other wheels'",
        20, Event.WHEEL_FAULT, "Its enable pin goes low, and the others take over",
        10, 3600, 1, Event.WHEEL_RESTORED),
    Part.COIL: FaultRule(
        COIL_COUNT, "Its `coil_signature_T` is missing from the magnetometer, and another coil's is there",
        3, Event.COIL_FAULT, "The other coils carry on",
        30, 3600, 2, Event.COIL_RESTORED),
    Part.SUN_SENSOR: FaultRule(
        SUN_HEAD_COUNT, "Brighter than the sun, lit and unchanging, or dark while another head shows the sun in view",
        20, Event.SUN_SENSOR_FAULT, "The other heads carry on",
        5, 300, 20, Event.SUN_SENSOR_RESTORED),
    Part.COIL_SET: FaultRule(
        1, "The motion grows while the coils drive, and stops growing when they rest",
        1, Event.COILS_HARMFUL, "All coils off. The wheels take what they have room for",
        300, 21600, 1, Event.COILS_RESTORED),
    Part.GYRO: FaultRule(
        1, "No sound sample for `attitude_timeout_ms`: silence, exact repeats, or steps over 0.1 rad/s",
        1, Event.GYRO_FAULT, "The wheels hold their speed, and B-dot damps the rest",
        10, 160, 1, Event.GYRO_RECOVERED),
    Part.MAGNETOMETER: FaultRule(
        1, "The same for 0.6 s, with steps over 8 µT",
        1, Event.MAGNETOMETER_FAULT, "Coils off. `auto` goes to `safe`",
        10, 160, 1, Event.MAGNETOMETER_RECOVERED),
    Part.FILTER: FaultRule(
        1, "It has turned away 50 samples in a row of the sun, or of the field",
        1, Event.ATTITUDE_RESET, "The attitude is given up, and the spacecraft faces the sun",
        1, 120, 100, Event.FILTER_RESTORED),
    Part.COMPUTATION: FaultRule(
        1, "In orbit, a result is not finite",
        1, Event.NON_FINITE, "Estimates and control start afresh, while the wheels hold their speed",
        2, 60, 100, Event.COMPUTATION_RESTORED),
}
# fmt: on

PART_COUNT = len(Part)
UNIT_COUNT = sum(rule.units for rule in FAULT_RULES.values())


class Column(IntEnum):
    """Of `RULE_WORDS`. Each unit of each part has a slot in the firmware's records."""

    UNITS = 0
    FIRST_SLOT = 1
    COUNT = 2
    ALARM = 3
    FIRST_WAIT_CYCLES = 4
    LONGEST_WAIT_CYCLES = 5
    PROOF = 6
    RESTORED = 7


COLUMN_COUNT = len(Column)


def _row(rule: FaultRule, first_slot: int) -> tuple[int, ...]:
    waits = (CYCLES_PER_S * rule.first_wait_s, CYCLES_PER_S * rule.longest_wait_s)
    return rule.units, first_slot, rule.count, int(rule.alarm), *waits, rule.proof, int(rule.restored)


_RULES = [FAULT_RULES[part] for part in Part]
_FIRST_SLOTS = accumulate((rule.units for rule in _RULES), initial=0)
RULE_WORDS = tuple(word for rule, slot in zip(_RULES, _FIRST_SLOTS, strict=False) for word in _row(rule, slot))
