"""MEMSIC's MMC5983MA, measuring on request. RESET reverses the field's sign, and not that of the bridge's offset."""

from ..chip import Chip, Signal, to_counts

_LOW_BITS, _STATUS, _CONTROL_0, _CONTROL_1, _PRODUCT_ID = 6, 8, 9, 10, 47
_TM_M, _SET, _RESET, _SW_RST, _MEAS_M_DONE, _OTP_READ_DONE = 0x01, 0x08, 0x10, 0x80, 0x01, 0x10
_CONVERSIONS_S = (8e-3, 4e-3, 2e-3, 0.5e-3)
_COUNTS_PER_T = 16384e4
_ZERO_COUNTS = 131072


class Emulator(Chip):
    # Within the data sheet's 50 µT. Both belong to the film, so they outlast a loss of power.
    bridge_offset_T: Signal = (41e-6, -27e-6, 18e-6)
    sense = 1

    def power_on(self) -> None:
        self.registers[_PRODUCT_ID], self.registers[_STATUS] = 0x30, _OTP_READ_DONE
        self._bandwidth = 0

    def store(self, register: int, value: int) -> None:
        """The control registers cannot be read back."""
        if register == _CONTROL_1 and value & _SW_RST:
            self.power_cycle()
        elif register == _CONTROL_1:
            self._bandwidth = value & 3
        elif register == _STATUS:
            self.registers[_STATUS] &= ~(value & _MEAS_M_DONE)
        elif register == _CONTROL_0:
            self.sense = 1 if value & _SET else -1 if value & _RESET else self.sense
            if value & _TM_M:
                self.registers[_STATUS] &= ~_MEAS_M_DONE
                self.start(_CONVERSIONS_S[self._bandwidth])

    def convert(self, signal: Signal) -> None:
        self.registers[_LOW_BITS] = 0
        for axis, (field_T, offset_T) in enumerate(zip(signal, self.bridge_offset_T, strict=True)):
            counts = to_counts(_ZERO_COUNTS + (self.sense * field_T + offset_T) * _COUNTS_PER_T, 0, 2**18 - 1)
            self.registers[2 * axis : 2 * axis + 2] = (counts >> 2).to_bytes(2)
            self.registers[_LOW_BITS] |= (counts & 3) << 6 - 2 * axis
        self.registers[_STATUS] |= _MEAS_M_DONE
