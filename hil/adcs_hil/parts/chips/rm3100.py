"""PNI's RM3100. All three axes are measured at the first one's cycle count."""

from ..chip import Chip, Signal, to_counts

_POLL, _CMM, _CYCLE_COUNTS, _TMRC, _RESULTS, _STATUS, _HSHAKE, _REVID = 0, 1, 4, 11, 36, 52, 53, 54
_DRDY, _START = 0x80, 0x01
# PNI's table, and a line through it for other cycle counts.
_COUNTS_PER_UT = {50: 20, 100: 38, 200: 75}
_RANGE_UT = 800
_CYCLE_S = 36e-6


class Emulator(Chip):
    def power_on(self) -> None:
        self.registers[_CYCLE_COUNTS : _CYCLE_COUNTS + 6] = b"\x00\xc8" * 3
        self.registers[_TMRC], self.registers[_HSHAKE], self.registers[_REVID] = 0x96, 0x1B, 0x22

    @property
    def _cycles(self) -> int:
        return max(int.from_bytes(self.registers[_CYCLE_COUNTS : _CYCLE_COUNTS + 2]), 1)

    def store(self, register: int, value: int) -> None:
        self.registers[_STATUS] = 0
        if register < _RESULTS:
            self.registers[register] = value
        duration_s = _CYCLE_S * self._cycles
        if register == _CMM and value & _START:
            self.start(duration_s, max(duration_s, 2 ** (self.registers[_TMRC] - 0x92) / 600))
        elif register in (_CMM, _TMRC):
            self.registers[_CMM] &= ~_START
            self.stop()
        elif register == _POLL and value and not self.registers[_CMM] & _START:
            self.start(duration_s)

    def fetch(self, register: int) -> int:
        if _RESULTS <= register < _RESULTS + 9:
            self.registers[_STATUS] = 0
        return self.registers[register]

    def convert(self, signal: Signal) -> None:
        gain = _COUNTS_PER_UT.get(self._cycles, 0.3671 * self._cycles + 1.5)
        most = round(_RANGE_UT * gain)
        counts = (to_counts(1e6 * field_T * gain, -most, most) for field_T in signal)
        self.registers[_RESULTS : _RESULTS + 9] = b"".join(axis.to_bytes(3, signed=True) for axis in counts)
        self.registers[_STATUS] = _DRDY
