"""The actuators' pins: ESCON drivers, H-bridges and thrusters."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.memory import at

if TYPE_CHECKING:
    from ..typings import Setter, ptr32


class Outputs:
    def __init__(
        self,
        wheels: list[Setter],
        enables: list[tuple[Setter, int]],
        coils: list[tuple[Setter, Setter]],
        thrusters: list[Setter],
    ) -> None:
        """Each enable pin comes with the bits of the wheels that share it, and each coil with its direction pin."""
        self.wheels = wheels
        self.enables = enables
        self.coils = coils
        self.thrusters = thrusters
        self.enable_bits = 0

    @micropython.viper
    def write(self, n: ptr32) -> None:
        index = at.wheel_duty
        for set_duty in self.wheels:
            # Outside 10% to 90%, an ESCON latches a fault.
            duty = n[index]
            if duty < WHEEL_DUTY_ZERO - WHEEL_DUTY_SPAN:
                duty = WHEEL_DUTY_ZERO - WHEEL_DUTY_SPAN
            elif duty >= WHEEL_DUTY_ZERO + WHEEL_DUTY_SPAN:
                duty = WHEEL_DUTY_ZERO + WHEEL_DUTY_SPAN - 1
            set_duty(duty)
            index += 1
        if n[at.wheel_enable_bits] != int(self.enable_bits):
            self._enable(n[at.wheel_enable_bits])
        index = 0
        for set_duty, set_reversed in self.coils:
            set_reversed(n[at.coil_reversed + index])
            set_duty(n[at.coil_duty + index])
            index += 1
        index = at.thruster_duty
        for set_duty in self.thrusters:
            set_duty(n[index])
            index += 1

    def switch_off(self) -> None:
        self._enable(0)
        for set_duty in self.thrusters:
            set_duty(0)
        for set_duty, _ in self.coils:
            set_duty(0)
        for set_duty in self.wheels:
            set_duty(WHEEL_DUTY_ZERO)

    def _enable(self, bits: int) -> None:
        self.enable_bits = bits
        for set_level, wheel_bits in self.enables:
            set_level(bits & wheel_bits)
