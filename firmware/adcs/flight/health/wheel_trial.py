"""Tries a wheel that has been set aside, gently enough that a broken one hardly moves the body.

The wheel must be at rest. It must stay so when it is enabled with no torque, briefly at first and then for longer.
Then it must turn forwards under a slowly rising torque.
"""

from typing import TYPE_CHECKING

from adcs_interface import TICKS_PER_S, WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.memory import at
from adcs_interface.signals.fault_rules import HARMFUL, Part

from . import probation

if TYPE_CHECKING:
    from ...typings import Ints

_STAGE_TICKS = TICKS_PER_S // 2
_PUSH_FROM_TICKS = 4 * _STAGE_TICKS
_PUSH_TICKS = 3 * TICKS_PER_S
_DUTY_PER_TICK = WHEEL_DUTY_SPAN // (4 * TICKS_PER_S)
# A wheel that rests on a Hall edge may give one count.
_MOVED_COUNTS = 2
_FAILED = 100 * HARMFUL


def step(n: Ints) -> None:
    """After the other wheels' outputs have been set."""
    if not n[at.trial_ticks] or not n[at.trial_bits + Part.WHEEL] >> n[at.wheel_on_trial] & 1:
        _begin(n)
    wheel = n[at.wheel_on_trial]
    ticks = n[at.trial_ticks] + 1
    counts = (n[at.tachometer_counts + wheel] - n[at.trial_start_counts] + 0x8000 & 0xFFFF) - 0x8000
    n[at.trial_ticks] = ticks
    if counts >= _MOVED_COUNTS or counts <= -_MOVED_COUNTS:
        n[at.trial_ticks] = 0
        # In the first stage it is only still running down.
        if ticks > _STAGE_TICKS:
            sound = ticks > _PUSH_FROM_TICKS and counts * n[at.wheel_count_sense + wheel] > 0
            probation.weigh(n, Part.WHEEL, wheel, -1 if sound else _FAILED, wheel + 1)
    elif ticks > _PUSH_FROM_TICKS + _PUSH_TICKS:
        n[at.trial_ticks] = 0
        probation.weigh(n, Part.WHEEL, wheel, _FAILED, wheel + 1)
    elif ticks >= _PUSH_FROM_TICKS:
        n[at.wheel_enable_bits] |= 1 << wheel
        n[at.wheel_duty + wheel] = WHEEL_DUTY_ZERO + (ticks - _PUSH_FROM_TICKS) * _DUTY_PER_TICK
    elif ticks >= _STAGE_TICKS and ticks % _STAGE_TICKS < 1 << 2 * (ticks // _STAGE_TICKS):
        n[at.wheel_enable_bits] |= 1 << wheel


def _begin(n: Ints) -> None:
    """Wheels take turns, so that one which never comes to rest keeps no other waiting."""
    wheel = (n[at.wheel_on_trial] + 1) % WHEEL_COUNT
    while not n[at.trial_bits + Part.WHEEL] >> wheel & 1:
        wheel = (wheel + 1) % WHEEL_COUNT
    n[at.wheel_on_trial] = wheel
    n[at.trial_ticks] = 0
    n[at.trial_start_counts] = n[at.tachometer_counts + wheel]
