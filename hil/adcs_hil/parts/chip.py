"""What the emulators of parts are built on. They add to a signal only what the chip's interface does."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Literal

from adcs_interface import TICK_S

Signal = Sequence[float]
_REMEMBERED_TICKS = 128
# A chip's own oscillator is never in step with the board's, so the age of its samples comes and goes.
_PERIOD_ERROR = 1.03


def to_counts(value: float, lowest: int, highest: int) -> int:
    return max(lowest, min(highest, math.floor(value + 0.5)))


class Chip:
    """A target on I2C, with a pointer into its registers of one byte each.

    A subclass fills them in `power_on` and `convert`, and reacts in `store` and `fetch`.
    """

    def __init__(self) -> None:
        self._signals: deque[Signal] = deque(maxlen=_REMEMBERED_TICKS)
        self.power_cycle()

    def power_cycle(self) -> None:
        self.registers, self.pointer = bytearray(256), 0
        self.stop()
        self.power_on()

    def power_on(self) -> None:
        """The registers are all zero."""

    def start(self, duration_s: float, period_s: float = math.inf) -> None:
        """Begins a conversion that takes so long, and with a period, one after it each period."""
        self._left_s, self._duration_s, self._period_s = duration_s, duration_s, period_s * _PERIOD_ERROR

    def stop(self) -> None:
        self.start(math.inf)

    def convert(self, signal: Signal) -> None:
        """A conversion has ended. The signal is that of its middle."""

    def advance(self, signal: Signal) -> None:
        """One tick. The signal is in SI units and the chip's own axes, and NaN from a sensor that has gone silent.

        A gyro's has the rate and then the specific force. A light sensor's has parts of full sun, one an input.
        """
        self._signals.append(signal)
        self._left_s -= TICK_S
        while self._left_s < 1e-9:
            # The world is known only at whole ticks, so what is quicker than a tick takes the newest.
            age_ticks = round((self._duration_s / 2 - self._left_s) / TICK_S) if self._duration_s > TICK_S else 0
            self._left_s += self._period_s
            converted = self._signals[-min(1 + age_ticks, len(self._signals))]
            if not math.isnan(converted[0]):
                self.convert(converted)

    def write(self, data: bytes) -> None:
        """The bytes of one write on the bus, after the address."""
        if data:
            self.pointer = data[0]
        for value in data[1:]:
            self.store(self.pointer, value)
            self.pointer = self.after(self.pointer)

    def read(self, count: int) -> bytes:
        data = bytearray()
        for _ in range(count):
            data.append(self.fetch(self.pointer))
            self.pointer = self.after(self.pointer)
        return bytes(data)

    def after(self, register: int) -> int:
        return register + 1 & 0xFF

    def store(self, register: int, value: int) -> None:
        self.registers[register] = value

    def fetch(self, register: int) -> int:
        return self.registers[register]


class WordChip(Chip):
    """Its registers have 16 bits, and its pointer stays where it was put."""

    byte_order: Literal["big", "little"] = "big"

    def power_cycle(self) -> None:
        self.words = [0] * 256
        super().power_cycle()

    def write(self, data: bytes) -> None:
        if data:
            self.pointer = data[0]
        if len(data) >= 3:
            self.store(self.pointer, int.from_bytes(data[1:3], self.byte_order))

    def read(self, count: int) -> bytes:
        return (self.fetch(self.pointer).to_bytes(2, self.byte_order) * count)[:count]

    def store(self, register: int, value: int) -> None:
        self.words[register] = value

    def fetch(self, register: int) -> int:
        return self.words[register]
