"""Finds the conflicts among a profile's parts."""

from collections import Counter
from itertools import combinations

from adcs_interface.documents import KeyProblem
from adcs_interface.signals.parts import Role

from . import bus_plan
from .part_keys import Part
from .wiring import Wiring

_MOST = {Role.RATE: (2, "gyros"), Role.FIELD: (2, "magnetometers"), Role.FIX: (1, "GNSS receiver")}


def check(wiring: Wiring) -> None:
    numbered = [(f"parts[{number}]", part) for number, part in enumerate(wiring.parts, 1)]
    for key, part in numbered:
        if part.facts.wired_by == "i2c":
            _check_bus(wiring, key, part)
    for (first_key, first), (key, part) in combinations(numbered, 2):
        if part.face and part.face == first.face:
            raise KeyProblem(f"{key}.face", f"{first_key} is already on {part.face}")
        if part.facts.kind == first.facts.kind and part.facts != first.facts:
            raise KeyProblem(f"{key}.driver", f"the firmware could not tell it from that of {first_key}; rename it")
        if _collide(wiring, first, part):
            cause = f"{first_key} also answers at {part.bus_address:#04x}"
            raise KeyProblem(f"{key}.address", f"{cause}; give each its own address, input or multiplexer's channel")
    _check_roles(wiring)
    bus_plan.check(wiring)


def _check_bus(wiring: Wiring, key: str, part: Part) -> None:
    numbers = [bus.i2c for bus in wiring.i2c]
    if not numbers:
        raise KeyProblem(key, f"{part.facts.name} is on I2C, and the profile has no [[i2c]]")
    if part.i2c not in numbers and (part.i2c is not None or len(numbers) > 1):
        raise KeyProblem(f"{key}.i2c", f"name one of the profile's buses: {', '.join(map(str, numbers))}")
    multiplexer = wiring.bus_of(part).multiplexer
    if part.channel is not None and not multiplexer:
        raise KeyProblem(f"{key}.channel", "its bus has no multiplexer")
    if multiplexer and multiplexer.address == part.bus_address:
        raise KeyProblem(f"{key}.address", f"the multiplexer also answers at {part.bus_address:#04x}")


def _collide(wiring: Wiring, first: Part, second: Part) -> bool:
    """A part on the main bus also hears what is said on every channel."""
    if not first.bus_address or first.bus_address != second.bus_address:
        return False
    apart = None not in (first.channel, second.channel) and first.channel != second.channel
    one_converter = wiring.same_chip(first, second) and first.input != second.input
    return wiring.bus_of(first) == wiring.bus_of(second) and not apart and not one_converter


def _check_roles(wiring: Wiring) -> None:
    fitted = Counter(part.facts.role for part in wiring.parts)
    for role, (most, words) in _MOST.items():
        if fitted[role] > most:
            raise KeyProblem("parts", f"the firmware takes at most {most} {words}")
    if wiring.ahrs and (fitted[Role.RATE] or fitted[Role.FIELD]):
        raise KeyProblem("ahrs", "the gyro and the magnetometer in [[parts]] take its place; remove one or the other")
    if not wiring.ahrs and not (fitted[Role.RATE] and fitted[Role.FIELD]):
        raise KeyProblem("ahrs", "this key is required, unless [[parts]] has a gyro and a magnetometer")
    if wiring.sun_sensors and fitted[Role.LIGHT]:
        raise KeyProblem("sun_sensors", "the light sensors in [[parts]] take their place; remove one or the other")
