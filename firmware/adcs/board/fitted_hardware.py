"""The devices of a profile with parts or motors. Opening them leaves every actuator off."""

from typing import TYPE_CHECKING

from machine import ADC, I2C, Pin

from adcs_interface import DUTY_FULL
from adcs_interface.features import BUILT
from adcs_interface.signals.parts import MotorPin

from .buses import I2cBus, NoLine
from .hardware import Hardware

if BUILT.motors:
    from .ports.motor_outputs import MotorOutputs

if TYPE_CHECKING:
    from typing import Any

    from ..typings import Table
    from .ports.outputs import Outputs


class FittedHardware(Hardware):
    def __init__(self, wiring: Table, family: Any) -> None:
        """`wiring["fitted"]` has what `Hardware` does not know, and the rest of `wiring` has none of that."""
        super().__init__(wiring, family)
        fitted = wiring["fitted"]
        self.ahrs_port = self.ahrs_port or NoLine()
        self.records: list[bytes] = fitted["records"]
        self.has_light_sensors: bool = fitted["has_light_sensors"]
        self.has_only_motors: bool = fitted["has_only_motors"]
        self.i2c = [self._open_i2c(table) for table in fitted["i2c"]]
        self.converters = [ADC(Pin(family.pin_id(name))).read_u16 for name in fitted["converters"]]
        self.uarts = [family.Uart(table) for table in fitted["uarts"]]
        if fitted["wheels"]:
            from .ports.pulse_counter import open_counter

            self.tachometers = [open_counter(number, wheel["pulse"]) for number, wheel in enumerate(fitted["wheels"])]

    def _open_i2c(self, table: Table) -> I2cBus:
        scl, sda = Pin(self.family.pin_id(table["scl"])), Pin(self.family.pin_id(table["sda"]))

        # A call of a closure over more than five names would allocate.
        def open_i2c() -> I2C:
            if table["pins_are_fixed"]:
                return I2C(table["i2c"], freq=table["hz"], timeout=table["timeout_us"])
            return I2C(table["i2c"], scl=scl, sda=sda, freq=table["hz"], timeout=table["timeout_us"])

        return I2cBus(open_i2c, scl, sda, None if table["reset"] is None else self._output(table["reset"], 1))

    def _open_outputs(self, wiring: Table) -> Outputs:
        if BUILT.motors:
            return self._open_motors(wiring, wiring["fitted"])
        return super()._open_outputs(wiring)

    def _open_motors(self, wiring: Table, fitted: Table) -> Outputs:
        open_pwm, set_duty = self.family.open_pwm, self.family.set_duty
        idle_duty, disabled = DUTY_FULL * fitted["pwm_inverted"], int(fitted["enable_inverted"])
        pins: dict[int, tuple[Any, Any, int]] = {}
        enables = [wheel["enable"] for wheel in fitted["wheels"]]
        # The drivers are disabled before their PWM starts.
        for number, name in enumerate(enables):
            if enables.index(name) == number:
                pins[MotorPin.ENABLE + number] = Pin.value, self._output(name, disabled), disabled
        for number, wheel in enumerate(fitted["wheels"]):
            pwm = open_pwm(wheel["pwm"], wiring["wheel_pwm_hz"], idle_duty)
            pins[MotorPin.PWM + number] = set_duty, pwm, idle_duty
            pins[MotorPin.DIRECTION + number] = Pin.value, self._output(wheel["direction"]), 0
        for number, table in enumerate(fitted["bridge_inputs"]):
            pins[MotorPin.BRIDGE + number] = set_duty, open_pwm(table, wiring["coil_pwm_hz"], 0), 0
        return MotorOutputs(super()._open_outputs(wiring), pins, fitted["records"][0][1:])
