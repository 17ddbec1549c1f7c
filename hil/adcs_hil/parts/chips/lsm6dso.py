"""ST's LSM6DSO and LSM6DSOX, after the data sheet DS12140. The accelerometer converts along with the gyro."""

import math
import struct

from ..chip import Chip, Signal, to_counts

_WHO_AM_I, _CTRL1_XL, _CTRL2_G, _CTRL3_C, _CTRL9_XL, _STATUS, _RATE, _ACCELERATION = 15, 16, 17, 18, 24, 30, 34, 40
_SW_RESET, _IF_INC, _XLDA, _GDA = 0x01, 0x04, 0x01, 0x02
_RATES_HZ = (0, 12.5, 26, 52, 104, 208, 417, 833, 1667, 3333, 6667, 0, 0, 0, 0, 0)
# By the two bits of FS_G, unless FS_125 is set, and of FS_XL.
_MILLI_DEG_S_PER_COUNT, _FINEST_MILLI_DEG_S = (8.75, 17.5, 35, 70), 4.375
_MILLI_G_PER_COUNT = (0.061, 0.488, 0.122, 0.244)
_GRAVITY_M_S2 = 9.80665
_TEMPERATURE = 32


class Emulator(Chip):
    def power_on(self) -> None:
        self.registers[_WHO_AM_I], self.registers[_CTRL3_C], self.registers[_CTRL9_XL] = 0x6C, _IF_INC, 0xE0

    def after(self, register: int) -> int:
        return super().after(register) if self.registers[_CTRL3_C] & _IF_INC else register

    def store(self, register: int, value: int) -> None:
        if register == _CTRL3_C and value & _SW_RESET:
            self.power_cycle()
        elif register != _WHO_AM_I and register < _STATUS:
            self.registers[register] = value
        if register in (_CTRL1_XL, _CTRL2_G):
            rate_hz = _RATES_HZ[self.registers[_CTRL2_G] >> 4] or _RATES_HZ[self.registers[_CTRL1_XL] >> 4]
            period_s = 1 / rate_hz if rate_hz else math.inf
            self.start(period_s, period_s)

    def fetch(self, register: int) -> int:
        if _RATE <= register < _ACCELERATION + 6:
            self.registers[_STATUS] &= ~(_GDA if register < _ACCELERATION else _XLDA)
        return self.registers[register]

    def convert(self, signal: Signal) -> None:
        gyro, accelerometer = self.registers[_CTRL2_G], self.registers[_CTRL1_XL]
        if gyro >> 4:
            step_deg_s = (_FINEST_MILLI_DEG_S if gyro & 2 else _MILLI_DEG_S_PER_COUNT[gyro >> 2 & 3]) / 1000
            self._put(_RATE, _GDA, signal[:3], math.radians(step_deg_s))
            for temperature_K in signal[6:]:
                struct.pack_into("<h", self.registers, _TEMPERATURE, round(256 * (temperature_K - 298.15)))
        if accelerometer >> 4:
            step_g = _MILLI_G_PER_COUNT[accelerometer >> 2 & 3] / 1000
            self._put(_ACCELERATION, _XLDA, signal[3:6], step_g * _GRAVITY_M_S2)

    def _put(self, register: int, flag: int, values: Signal, step: float) -> None:
        struct.pack_into("<3h", self.registers, register, *(to_counts(value / step, -32768, 32767) for value in values))
        self.registers[_STATUS] |= flag
