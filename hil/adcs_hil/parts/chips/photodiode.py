"""A photodiode and its load on a 12-bit ADC of the processor, as MicroPython's `read_u16` gives it."""

from ..chip import Chip, Signal, to_counts

_FULL_SUN_V = 2.417
_REFERENCE_V = 3.3


class Emulator(Chip):
    _counts = 0

    def advance(self, signal: Signal) -> None:
        self._counts = to_counts(signal[0] * _FULL_SUN_V / _REFERENCE_V * 4096, 0, 4095)

    def read(self, count: int) -> bytes:
        return (self._counts << 4 | self._counts >> 8).to_bytes(count)
