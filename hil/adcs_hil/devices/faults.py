"""Breaks and mends parts of the simulated spacecraft, and keeps the list of what was broken when."""

import math
from dataclasses import dataclass

from adcs_boards.profiles.wiring import Wiring
from adcs_interface import TICK_S
from adcs_interface.enums import Symptom

from ..physics.truth import Truth
from ..scenario.fault_keys import FAULT_UNITS, MOMENTARY_FAULTS
from . import drivers, orbit_sensors, part_faults

_SENSOR_INDEX = {
    "gyro": orbit_sensors.GYRO,
    "magnetometer": orbit_sensors.MAGNETOMETER,
    "sun_sensor": orbit_sensors.FIRST_HEAD,
}
# A seized bearing holds against this many times the motor's torque.
_SEIZURE = 3
_FRICTION = ("friction_rest_squared", "breakaway_Nm")


@dataclass
class Fault:
    part: str
    unit: int
    symptom: str
    from_s: float
    # When it is due to end, and once it has, when it did.
    until_s: float = math.inf
    ended: bool = False
    # Of a wheel: how long it stayed enabled once asked for torque, and whether its enable pin then went low.
    unisolated_ticks: int = 0
    isolated: bool = False
    # Of a profile's part: the flight's sensors, with their units, that are lost with it.
    costs: frozenset[tuple[str, int]] = frozenset()

    @property
    def struck(self) -> set[tuple[str, int]]:
        return {(self.part, self.unit), *self.costs}

    def __str__(self) -> str:
        numbered = FAULT_UNITS.get(f"{self.part}_{self.symptom}", 1) > 1
        return f"{self.part.replace('_', ' ')}{f' {self.unit}' * numbered} {self.symptom}"


class Faults:
    """Faults on one part may overlap. It shows the latest, and is sound only once all have ended."""

    def __init__(self, world: Truth, board: Wiring | None = None) -> None:
        self._world, self._board = world, board
        self.link_lost = False
        self.injected: list[Fault] = []
        self._sound_friction = {name: world.record["plant"][name].copy() for name in _FRICTION}

    def begin(self, fault: str, unit: int, for_s: float | None = None) -> str:
        """Returns what happened, in words. `for_s` tells this fault from its like when `end` is called."""
        part, _, symptom = fault.rpartition("_")
        now_s = self._world.tick * TICK_S
        self.time_isolation()
        self.injected.append(Fault(part, unit, symptom, now_s, now_s + (for_s or math.inf)))
        if self._board and part in part_faults.SUBJECTS:
            latest = self.injected[-1]
            latest.costs = frozenset(part_faults.sensors_lost(self._board, self._present_anywhere()))
            if fault in MOMENTARY_FAULTS:
                part_faults.strike(self._world.record["parts"], self._board, part, unit)
                latest.until_s, latest.ended = now_s, True
        self._apply(part, unit)
        return str(self.injected[-1])

    def end(self, fault: str, unit: int) -> str:
        part, _, symptom = fault.rpartition("_")
        self.time_isolation()
        alike = [item for item in self._present(part, unit) if item.symptom == symptom]
        if alike:
            due = min(alike, key=lambda item: item.until_s)
            due.until_s, due.ended = self._world.tick * TICK_S, True
            self._apply(part, unit)
        return f"end of {Fault(part, unit, symptom, 0)}"

    def time_isolation(self) -> None:
        """Moves what the drivers have counted to each wheel's present faults."""
        state = self._world.record["drivers"]
        for index, ticks in enumerate(state["unisolated_ticks"].tolist()):
            timed = [fault for fault in self._present("wheel", index + 1) if not fault.isolated]
            for fault in timed:
                fault.unisolated_ticks += ticks
                fault.isolated = bool(state["isolation"][index] == drivers.ISOLATED)
            state["unisolated_ticks"][index] = 0
            self._resume_timing(index + 1)

    def _resume_timing(self, wheel: int) -> None:
        running = any(fault.unisolated_ticks and not fault.isolated for fault in self._present("wheel", wheel))
        self._world.record["drivers"]["isolation"][wheel - 1] = drivers.TIMING if running else drivers.NOT_ASKED

    def _present(self, part: str, unit: int) -> list[Fault]:
        return [fault for fault in self.injected if not fault.ended and (fault.part, fault.unit) == (part, unit)]

    def _present_anywhere(self) -> set[tuple[str, int, str]]:
        return {(fault.part, fault.unit, fault.symptom) for fault in self.injected if not fault.ended}

    def _apply(self, part: str, unit: int) -> None:
        record, index = self._world.record, unit - 1
        symptoms = [fault.symptom for fault in self._present(part, unit)]
        latest = symptoms[-1] if symptoms else "none"
        if part == "wheel":
            record["drivers"]["failed"][index] = {"none": 0, "runaway": drivers.RUNAWAY}.get(latest, drivers.DEAD)
            seized_Nm = _SEIZURE * abs(record["drivers"]["torque_at_full_duty_Nm"][index])
            for name, seized in zip(_FRICTION, (seized_Nm**2, seized_Nm), strict=True):
                record["plant"][name][index] = seized if "stuck" in symptoms else self._sound_friction[name][index]
            self._resume_timing(unit)
        elif part == "coil":
            record["drivers"]["coil_dead"][index] = bool(symptoms)
        elif self._board and part in part_faults.SUBJECTS:
            part_faults.apply(record["parts"], self._board, self._present_anywhere())
        elif part == "link":
            self.link_lost = bool(symptoms)
        else:
            record["orbit_sensors"]["symptom"][_SENSOR_INDEX[part] + index] = Symptom[latest.upper()]
