"""TI's ADS7828, with a photodiode on each input. It has no registers: a command picks an input, and a read converts."""

from ..chip import Chip, Signal, to_counts

_FULL_SUN_V = 1.83105
_REFERENCE_V = 2.5
_SINGLE_ENDED, _REFERENCE_ON = 0x80, 0x08
# By the command's three channel bits.
_INPUTS = (0, 2, 4, 6, 1, 3, 5, 7)


class Emulator(Chip):
    _light: Signal = (0.0,) * len(_INPUTS)

    def advance(self, signal: Signal) -> None:
        self._light = signal

    def write(self, data: bytes) -> None:
        self.pointer = data[-1] if data else self.pointer

    def read(self, count: int) -> bytes:
        """Only single-ended readings against its own reference are modelled. Others give zero."""
        modelled = self.pointer & _SINGLE_ENDED and self.pointer & _REFERENCE_ON
        level_V = self._light[_INPUTS[self.pointer >> 4 & 7]] * _FULL_SUN_V if modelled else 0
        return (to_counts(level_V / _REFERENCE_V * 4096, 0, 4095).to_bytes(2) * count)[:count]
