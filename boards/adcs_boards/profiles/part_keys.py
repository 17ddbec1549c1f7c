"""A profile's `[[i2c]]` and `[[parts]]` tables."""

import re
from typing import Annotated, Any, Self

import pydantic
from pydantic import BeforeValidator

from adcs_interface.documents import KeyProblem, Section, within
from adcs_interface.parameter import Parameter
from adcs_interface.signals.parts import Role

from ..drivers import facts as drivers
from .keys import Pin, whole

FACES = ("+x", "-x", "+y", "-y", "+z", "-z")
# Three figures are enough to write a skewed axis.
_SQUARENESS = 0.01
# The keys that a part may have, by how it is wired and by what it measures.
_WIRING_KEYS = {"i2c": ("i2c", "address", "channel"), "adc": ("adc",), "uart": ("uart", "tx", "rx", "baud")}
_ROLE_KEYS = {"rate": ("axes",), "field": ("axes",), "light": ("face", "full_sun_counts"), "fix": ("unlocked",)}
_REQUIRED_KEYS = ("adc", "uart", "tx", "rx", "face", "input")


def _face(value: Any) -> str:
    """ "x", "+X", "x+" and "−x" are all understood."""
    text = re.sub(r"\s", "", str(value)).lower().replace("−", "-").replace("–", "-")
    if found := re.fullmatch(r"([-+]?)([xyz])|([xyz])([-+])", text):
        return f"{found[1] or found[4] or '+'}{found[2] or found[3]}"
    raise ValueError(f"{value!r:.40} is not one of {', '.join(FACES)}")


def _axes(value: Any) -> list[Any]:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError('give the direction in the body of the part\'s x, y and z, such as ["+y", "-x", "+z"]')
    return [_face(axis) if isinstance(axis, str) else Parameter("", 0, -1, 1, "", (3,)).parse(axis) for axis in value]


def _address(value: Any) -> Any:
    """Data sheets give it in hexadecimal, which is often then quoted."""
    text = value.strip().lower() if isinstance(value, str) else ""
    number = int(text, 16) if re.fullmatch("0x[0-9a-f]+", text) else value
    return whole(0, 0xFF).func(number)


def _driver(value: Any) -> Any:
    return drivers.spelt(value.strip()) if isinstance(value, str) else value


Address = Annotated[int, BeforeValidator(_address)]


class Multiplexer(Section):
    address: Address = 0x70
    reset: Pin | None = None

    @pydantic.model_validator(mode="after")
    def _possible(self) -> Self:
        if self.address not in range(0x70, 0x78):
            raise KeyProblem("address", f"a TCA9548A answers at 0x70 to 0x77, not at {self.address:#04x}")
        return self


class I2c(Section):
    i2c: Annotated[int, whole(0, 4)]
    sda: Pin
    scl: Pin
    hz: Annotated[int, whole(10_000, 400_000)] = 400_000
    multiplexer: Multiplexer | None = None


class Part(Section):
    driver: Annotated[str, BeforeValidator(_driver)]
    emulator: str | None = None
    i2c: Annotated[int | None, whole(0, 4)] = None
    address: Address | None = None
    channel: Annotated[int | None, whole(0, 7)] = None
    input: Annotated[int | None, whole(0, 254)] = None
    adc: Pin | None = None
    uart: Annotated[int | None, whole(0, 10)] = None
    tx: Pin | None = None
    rx: Pin | None = None
    baud: Annotated[int | None, whole(9600, 921_600)] = None
    axes: Annotated[list[Any], BeforeValidator(_axes)] | None = None
    face: Annotated[str, BeforeValidator(_face)] | None = None
    full_sun_counts: Annotated[float | None, within(1, 2**31)] = None
    unlocked: bool | None = None

    @property
    def facts(self) -> drivers.Driver:
        return drivers.load(self.driver)

    @property
    def bus_address(self) -> int:
        return self.address or next(iter(self.facts.addresses), 0)

    @property
    def line_baud(self) -> int:
        return self.baud or 9600

    @property
    def counts_in_full_sun(self) -> float:
        return self.full_sun_counts or self.facts.full_sun_counts or 1

    @property
    def axes_in_body(self) -> list[list[float]]:
        """Its x, y and z, as unit vectors."""
        named = {face: [(1 - 2 * (at % 2)) * (axis == at // 2) for axis in range(3)] for at, face in enumerate(FACES)}
        rows: list[Any] = [named[axis] if isinstance(axis, str) else axis for axis in self.axes or FACES[::2]]
        return [[item / (_dot(row, row) ** 0.5 or 1) for item in row] for row in rows]

    @pydantic.model_validator(mode="after")
    def _suits_its_driver(self) -> Self:
        try:
            facts = self.facts
        except ValueError as error:
            raise KeyProblem("driver", str(error)) from None
        allowed = (*_WIRING_KEYS[facts.wired_by], *_ROLE_KEYS[facts.measures], *["input"] * bool(facts.inputs))
        for key, value in self:
            if value is not None and key not in (*allowed, "driver", "emulator", "values"):
                raise KeyProblem(key, f"{facts.name} takes {', '.join(allowed)}, and not this")
            if value is None and key in allowed and key in _REQUIRED_KEYS:
                raise KeyProblem(key, f"{facts.name} needs this key")
        if self.address is not None and self.address not in facts.addresses:
            known = " or ".join(f"{address:#04x}" for address in facts.addresses)
            hint = "; give the 7-bit address" if self.address >> 1 in facts.addresses else ""
            raise KeyProblem("address", f"{facts.name} answers at {known}, not at {self.address:#04x}{hint}")
        if self.input is not None and self.input >= facts.inputs:
            raise KeyProblem("input", f"{facts.name} has the inputs 0 to {facts.inputs - 1}")
        if facts.role in (Role.RATE, Role.FIELD):
            self._check_axes()
        return self

    def _check_axes(self) -> None:
        x, y, z = self.axes_in_body
        volume = sum(x[at] * (y[at - 2] * z[at - 1] - y[at - 1] * z[at - 2]) for at in range(3))
        if max(abs(_dot(x, y)), abs(_dot(y, z)), abs(_dot(z, x)), 1 - abs(volume)) > _SQUARENESS:
            raise KeyProblem("axes", "the three must be at right angles")
        given = "right" if volume > 0 else "left"
        if self.facts.handedness not in (given, "either"):
            cause = f"the axes of {self.facts.name} are {self.facts.handedness}-handed, and these are {given}-handed"
            raise KeyProblem("axes", f"{cause}; give the direction in the body of each arrow on its data sheet")


def _dot(first: list[float], second: list[float]) -> float:
    return sum(one * other for one, other in zip(first, second, strict=True))
