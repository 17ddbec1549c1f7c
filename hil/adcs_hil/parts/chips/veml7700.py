"""Vishay's VEML7700. It is taken to be linear, which in bright light the real one is not."""

from ..chip import Signal, WordChip, to_counts
from .opt4003 import SUNLIGHT_LX

_CONFIGURATION, _LIGHT, _WHITE, _IDENTITY = 0, 4, 5, 7
_SHUT_DOWN = 0x01
_GAINS = (1, 2, 1 / 8, 1 / 4)
_TIMES_MS = {0xC: 25, 0x8: 50, 0x0: 100, 0x1: 200, 0x2: 400, 0x3: 800}
# At a gain of 2 and 800 ms.
_FINEST_LX = 0.0042


class Emulator(WordChip):
    byte_order = "little"

    def power_on(self) -> None:
        self.words[_CONFIGURATION], self.words[_IDENTITY] = _SHUT_DOWN, 0xC481

    @property
    def _time_ms(self) -> int:
        return _TIMES_MS.get(self.words[_CONFIGURATION] >> 6 & 0xF, 100)

    def store(self, register: int, value: int) -> None:
        if register < _LIGHT:
            self.words[register] = value
        if register == _CONFIGURATION:
            self.stop()
            if not value & _SHUT_DOWN:
                self.start(self._time_ms / 1000, self._time_ms / 1000)

    def convert(self, signal: Signal) -> None:
        step_lx = _FINEST_LX * 800 / self._time_ms * 2 / _GAINS[self.words[_CONFIGURATION] >> 11 & 3]
        self.words[_LIGHT] = self.words[_WHITE] = to_counts(signal[0] * SUNLIGHT_LX / step_lx, 0, 0xFFFF)
