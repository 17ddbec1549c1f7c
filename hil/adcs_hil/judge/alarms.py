"""Holds the firmware's alarms against the true condition of the parts that they blame."""

from typing import NamedTuple

from adcs_ground.events import describe_event, name_of
from adcs_interface import TICK_S
from adcs_interface.enums import Event

from ..scenario.figures import ALARM_GRACE_S
from .condition import Condition

# The part that each alarm blames. The detail of one on a numbered part is its unit.
_BLAMED = {
    "wheel_fault": "wheel",
    "coil_fault": "coil",
    "sun_sensor_fault": "sun_sensor",
    "gyro_fault": "gyro",
    "magnetometer_fault": "magnetometer",
    "link_lost": "link",
    "coils_harmful": "coils",
}
_NUMBERED_PARTS = ("wheel", "coil", "sun_sensor")


class TimedEvent(NamedTuple):
    time_s: float
    event: int
    detail: int

    @property
    def name(self) -> str:
        return name_of(Event, self.event)

    def __str__(self) -> str:
        return describe_event(self.event, self.detail)


def false_alarms(events: list[TimedEvent], condition: Condition) -> list[TimedEvent]:
    return [event for event in events if event.name in _BLAMED and not _is_true(event, condition)]


def _is_true(alarm: TimedEvent, condition: Condition) -> bool:
    part = _BLAMED[alarm.name]
    # Half a tick, for the rounding of times.
    span_s = (alarm.time_s - ALARM_GRACE_S - TICK_S / 2, alarm.time_s + TICK_S / 2)
    if part == "coils":
        misled = any(condition.was_broken(sensor, 1, *span_s) for sensor in ("gyro", "magnetometer"))
        return misled or condition.had_reversed_coil(*span_s)
    return condition.was_broken(part, alarm.detail if part in _NUMBERED_PARTS else 1, *span_s)
