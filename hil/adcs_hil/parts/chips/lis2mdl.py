"""ST's LIS2MDL, after ST's own driver."""

import struct

from ..chip import Chip, Signal, to_counts

_OFFSETS, _WHO_AM_I, _CFG_A, _STATUS, _FIELD, _LAST_OF_FIELD = 69, 79, 96, 103, 104, 109
_SOFT_RESET, _REBOOT, _IDLE, _CONTINUOUS, _SINGLE = 0x20, 0x40, 3, 0, 1
_ZYXDA, _ZYXOR = 0x08, 0x80
_RATES_HZ = (10, 20, 50, 100)
_CONVERSION_S = 0.009
_COUNTS_PER_T = 1 / 150e-9


class Emulator(Chip):
    def power_on(self) -> None:
        self.registers[_WHO_AM_I], self.registers[_CFG_A] = 0x40, _IDLE

    def write(self, data: bytes) -> None:
        # ST's examples set the top bit of the register, which the chip ignores.
        super().write(bytes([data[0] & 0x7F]) + data[1:] if data else data)

    def after(self, register: int) -> int:
        return _FIELD if register == _LAST_OF_FIELD else register + 1 & 0x7F

    def store(self, register: int, value: int) -> None:
        if register == _CFG_A and value & _SOFT_RESET:
            self.power_cycle()
        elif register == _CFG_A:
            self.registers[_CFG_A] = value & ~_REBOOT
            self.stop()
            if value & 3 == _CONTINUOUS:
                self.start(_CONVERSION_S, 1 / _RATES_HZ[value >> 2 & 3])
            elif value & 3 == _SINGLE:
                self.start(_CONVERSION_S)
        elif register != _WHO_AM_I and register < _STATUS:
            self.registers[register] = value

    def fetch(self, register: int) -> int:
        if _FIELD <= register <= _LAST_OF_FIELD:
            self.registers[_STATUS] = 0
        return self.registers[register]

    def convert(self, signal: Signal) -> None:
        offsets = struct.unpack_from("<3h", self.registers, _OFFSETS)
        counts = (field_T * _COUNTS_PER_T - offset for field_T, offset in zip(signal, offsets, strict=True))
        struct.pack_into("<3h", self.registers, _FIELD, *(to_counts(axis, -32768, 32767) for axis in counts))
        self.registers[_STATUS] |= _ZYXOR if self.registers[_STATUS] else _ZYXDA
        if self.registers[_CFG_A] & 3 == _SINGLE:
            self.registers[_CFG_A] |= _IDLE
