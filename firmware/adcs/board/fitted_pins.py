"""The pin layer for a profile with parts or motors: the drivers' transfers, and then the usual cycle."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.signals.board import BATTERY_PHASE
from adcs_interface.signals.link import RETAIN_PHASE
from adcs_interface.signals.parts import MOTOR_PIN_COUNT, MotorPin

from .. import core
from ..firmware import Firmware
from .buses import Buses, NoLine, transfer_all
from .pins import Pins

if TYPE_CHECKING:
    from typing import Any

    from ..typings import Parts, ptr32, uint
    from .fitted_hardware import FittedHardware


@micropython.viper
def _cycle(parts: Parts) -> None:
    transfer, bus_parts, usual_cycle, usual_parts = parts
    transfer(bus_parts)
    usual_cycle(usual_parts)


@micropython.viper
def _cycle_with_motors(parts: Parts) -> None:
    """For four wheels with a speed pulse, bridges with two inputs, and no sensor but parts."""
    (
        transfer, bus_parts, n_address, state, run_core, owner,
        read_count, counter1, counter2, counter3, counter4, counts1, counts2, counts3, counts4,
        set_duty, wheel1, wheel2, wheel3, wheel4, setters, pins,
    ) = parts  # fmt: skip
    n = ptr32(uint(n_address))
    transfer(bus_parts)
    read_count(counter1, counts1)
    read_count(counter2, counts2)
    read_count(counter3, counts3)
    read_count(counter4, counts4)
    phase = n[at.slow_phase] + 1
    if phase == BATTERY_PHASE:
        n[at.battery_counts] = int(owner.read_battery())
    run_core(state, 0)

    set_duty(wheel1, n[at.motor_pins + MotorPin.PWM])
    set_duty(wheel2, n[at.motor_pins + MotorPin.PWM + 1])
    set_duty(wheel3, n[at.motor_pins + MotorPin.PWM + 2])
    set_duty(wheel4, n[at.motor_pins + MotorPin.PWM + 3])
    changed_bits, place = n[at.motor_changed_bits], 0
    if n[at.switch_bits_written]:
        # Something else has set the pins.
        changed_bits = (1 << MOTOR_PIN_COUNT) - 1
    n[at.motor_changed_bits] = n[at.switch_bits_written] = 0
    while changed_bits:
        if changed_bits & 1 and setters[place]:
            setters[place](pins[place], n[at.motor_pins + place])
        changed_bits >>= 1
        place += 1
    if phase == RETAIN_PHASE:
        owner.retain_clock()


class FittedPins(Pins):
    def __init__(self, firmware: Firmware, hardware: FittedHardware) -> None:
        super().__init__(firmware, hardware)
        state = firmware.state
        for record in hardware.records:
            state.transfers[: len(record)] = record
            core.fit(state, len(record))
        if hardware.has_light_sensors:
            self.n[at.lacks_sun_sensors] = 0
        buses = Buses(state, hardware.i2c, hardware.converters, hardware.uarts)
        self.bus_parts = buses.parts
        if hardware.has_only_motors and isinstance(hardware.ahrs_port, NoLine) and not hardware.sun_bus:
            self._write_out(hardware)
        else:
            self.cycle, self.parts = _cycle, (transfer_all, buses.parts, self.cycle, self.parts)

    def _write_out(self, hardware: Any) -> None:
        outputs = hardware.outputs
        parts: list[Any] = [transfer_all, self.bus_parts, self.state.n_address, self.state, core.cycle_on_pins]
        parts += [self, hardware.read_count] + [pair[side] for side in (0, 1) for pair in self.tachometers]
        parts += [outputs.set_duty] + outputs.pins[MotorPin.PWM : MotorPin.ENABLE] + [outputs.setters, outputs.pins]
        self.cycle, self.parts = _cycle_with_motors, tuple(parts)
