"""The link's frames through an I2C target's registers, beside the serial port.

MicroPython serves the registers from an interrupt, and lets the controller write to any of them at any time. So each
side numbers what it offers, last, and the other repeats the number once it has taken it.
"""

from struct import pack_into
from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.signals.link import (
    I2C_IN,
    I2C_IN_BYTES,
    I2C_IN_NUMBER,
    I2C_IN_TAKEN,
    I2C_MOST_IN_BYTES,
    I2C_MOST_OUT_BYTES,
    I2C_OUT,
    I2C_OUT_BYTES,
    I2C_OUT_NUMBER,
    I2C_OUT_TAKEN,
)

if TYPE_CHECKING:
    from typing import Any

    from ...state import State
    from ...typings import Port, ptr8, ptr32, uint

# With these, `pack_into` copies without allocating, which a slice would.
_IN_FORMAT, _OUT_FORMAT = str(I2C_MOST_IN_BYTES) + "s", str(I2C_MOST_OUT_BYTES) + "s"


def open_registers(table: dict[str, Any], pins: dict[str, Any]) -> bytearray:
    from machine import I2CTarget  # type: ignore[attr-defined, unused-ignore]

    registers = bytearray(I2C_OUT + I2C_MOST_OUT_BYTES)
    # The port's objects are static, and it keeps the memory from being collected.
    I2CTarget(table["i2c"], table["address"], mem=registers, mem_addrsize=16, **pins)
    return registers


class BesideI2c:
    """A serial port whose reads take turns with the controller's frames."""

    def __init__(self, serial: Port, registers: bytearray, state: State) -> None:
        self.write, self.serial_has_input, self.read_serial = serial.write, serial.has_input, serial.read_into
        self.registers, self.offered = registers, memoryview(registers)[I2C_IN:I2C_OUT]
        self.n_address, self.outbox = state.n_address, state.outbox
        self.has_input = self._has_input
        state.n[at.has_i2c] = 1

    @micropython.viper
    def _has_input(self) -> int:
        """Also offers what waits to go out, since it is called even when there is no idle time."""
        n, registers = ptr32(uint(self.n_address)), ptr8(self.registers)
        count = n[at.outbox_end]
        if count and registers[I2C_OUT_NUMBER] == registers[I2C_OUT_TAKEN]:
            pack_into(_OUT_FORMAT, self.registers, I2C_OUT, self.outbox)
            registers[I2C_OUT_BYTES] = count >> 8
            registers[I2C_OUT_BYTES + 1] = count & 0xFF
            registers[I2C_OUT_NUMBER] = registers[I2C_OUT_NUMBER] + 1 & 0xFF
            n[at.outbox_end] = 0
        return 1 if registers[I2C_IN_NUMBER] != registers[I2C_IN_TAKEN] or self.serial_has_input() else 0

    @micropython.viper
    def read_into(self, buffer: Any) -> int:
        if not self._has_input():
            return 0
        n, registers = ptr32(uint(self.n_address)), ptr8(self.registers)
        number = registers[I2C_IN_NUMBER]
        if n[at.received_from_i2c] or number == registers[I2C_IN_TAKEN]:
            n[at.received_from_i2c] = 0
            return int(self.read_serial(buffer))
        count = registers[I2C_IN_BYTES]
        pack_into(_IN_FORMAT, buffer, 0, self.offered)
        registers[I2C_IN_TAKEN] = number
        n[at.received_from_i2c] = 1
        return count
