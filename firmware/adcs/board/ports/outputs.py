"""The actuators' pins: ESCON drivers, H-bridges and thrusters."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import WHEEL_DUTY_ZERO
from adcs_interface.memory import at

if TYPE_CHECKING:
    from typing import Any

    from ...typings import Setter, ptr32


class Outputs:
    def __init__(
        self,
        set_duty: Any,
        wheels: list[Any],
        enables: list[tuple[Setter, int]],
        coils: list[tuple[Any, Setter]],
        thrusters: list[Any],
    ) -> None:
        """`set_duty` takes one of the PWMs and a duty.

        Each enable pin comes with the bits of the wheels that share it, and each coil with its direction pin.
        """
        self.set_duty = set_duty
        self.wheels = wheels
        self.enables = enables
        self.coils = coils
        self.thrusters = thrusters
        self.enable_bits = 0

    @micropython.viper
    def write(self, n: ptr32) -> None:
        set_duty = self.set_duty
        index = at.wheel_pwm
        for pwm in self.wheels:
            set_duty(pwm, n[index])
            index += 1
        if n[at.wheel_enable_bits] != int(self.enable_bits):
            self._enable(n[at.wheel_enable_bits])
        index = 0
        for pwm, set_reversed in self.coils:
            set_reversed(n[at.coil_reversed + index])
            set_duty(pwm, n[at.coil_duty + index])
            index += 1
        index = at.thruster_duty
        for pwm in self.thrusters:
            set_duty(pwm, n[index])
            index += 1

    def switch_off(self) -> None:
        self._enable(0)
        for pwm in self.thrusters:
            self.set_duty(pwm, 0)
        for pwm, _ in self.coils:
            self.set_duty(pwm, 0)
        for pwm in self.wheels:
            self.set_duty(pwm, WHEEL_DUTY_ZERO)

    def _enable(self, bits: int) -> None:
        self.enable_bits = bits
        for set_level, wheel_bits in self.enables:
            set_level(bits & wheel_bits)
