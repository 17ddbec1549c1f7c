"""Breaks parts of the simulated spacecraft, and judges what the firmware made of it."""

import math
from typing import Any

from adcs_interface import TICK_S
from adcs_interface.enums import DesaturationPhase, Event, Symptom

from ..physics.rotation import rotated
from ..scenario.fault_keys import FAULT_UNITS
from ..scenario.figures import POINTING_DEG, SAFE_DEG_S, SAFE_SUN_DEG
from ..world import World
from . import drivers, orbit_sensors

_ALARMS = {
    "wheel": Event.WHEEL_FAULT,
    "gyro": Event.GYRO_FAULT,
    "magnetometer": Event.MAGNETOMETER_FAULT,
    "sun_sensor": Event.SUN_SENSOR_FAULT,
    "coil": Event.COIL_FAULT,
    "link": Event.LINK_LOST,
}
_SENSOR_INDEX = {
    "gyro": orbit_sensors.GYRO,
    "magnetometer": orbit_sensors.MAGNETOMETER,
    "sun_sensor": orbit_sensors.FIRST_HEAD,
}
_NUMBERED_ALARMS = (Event.WHEEL_FAULT, Event.SUN_SENSOR_FAULT, Event.COIL_FAULT)
# A seized bearing holds against this many times the motor's torque.
_SEIZURE = 3
_FRICTION = ("friction_rest_squared", "breakaway_Nm")


class Faults:
    def __init__(self, world: World) -> None:
        self._world = world
        self.link_lost = False
        self._sound_friction = {name: world.plant[name].copy() for name in _FRICTION}
        # The time from which each alarm, by event and unit, is a true one.
        self._due_from_s: dict[tuple[int, int], float] = {}

    def begin(self, fault: str, unit: int) -> str:
        """Returns what happened, in words."""
        self.excuse(fault, unit=unit)
        return self._set(fault, unit, True)

    def end(self, fault: Any, unit: int) -> str:
        return "end of " + self._set(fault, unit, False)

    def excuse(self, *faults: str, unit: int = 1) -> None:
        for fault in faults:
            self._due_from_s.setdefault((_ALARMS[fault.rpartition("_")[0]], unit), self._world.tick * TICK_S)

    def figures(self, events: list[tuple[float, dict[str, int]]], figures: dict[str, Any], mode: str) -> dict[str, Any]:
        """`mode` is the firmware's last."""
        false_alarms = 0
        for time_s, event in events:
            unit = event["detail"] if event["event"] in _NUMBERED_ALARMS else 1
            if event["event"] in _ALARMS.values():
                false_alarms += time_s < self._due_from_s.get((event["event"], unit), math.inf)
        state = "lost"
        phases = [event["detail"] for _, event in events if event["event"] == Event.DESATURATION_PHASE]
        if (
            mode in ("safe", "acquire")
            and figures["final_rate_deg_s"] < SAFE_DEG_S
            and (phases[-1:] == [DesaturationPhase.BDOT] or self._gets_what_sun_there_is())
        ):
            state = "safe"
        elif figures["final_error_deg"] < POINTING_DEG:
            state = "pointing"
        return {
            "false_alarms": false_alarms,
            "wheel_isolation_s": round(int(self._world.drivers["unisolated_ticks"].max()) * TICK_S, 3),
            "unrecovered": int(state == "lost"),
            "final_state": state,
        }

    def _gets_what_sun_there_is(self) -> bool:
        world = self._world
        orbit, aimed = world.record["orbit"], rotated(world.plant["state"][:4], world.settings["sun_axis"])
        return bool(orbit["sunlight"] < 0.5 or aimed @ orbit["sun"] > math.cos(math.radians(SAFE_SUN_DEG)))

    def _set(self, fault: str, unit: int, broken: bool) -> str:
        world, index = self._world, unit - 1
        part, _, symptom = fault.rpartition("_")
        if part == "wheel":
            world.drivers["failed"][index] = broken * (drivers.RUNAWAY if symptom == "runaway" else drivers.DEAD)
            seized_Nm = _SEIZURE * abs(world.drivers["torque_at_full_duty_Nm"][index])
            for name, seized in zip(_FRICTION, (seized_Nm**2, seized_Nm), strict=True):
                world.plant[name][index] = (
                    seized if broken and symptom == "stuck" else self._sound_friction[name][index]
                )
        elif part == "coil":
            world.drivers["coil_dead"][index] = broken
        elif part == "link":
            self.link_lost = broken
        else:
            world.record["orbit_sensors"]["symptom"][_SENSOR_INDEX[part] + index] = broken * Symptom[symptom.upper()]
        return f"{part.replace('_', ' ')}{f' {unit}' if FAULT_UNITS[fault] > 1 else ''} {symptom}"
