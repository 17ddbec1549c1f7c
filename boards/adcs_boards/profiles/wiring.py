"""The keys of a board profile: which MicroPython a board runs, and what is wired to its pins."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from adcs_interface import COIL_COUNT, WHEEL_COUNT
from adcs_interface.documents import KeyProblem, Section, Text, version_up_to, within
from adcs_interface.signals.parts import MOST_PARTS, Role

from ..mpy import ARCHITECTURES
from .keys import Pin, one_of, whole
from .part_keys import I2c, Part

FORMAT_VERSION = 1
_SUN_SENSOR_COUNT = 3
_THRUSTER_COUNT = 6
MOST_BUSES = 2


Timer = Annotated[int | None, whole(1, 24)]


class PwmPin(Section):
    pin: Pin
    timer: Timer = None
    channel: Annotated[int | None, whole(1, 4)] = None


Pwm = Annotated[PwmPin, BeforeValidator(lambda value: value if isinstance(value, dict) else {"pin": value})]


class Uart(Section):
    uart: Annotated[int, whole(0, 10)]
    tx: Pin
    rx: Pin
    baud: Annotated[int, whole(9600, 4_000_000)] = 115200


def _require_one_set(table: Section, usual: tuple[str, ...], other: tuple[str, ...]) -> None:
    given = {key for key, value in table if value is not None and value != []}
    chosen, unwanted = (other, usual) if given & {*other} else (usual, other)
    for key in (*chosen, *unwanted):
        if (key in given) != (key in chosen):
            cause = "this key is required" if key in chosen else "this key does not belong"
            raise KeyProblem(key, f"{cause}; give {' and '.join(usual)}, or {' and '.join(other)}")


class I2cTarget(Section):
    i2c: Annotated[int, whole(0, 4)]
    scl: Pin
    sda: Pin
    # The seven-bit addresses that the standard does not reserve.
    address: Annotated[int, whole(0x08, 0x77)] = 0x42


class Wheel(Section):
    pwm: Pwm
    enable: Pin
    halls: list[Pin] = Field(default_factory=list, max_length=2)
    hall_timer: Timer = None
    direction: Pin | None = None
    pulse: Pin | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        _require_one_set(self, ("halls",), ("direction", "pulse"))
        if len(self.halls) == 1:
            raise KeyProblem("halls", "list should have 2 items; for a single line, give direction and pulse")
        return self


class Coil(Section):
    pwm: Pwm | None = None
    direction: Pin | None = None
    in1: Pwm | None = None
    in2: Pwm | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        _require_one_set(self, ("pwm", "direction"), ("in1", "in2"))
        return self


class Battery(Section):
    adc: Pin


class SunSensors(Section):
    spi: Annotated[int | None, whole(0, 6)] = None
    sck: Pin
    mosi: Pin
    miso: Pin
    chip_selects: list[Pin] = Field(min_length=_SUN_SENSOR_COUNT, max_length=_SUN_SENSOR_COUNT)
    baud: Annotated[int, whole(100_000, 50_000_000)] = 1_000_000
    supply_V: Annotated[float, within(2.7, 5.5)] = 3.3

    @property
    def clock_hz(self) -> int:
        """The MCP3208's data sheet gives 1 MHz at 2.7 V and 2 MHz at 5 V, and promises nothing between."""
        return min(self.baud, 2_000_000 if self.supply_V >= 5 else 1_000_000)


class Thrusters(Section):
    pwm: list[Pwm] = Field(min_length=_THRUSTER_COUNT, max_length=_THRUSTER_COUNT)
    pwm_hz: Annotated[int, whole(10, 100_000)] = 250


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
    family: Annotated[str, one_of("rp2", "stm32")]
    architecture: Annotated[str, one_of(*ARCHITECTURES)]
    heap_bytes: Annotated[int, whole(1, 2**30)]
    reserved_pins: list[Pin] = Field(default_factory=list)
    maintenance_pin: Pin
    watchdog_ms: Annotated[int, whole(20, 8000)] = 250
    wheel_pwm_hz: Annotated[int, whole(10, 200_000)] = 1000
    wheel_pwm_inverted: bool | None = None
    wheel_enable_inverted: bool | None = None
    coil_pwm_hz: Annotated[int, whole(10, 200_000)] = 20_000
    ahrs: Uart | None = None
    link: Uart | None = None
    i2c_target: I2cTarget | None = None
    battery: Battery | None = None
    wheels: list[Wheel] = Field(default_factory=list, max_length=WHEEL_COUNT)
    coils: list[Coil] = Field(default_factory=list, max_length=COIL_COUNT)
    sun_sensors: SunSensors | None = None
    thrusters: Thrusters | None = None
    i2c: list[I2c] = Field(default_factory=list, max_length=MOST_BUSES)
    parts: list[Part] = Field(default_factory=list, max_length=MOST_PARTS)

    @property
    def has_pulse_wheels(self) -> bool:
        return any(wheel.pulse is not None for wheel in self.wheels)

    @property
    def has_two_input_coils(self) -> bool:
        return any(coil.in1 for coil in self.coils)

    @property
    def has_light_sensors(self) -> bool:
        return bool(self.parts_measuring(Role.LIGHT))

    def parts_measuring(self, role: Role) -> list[Part]:
        return [part for part in self.parts if part.facts.role == role]

    def parts_wired_by(self, wired_by: str) -> list[Part]:
        return [part for part in self.parts if part.facts.wired_by == wired_by]

    def bus_of(self, part: Part) -> I2c:
        return next(bus for bus in self.i2c if part.i2c in (None, bus.i2c))

    def same_chip(self, first: Part, second: Part) -> bool:
        """Several parts may be inputs of one converter."""
        places = [(part.driver, part.bus_address, part.channel) for part in (first, second)]
        shared = first.input is not None and places[0] == places[1] and self.bus_of(first) == self.bus_of(second)
        return first is second or shared

    @property
    def wheel_duty_margin(self) -> float:
        """Twice an ESCON's typical error in reading a duty, which is 0.1% at 10 Hz, 0.5% at 1 kHz and 2.5% at 5 kHz."""
        has_escons = any(wheel.halls for wheel in self.wheels)
        return 2 * max(0.001, 0.005 * self.wheel_pwm_hz / 1000) if has_escons else 0

    def enables(self) -> dict[int | str, list[int]]:
        """Each enable pin, with the indices of its wheels."""
        sharing: dict[int | str, list[int]] = {}
        for index, wheel in enumerate(self.wheels):
            sharing.setdefault(wheel.enable, []).append(index)
        return sharing

    def i2c_blocks(self) -> dict[str, I2c | I2cTarget]:
        buses: dict[str, I2c | I2cTarget] = {f"i2c[{number}]": bus for number, bus in enumerate(self.i2c, 1)}
        return buses | ({"i2c_target": self.i2c_target} if self.i2c_target else {})

    def uarts(self) -> dict[str, Uart]:
        found = {"ahrs": self.ahrs, "link": self.link}
        for number, part in enumerate(self.parts, 1):
            if part.uart is not None:
                table = {"uart": part.uart, "tx": part.tx, "rx": part.rx, "baud": part.line_baud}
                found[f"parts[{number}]"] = Uart.model_validate(table)
        return {key: uart for key, uart in found.items() if uart}

    def pwm_outputs(self) -> Iterator[PwmOutput]:
        for number, wheel in enumerate(self.wheels, 1):
            motor = f"Motor {number} speed input" + ", inverted" * bool(self.wheel_pwm_inverted)
            purpose = f"ESCON {number} DigIN1" if wheel.halls else motor
            yield PwmOutput(wheel.pwm, f"wheels[{number}].pwm", purpose, self.wheel_pwm_hz)
        for number, (axis, coil) in enumerate(zip("xyz", self.coils, strict=False), 1):
            for key, pwm, label in (("pwm", coil.pwm, ""), ("in1", coil.in1, " IN1"), ("in2", coil.in2, " IN2")):
                if pwm:
                    yield PwmOutput(pwm, f"coils[{number}].{key}", f"Coil {axis} H-bridge{label}", self.coil_pwm_hz)
        if self.thrusters:
            for number, pwm in enumerate(self.thrusters.pwm, 1):
                yield PwmOutput(pwm, f"thrusters.pwm[{number}]", f"Thruster {number}", self.thrusters.pwm_hz)

    def connections(self) -> Iterator[Connection]:
        for key, uart in self.uarts().items():
            device = {"ahrs": "AHRS", "link": "Link"}.get(key, "GNSS receiver")
            yield Connection(uart.tx, f"{key}.tx", f"{device} RX, from UART {uart.uart} at {uart.baud} baud")
            yield Connection(uart.rx, f"{key}.rx", f"{device} TX")
        if target := self.i2c_target:
            for role in ("scl", "sda"):
                purpose = f"Main computer's {role.upper()}; target 0x{target.address:02X} on I2C {target.i2c}"
                yield Connection(getattr(target, role), f"i2c_target.{role}", purpose)
        for output in self.pwm_outputs():
            yield Connection(output.pwm.pin, output.key, f"{output.purpose}, PWM at {output.frequency_hz} Hz")
        for number, wheel in enumerate(self.wheels, 1):
            for line, pin in enumerate(wheel.halls, 1):
                yield Connection(pin, f"wheels[{number}].halls[{line}]", f"Wheel {number} Hall sensor {line}")
            if wheel.direction is not None and wheel.pulse is not None:
                yield Connection(wheel.direction, f"wheels[{number}].direction", f"Motor {number} direction input")
                yield Connection(wheel.pulse, f"wheels[{number}].pulse", f"Motor {number} speed pulse")
        for pin, indices in self.enables().items():
            numbers = [str(index + 1) for index in indices]
            motors = f"Motor {', '.join(numbers)} enable, on when {'low' if self.wheel_enable_inverted else 'high'}"
            purpose = motors if self.has_pulse_wheels else f"ESCON {', '.join(numbers)} DigIN2, enable"
            yield Connection(pin, f"wheels[{numbers[0]}].enable", purpose)
        for number, (axis, coil) in enumerate(zip("xyz", self.coils, strict=False), 1):
            if coil.direction is not None:
                yield Connection(coil.direction, f"coils[{number}].direction", f"Coil {axis} H-bridge, direction")
        yield from self._part_connections()
        if self.battery:
            yield Connection(self.battery.adc, "battery.adc", "Battery, through a divider")
        if sun := self.sun_sensors:
            for role in ("sck", "mosi", "miso"):
                yield Connection(getattr(sun, role), f"sun_sensors.{role}", f"Sun sensors' {role.upper()}")
            for number, pin in enumerate(sun.chip_selects, 1):
                yield Connection(pin, f"sun_sensors.chip_selects[{number}]", f"Sun sensor chip select {number}")
        yield Connection(self.maintenance_pin, "maintenance_pin", "Maintenance switch, to ground")

    def _part_connections(self) -> Iterator[Connection]:
        for number, bus in enumerate(self.i2c, 1):
            yield Connection(bus.sda, f"i2c[{number}].sda", f"SDA of I2C {bus.i2c}, with a pull-up")
            yield Connection(bus.scl, f"i2c[{number}].scl", f"SCL of I2C {bus.i2c}, with a pull-up, at {bus.hz} Hz")
            if bus.multiplexer and bus.multiplexer.reset is not None:
                purpose = f"RESET of the TCA9548A at {bus.multiplexer.address:#04x}"
                yield Connection(bus.multiplexer.reset, f"i2c[{number}].multiplexer.reset", purpose)
        for number, part in enumerate(self.parts, 1):
            if part.adc is not None:
                yield Connection(part.adc, f"parts[{number}].adc", f"Photodiode on {part.face}")


def pin_name(pin: int | str) -> str:
    return f"GP{pin}" if isinstance(pin, int) else f"P{pin}"
