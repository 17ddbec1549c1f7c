"""The pins of wheels with a direction input and of bridges with two inputs, beside any other actuators."""

from typing import TYPE_CHECKING

from adcs_interface.memory import at
from adcs_interface.signals.parts import MOTOR_PIN_COUNT, MOTOR_WIRING_WORDS

from .outputs import Outputs

if TYPE_CHECKING:
    from typing import Any

    from ...typings import Ints


class MotorOutputs(Outputs):
    def __init__(self, others: Outputs, pins: dict[int, tuple[Any, Any, int]], wiring: bytes) -> None:
        """By their places in `motor_pins`: each pin's function, the pin, and its level when off."""
        # With no wheels or coils to show, the cycle always calls `write`.
        super().__init__(others.set_duty, [], [], [], [])
        self.others = others
        self.wiring = wiring
        rows: list[Any] = [pins.get(place, (None, None, 0)) for place in range(MOTOR_PIN_COUNT)]
        self.setters, self.pins, self.off_levels = ([row[column] for row in rows] for column in range(3))

    def write(self, n: Ints) -> None:
        for word in range(MOTOR_WIRING_WORDS):
            # A simulator may have told the core of other wiring, whose "off" could be full speed on this.
            if n[at.motor_wiring + word] != self.wiring[word]:
                self.switch_off()
                return
        for place in range(MOTOR_PIN_COUNT):
            if self.setters[place]:
                self.setters[place](self.pins[place], n[at.motor_pins + place])
        self.others.write(n)

    def switch_off(self) -> None:
        # Backwards, so that the wheels are disabled before a duty of zero could brake them.
        for place in range(MOTOR_PIN_COUNT - 1, -1, -1):
            if self.setters[place]:
                self.setters[place](self.pins[place], self.off_levels[place])
        self.others.switch_off()
