"""The keys of a board profile: which MicroPython a board runs, and what is wired to its pins."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from adcs_interface import COIL_COUNT, WHEEL_COUNT
from adcs_interface.documents import Section, Text, checked, version_up_to, within
from adcs_interface.parameter import Integer, chosen

from ..mpy import ARCHITECTURES

FORMAT_VERSION = 1
_SUN_SENSOR_COUNT = 3
_THRUSTER_COUNT = 6


def _pin(value: Any) -> int | str:
    """As data sheets and silk screens spell it."""
    text = str(value).strip().upper()
    if number := re.fullmatch(r"(?:GP|GPIO)?(\d{1,2})(?:\.0)?", text):
        return int(number[1])
    if name := re.fullmatch(r"P?([A-K])(1[0-5]|0?\d)", text):
        return f"{name[1]}{int(name[2])}"
    raise ValueError(f'{value!r:.40} is not a pin; write a GPIO number such as 2, or a name such as "B4"')


def _whole(low: int, high: int) -> Any:
    return checked(Integer("", 0, low, high, ""))


def _one_of(*names: str) -> Any:
    return BeforeValidator(lambda value: chosen(value, names))


Pin = Annotated[int | str, BeforeValidator(_pin)]
Timer = Annotated[int | None, _whole(1, 24)]


class PwmPin(Section):
    pin: Pin
    timer: Timer = None
    channel: Annotated[int | None, _whole(1, 4)] = None


Pwm = Annotated[PwmPin, BeforeValidator(lambda value: value if isinstance(value, dict) else {"pin": value})]


class Uart(Section):
    uart: Annotated[int, _whole(0, 10)]
    tx: Pin
    rx: Pin
    baud: Annotated[int, _whole(9600, 4_000_000)] = 115200


class Wheel(Section):
    pwm: Pwm
    enable: Pin
    halls: list[Pin] = Field(min_length=2, max_length=2)
    hall_timer: Timer = None


class Coil(Section):
    pwm: Pwm
    direction: Pin


class Battery(Section):
    adc: Pin


class SunSensors(Section):
    spi: Annotated[int | None, _whole(0, 6)] = None
    sck: Pin
    mosi: Pin
    miso: Pin
    chip_selects: list[Pin] = Field(min_length=_SUN_SENSOR_COUNT, max_length=_SUN_SENSOR_COUNT)
    baud: Annotated[int, _whole(100_000, 50_000_000)] = 1_000_000
    supply_V: Annotated[float, within(2.7, 5.5)] = 3.3

    @property
    def clock_hz(self) -> int:
        """The MCP3208's data sheet gives 1 MHz at 2.7 V and 2 MHz at 5 V, and promises nothing between."""
        return min(self.baud, 2_000_000 if self.supply_V >= 5 else 1_000_000)


class Thrusters(Section):
    pwm: list[Pwm] = Field(min_length=_THRUSTER_COUNT, max_length=_THRUSTER_COUNT)
    pwm_hz: Annotated[int, _whole(10, 100_000)] = 250


class Connection(NamedTuple):
    """One wire: its pin, the profile's key for it, and where it goes."""

    pin: int | str
    key: str
    purpose: str


class PwmOutput(NamedTuple):
    pwm: PwmPin
    key: str
    purpose: str
    frequency_hz: int


class Wiring(Section):
    format_version: Annotated[int, version_up_to(FORMAT_VERSION)] = FORMAT_VERSION
    description: Text = ""
    family: Annotated[str, _one_of("rp2", "stm32")]
    architecture: Annotated[str, _one_of(*ARCHITECTURES)]
    heap_bytes: Annotated[int, _whole(1, 2**30)]
    reserved_pins: list[Pin] = Field(default_factory=list)
    maintenance_pin: Pin
    watchdog_ms: Annotated[int, _whole(20, 8000)] = 250
    # The range that an ESCON accepts.
    wheel_pwm_hz: Annotated[int, _whole(10, 5000)] = 1000
    coil_pwm_hz: Annotated[int, _whole(10, 200_000)] = 20_000
    ahrs: Uart
    link: Uart | None = None
    battery: Battery | None = None
    wheels: list[Wheel] = Field(default_factory=list, max_length=WHEEL_COUNT)
    coils: list[Coil] = Field(default_factory=list, max_length=COIL_COUNT)
    sun_sensors: SunSensors | None = None
    thrusters: Thrusters | None = None

    @property
    def wheel_duty_margin(self) -> float:
        """Twice an ESCON's typical error in reading a duty, which is 0.1% at 10 Hz, 0.5% at 1 kHz and 2.5% at 5 kHz."""
        return 2 * max(0.001, 0.005 * self.wheel_pwm_hz / 1000)

    def enables(self) -> dict[int | str, list[int]]:
        """Each enable pin, with the indices of its wheels."""
        sharing: dict[int | str, list[int]] = {}
        for index, wheel in enumerate(self.wheels):
            sharing.setdefault(wheel.enable, []).append(index)
        return sharing

    def uarts(self) -> dict[str, Uart]:
        return {"ahrs": self.ahrs} | ({"link": self.link} if self.link else {})

    def pwm_outputs(self) -> Iterator[PwmOutput]:
        for number, wheel in enumerate(self.wheels, 1):
            yield PwmOutput(wheel.pwm, f"wheels[{number}].pwm", f"ESCON {number} DigIN1", self.wheel_pwm_hz)
        for number, (axis, coil) in enumerate(zip("xyz", self.coils, strict=False), 1):
            yield PwmOutput(coil.pwm, f"coils[{number}].pwm", f"Coil {axis} H-bridge", self.coil_pwm_hz)
        if self.thrusters:
            for number, pwm in enumerate(self.thrusters.pwm, 1):
                yield PwmOutput(pwm, f"thrusters.pwm[{number}]", f"Thruster {number}", self.thrusters.pwm_hz)

    def connections(self) -> Iterator[Connection]:
        for key, uart in self.uarts().items():
            device = "AHRS" if key == "ahrs" else "Link"
            yield Connection(uart.tx, f"{key}.tx", f"{device} RX, from UART {uart.uart} at {uart.baud} baud")
            yield Connection(uart.rx, f"{key}.rx", f"{device} TX")
        for output in self.pwm_outputs():
            yield Connection(output.pwm.pin, output.key, f"{output.purpose}, PWM at {output.frequency_hz} Hz")
        for number, wheel in enumerate(self.wheels, 1):
            for line, pin in enumerate(wheel.halls, 1):
                yield Connection(pin, f"wheels[{number}].halls[{line}]", f"Wheel {number} Hall sensor {line}")
        for pin, indices in self.enables().items():
            numbers = [str(index + 1) for index in indices]
            yield Connection(pin, f"wheels[{numbers[0]}].enable", f"ESCON {', '.join(numbers)} DigIN2, enable")
        for number, (axis, coil) in enumerate(zip("xyz", self.coils, strict=False), 1):
            yield Connection(coil.direction, f"coils[{number}].direction", f"Coil {axis} H-bridge, direction")
        if self.battery:
            yield Connection(self.battery.adc, "battery.adc", "Battery, through a divider")
        if sun := self.sun_sensors:
            for role in ("sck", "mosi", "miso"):
                yield Connection(getattr(sun, role), f"sun_sensors.{role}", f"Sun sensors' {role.upper()}")
            for number, pin in enumerate(sun.chip_selects, 1):
                yield Connection(pin, f"sun_sensors.chip_selects[{number}]", f"Sun sensor chip select {number}")
        yield Connection(self.maintenance_pin, "maintenance_pin", "Maintenance switch, to ground")


def pin_name(pin: int | str) -> str:
    return f"GP{pin}" if isinstance(pin, int) else f"P{pin}"
