"""The firmware's events and refusals, in words."""

from enum import IntEnum

from adcs_interface.enums import DesaturationPhase, Event, Mode, NoAttitude, Result, Symptom
from adcs_interface.laws import Law

_DETAILS: dict[int, type[IntEnum]] = {
    Event.MODE_CHANGED: Mode,
    Event.LAW_CHANGED: Law,
    Event.DESATURATION_PHASE: DesaturationPhase,
    Event.GYRO_FAULT: Symptom,
    Event.MAGNETOMETER_FAULT: Symptom,
    Event.ATTITUDE_RESET: NoAttitude,
    Event.NO_ATTITUDE: NoAttitude,
}
_ROUTINE_WORDS = ("booted", "armed", "changed", "finished", "valid", "ready", "phase", "recovered", "restored")


def name_of(choices: type[IntEnum], number: int) -> str:
    """A number from a later release stays a number."""
    try:
        return choices(number).name.lower()
    except ValueError:
        return str(number)


def describe_event(event: int, detail: int) -> str:
    text = name_of(Event, event).replace("_", " ")
    if event == Event.SCHEDULED_COMMAND:
        return f"{text} {detail >> 8}: {describe_result(detail & 0xFF)}"
    if event == Event.CLOCK_RESTORED:
        return f"{text}, {'with' if detail else 'without'} the orbit"
    if _DETAILS.get(event) is NoAttitude:
        return f"{text}: {name_of(NoAttitude, detail).replace('_', ' ')}" if detail else text
    if event in _DETAILS:
        return f"{text}: {name_of(_DETAILS[event], detail)}"
    return f"{text} ({detail})" if detail else text


def is_routine(event: int, detail: int) -> bool:
    """An event that is not known to be routine stands out."""
    if event == Event.SCHEDULED_COMMAND:
        return detail & 0xFF == Result.ACCEPTED
    return name_of(Event, event).endswith(_ROUTINE_WORDS)


def describe_result(result: int) -> str:
    return name_of(Result, result).replace("_", " ")
