"""The devices that the board profile names. Opening them leaves every actuator off."""

from typing import TYPE_CHECKING

from machine import ADC, WDT, Pin, SoftSPI

from adcs_interface import WHEEL_DUTY_ZERO

from .ports.outputs import Outputs

if TYPE_CHECKING:
    from typing import Any

    from ..typings import Getter, Link, Setter, Table


class Watchdog:
    """Once started it cannot be stopped, but its timeout can be changed."""

    def __init__(self, timeout_ms: int, patient_ms: int) -> None:
        self.timeout_ms, self.patient_ms = timeout_ms, patient_ms
        self.feed: Any = None

    def start(self) -> None:
        WDT(timeout=self.timeout_ms)

    def open(self) -> None:
        """Starts it patiently. A chip has only the one, so `feed` holds whatever its timeout."""
        self.feed = WDT(timeout=self.patient_ms).feed

    def be_patient(self) -> None:
        """For slow work with the actuators off. `start` ends it."""
        # On stm32 only a feed loads the new timeout, once that has reached the watchdog. A second call waits for it.
        WDT(timeout=self.patient_ms)
        WDT(timeout=self.patient_ms).feed()


class Hardware:
    def __init__(self, wiring: Table, family: Any) -> None:
        """`family` is the module for the board's MicroPython port."""
        self.family = family
        self.outputs = self._open_outputs(wiring)
        self.tachometers: list[Any] = [
            family.open_tachometer(number, wheel) for number, wheel in enumerate(wiring["wheels"])
        ]
        self.read_count = family.read_count
        battery = wiring["battery"]
        self.read_battery: Getter | None = ADC(Pin(family.pin_id(battery["adc"]))).read_u16 if battery else None
        self.ahrs_port: Any = family.Uart(wiring["ahrs"]) if wiring["ahrs"] else None
        self.link: Link = family.Uart(wiring["link"]) if wiring["link"] else family.Usb()
        self.sun_bus = self._open_sun_bus(wiring["sun_sensors"]) if wiring["sun_sensors"] else None
        self.i2c_registers = None
        if table := wiring["i2c_target"]:
            from .ports import i2c_target

            self.i2c_registers = i2c_target.open_registers(table, family.i2c_pins(table))
        self.watchdog = Watchdog(wiring["watchdog_ms"], family.PATIENT_WATCHDOG_MS)

    def _output(self, name: int | str, level: int = 0) -> Pin:
        return Pin(self.family.pin_id(name), Pin.OUT, value=level)

    def _open_sun_bus(self, table: Table) -> tuple[Any, list[Pin]]:
        """The bus and its chip selects."""
        chip_selects = [self._output(name, 1) for name in table["chip_selects"]]
        if table["spi"] is not None:
            return self.family.open_spi(table), chip_selects
        sck, mosi, miso = (Pin(self.family.pin_id(table[role])) for role in ("sck", "mosi", "miso"))
        return SoftSPI(table["baud"], sck=sck, mosi=mosi, miso=miso), chip_selects

    def _open_outputs(self, wiring: Table) -> Outputs:
        # The drivers are disabled before their PWM starts, and it is valid from its first pulse.
        sharing: dict[int | str, int] = {}
        for number, wheel in enumerate(wiring["wheels"]):
            sharing[wheel["enable"]] = sharing.get(wheel["enable"], 0) | 1 << number
        enables: list[tuple[Setter, int]] = [(self._output(name).value, bits) for name, bits in sharing.items()]
        open_pwm = self.family.open_pwm
        coils: list[tuple[Any, Setter]] = [
            (open_pwm(coil["pwm"], wiring["coil_pwm_hz"], 0), self._output(coil["direction"]).value)
            for coil in wiring["coils"]
        ]
        wheels = [open_pwm(wheel["pwm"], wiring["wheel_pwm_hz"], WHEEL_DUTY_ZERO) for wheel in wiring["wheels"]]
        table = wiring["thrusters"]
        thrusters = [open_pwm(pwm, table["pwm_hz"], 0) for pwm in table["pwm"]] if table else []
        return Outputs(self.family.set_duty, wheels, enables, coils, thrusters)
