"""The true condition of the spacecraft's parts over a run. It hears what is done to them, and no telemetry."""

import math
from typing import Any

from adcs_interface import TICK_S

from ..devices.faults import Fault, Faults
from ..physics.truth import Truth
from ..scenario.few_wheels import COIL_GOALS, has_few_wheels

# From mildest to worst.
FAULT_KINDS = ("none", "passing", "actuator", "lasting")
_POLARITIES = {"wheel_polarity": "wheel", "tachometer_polarity": "wheel", "coil_polarity": "coil"}


class Condition:
    def __init__(self, world: Truth, faults: Faults, hardware: dict[str, Any]) -> None:
        self._world, self._faults, self._hardware = world, faults, hardware
        # A GNSS receiver that works in orbit takes the ground's place.
        self._needs_orbit = bool(world.record["orbit"]["present"] and not world.record["parts"]["gives_orbit"])
        self._has_orbit = False
        # Those that `Faults` does not inject: silences, a low battery and resets.
        self._other_faults: list[Fault] = []
        # Spells that are no fault of a part: a polarity that was told wrongly, and a link without commands.
        self._reversals: list[Fault] = []
        self._link_silences: list[Fault] = []
        self._link_silent_from_s = math.inf
        self.battery_changed()

    @property
    def _now_s(self) -> float:
        return self._world.tick * TICK_S

    @property
    def faults(self) -> list[Fault]:
        return sorted(self._faults.injected + self._other_faults, key=lambda fault: fault.from_s)

    @property
    def lasting_faults(self) -> list[Fault]:
        """A fault that is due to end at the run's last instant has not let go of any tick."""
        return [fault for fault in self.faults if not fault.ended and fault.until_s > self._now_s - TICK_S / 2]

    @property
    def lacks_orbit(self) -> bool:
        return self._needs_orbit and not self._has_orbit

    def command_delivered(self, settings: dict[str, Any], is_orbit: bool) -> None:
        """After the world has taken `settings`, the parameters that the command sets."""
        if self._now_s >= self._link_silent_from_s:
            self._link_silences.append(Fault("link", 1, "silent", self._link_silent_from_s, self._now_s))
        self._link_silent_from_s = self._now_s + (self._world.settings["link_timeout_s"] or math.inf)
        if is_orbit:
            self._has_orbit = True
            self._switch(self._other_faults, "computer", 1, "reset", False)
        if "battery_safe_V" in settings:
            self.battery_changed()
        for name in _POLARITIES.keys() & settings.keys():
            for unit, (told, true) in enumerate(zip(settings[name], self._hardware[name], strict=True), 1):
                self._switch(self._reversals, _POLARITIES[name], unit, name, told != true)

    def battery_changed(self) -> None:
        low = self._world.record["drivers"]["battery_V"] < self._world.settings["battery_safe_V"]
        self._switch(self._other_faults, "battery", 1, "low", low)

    def silenced(self, part: str, for_s: float) -> None:
        """A new silence takes the place of one that is under way."""
        self._switch(self._other_faults, part, 1, "silent", False)
        self._other_faults.append(Fault(part, 1, "silent", self._now_s, self._now_s + for_s))

    def was_reset(self, registers_kept: bool = True) -> None:
        """One that wipes the orbit, as a power cut does, lasts until that has been sent again."""
        self._has_orbit &= registers_kept
        self._switch(self._other_faults, "computer", 1, "reset", True)
        self._switch(self._other_faults, "computer", 1, "reset", self.lacks_orbit)

    def _switch(self, spells: list[Fault], part: str, unit: int, symptom: str, present: bool) -> None:
        alike = (
            spell for spell in reversed(spells) if (spell.part, spell.unit, spell.symptom) == (part, unit, symptom)
        )
        latest = next(alike, None)
        if latest and not latest.ended:
            if not present:
                latest.until_s, latest.ended = min(latest.until_s, self._now_s), True
        elif present:
            spells.append(Fault(part, unit, symptom, self._now_s))

    def was_broken(self, part: str, unit: int, from_s: float, until_s: float) -> bool:
        """At any time between the two. The link is broken only once it has carried no command for its timeout."""
        if part == "link":
            spells = [*self._link_silences, Fault(part, 1, "silent", self._link_silent_from_s)]
        else:
            spells = self._faults.injected + self._other_faults + self._reversals
        return any((part, unit) in spell.struck for spell in _between(spells, from_s, until_s))

    def had_reversed_coil(self, from_s: float, until_s: float) -> bool:
        return any(spell.part == "coil" for spell in _between(self._reversals, from_s, until_s))

    def allows_goal(self) -> bool:
        """Whether what is left at the end is enough to reach the commanded goal."""
        broken = {part for fault in self.lasting_faults for part, _ in fault.struck}
        if self.lacks_orbit or broken & {"gyro", "magnetometer", "link", "battery"}:
            return False
        if has_few_wheels(self._hardware):
            has_coils = self._world.record["orbit"]["present"] and all(self._hardware["coil_max_dipole_A_m2"])
            return bool(has_coils) and not broken & {"wheel", "coil"} and self._goal() in COIL_GOALS
        return not has_few_wheels(self._hardware, self._broken_wheels())

    def has_few_wheels(self) -> bool:
        """At the end, counting out those that are broken or that the ground has masked."""
        return has_few_wheels(self._hardware, {*self._broken_wheels(), *self._world.settings["masked_wheels"]})

    def _broken_wheels(self) -> set[int]:
        return {unit for fault in self.lasting_faults for part, unit in fault.struck if part == "wheel"}

    def _goal(self) -> str:
        settings = self._world.settings
        return str(settings["auto_pointing" if settings["mode"] == "auto" else "mode"])

    def fault_kind(self) -> str:
        broken = {(fault.part, fault.unit) for fault in self.lasting_faults}
        if not broken:
            return "passing" if self.faults else "none"
        return "actuator" if len(broken) == 1 and broken.pop()[0] in ("wheel", "coil") else "lasting"


def _between(spells: list[Fault], from_s: float, until_s: float) -> list[Fault]:
    return [spell for spell in spells if spell.from_s <= until_s and from_s <= spell.until_s]
