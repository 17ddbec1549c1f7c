"""What a fault does to a profile's parts, and which of the flight's sensors it costs."""

from collections.abc import Collection
from typing import Any

from adcs_boards.profiles import bus_plan
from adcs_boards.profiles.part_keys import FACES, Part
from adcs_boards.profiles.wiring import Wiring
from adcs_interface.signals.parts import Role

SUBJECTS = ("part", "multiplexer", "bus")
# Each fault's subject, its unit from 1, and its symptom.
Present = Collection[tuple[str, int, str]]


def _units(wiring: Wiring, present: Present, symptom: str) -> list[Part]:
    """With the other inputs of the same converter."""
    struck = [wiring.parts[unit - 1] for subject, unit, its in present if (subject, its) == ("part", symptom)]
    return [part for part in wiring.parts if any(wiring.same_chip(part, other) for other in struck)]


def _cut_off(wiring: Wiring, present: Present) -> list[Part]:
    unplugged = _units(wiring, present, "unplugged")
    jammed = [part for part in _units(wiring, present, "jammed") if part not in unplugged]
    found = unplugged + jammed
    for part in wiring.parts_wired_by("i2c"):
        bus = wiring.bus_of(part)
        freeable = bus.multiplexer and bus.multiplexer.reset is not None
        held = any(
            wiring.bus_of(other) == bus and (other.channel in (None, part.channel) or not freeable) for other in jammed
        )
        if held or (
            part.channel is not None and ("multiplexer", bus_plan.port_of(wiring, part) + 1, "unplugged") in present
        ):
            found.append(part)
    return found


def apply(parts: Any, wiring: Wiring, present: Present) -> None:
    unplugged, jammed, cut_off = (
        _units(wiring, present, "unplugged"),
        _units(wiring, present, "jammed"),
        _cut_off(wiring, present),
    )
    for index, part in enumerate(wiring.parts):
        parts["unplugged"][index], parts["jammed"][index] = part in unplugged, part in jammed
        # Nothing tells the firmware that an analogue input is open.
        parts["reads_zero" if part.facts.wired_by == "adc" else "cut_off"][index] = part in cut_off
    for index in range(len(wiring.i2c)):
        parts["multiplexer_unplugged"][index] = ("multiplexer", index + 1, "unplugged") in present
    parts["changes"] += 1


def strike(parts: Any, wiring: Wiring, subject: str, unit: int) -> None:
    """A brownout of a part, or a hang of a bus. Each is over at once, but for what it leaves behind."""
    if subject == "bus":
        parts["hangs"][unit - 1] += 1
    else:
        facts = wiring.parts[unit - 1].facts
        parts["brownouts"][unit - 1] += 1
        if facts.configure:
            parts["silent_ticks"][unit - 1] = facts.start_up_ticks + 3 * facts.sample_ticks
    parts["changes"] += 1


def sensors_lost(wiring: Wiring, present: Present) -> set[tuple[str, int]]:
    """As the flight's alarms name them. A gyro or a magnetometer is lost only with its spare."""
    out = _cut_off(wiring, present) + _units(wiring, present, "brownout")
    lost = {("sun_sensor", FACES.index(part.face) + 1) for part in out if part.face}
    for role, name in ((Role.RATE, "gyro"), (Role.FIELD, "magnetometer")):
        fitted = [part in out for part in wiring.parts if part.facts.role == role]
        lost |= {(name, 1)} if fitted and all(fitted) else set()
    return lost
