"""The pins of wheels with a direction input and of bridges with two inputs, beside any other actuators."""

from array import array
from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.signals.parts import MOTOR_PIN_COUNT, MOTOR_WIRING_WORDS

from .outputs import Outputs

if TYPE_CHECKING:
    from typing import Any

    from ...typings import ptr8, ptr32


class MotorOutputs(Outputs):
    def __init__(self, others: Outputs, pins: dict[int, tuple[Any, Any, int]], wiring: bytes) -> None:
        """By their places in `motor_pins`: each pin's function, the pin, and its level when off."""
        # With no wheels or coils to show, the cycle always calls `write`.
        super().__init__(others.set_duty, [], [], [], [])
        self.others = others
        self.pins = [pins.get(place) for place in range(MOTOR_PIN_COUNT)]
        self.written = array("i", [pin[2] if pin else 0 for pin in self.pins])
        write_others = others.write if others.wheels or others.coils or others.thrusters else None
        self.parts = (self.pins, self.written, wiring, write_others)

    @micropython.viper
    def write(self, signals: Any) -> None:
        pins, written_array, wiring_bytes, write_others = self.parts
        n, written, wiring = ptr32(signals), ptr32(written_array), ptr8(wiring_bytes)
        for word in range(MOTOR_WIRING_WORDS):
            # A simulator may have told the core of other wiring, whose "off" could be full speed on this.
            if n[at.motor_wiring + word] != wiring[word]:
                self.switch_off()
                return
        for place in range(MOTOR_PIN_COUNT):
            level = n[at.motor_pins + place]
            if level != written[place]:
                written[place] = level
                wired = pins[place]
                if wired:
                    set_level, pin, _ = wired
                    set_level(pin, level)
        if write_others:
            write_others(signals)

    def switch_off(self) -> None:
        # Backwards, so that the wheels are disabled before a duty of zero could brake them.
        for place in range(MOTOR_PIN_COUNT - 1, -1, -1):
            wired = self.pins[place]
            if wired:
                set_level, pin, self.written[place] = wired
                set_level(pin, self.written[place])
        self.others.switch_off()
