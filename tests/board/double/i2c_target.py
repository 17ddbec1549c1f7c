"""`machine.I2CTarget` with memory: extmod/machine_i2c_target.c, and machine_i2c_target.c of each port."""

import struct

import chip


class I2CTarget:
    def __init__(self, number, address, *, mem, mem_addrsize=8, scl=None, sda=None):
        if chip.FAMILY == "stm32" and (scl or sda):
            raise TypeError("extra keyword arguments given")
        if chip.FAMILY == "rp2":
            # IS_VALID_SCL and IS_VALID_SDA, in ports/rp2/machine_i2c.h
            for pin, parity in ((scl, 1), (sda, 0)):
                if int(pin.name) & 1 != parity or (int(pin.name) & 2) >> 1 != number:
                    raise ValueError("bad pin")
                chip.claim(pin.name, f"I2C {number}")
        self.address, self.memory, self.address_bytes = address, mem, mem_addrsize // 8
        self.place, self.sent = 0, b""
        chip.lines["i2c"] = self

    def arrive(self, transfer):
        """The rig gives the target's address, the count of bytes to read, and those to write first."""
        address, read_count = struct.unpack_from(">BH", transfer)
        if address != self.address:
            return
        written = transfer[3:]
        if written:
            self.place = int.from_bytes(written[: self.address_bytes], "big") % len(self.memory)
        for byte in written[self.address_bytes :]:
            self.memory[self._next()] = byte
        # The first byte stands for the ACK.
        self.sent = b"\1" + bytes(self.memory[self._next()] for _ in range(read_count))

    def _next(self):
        place, self.place = self.place, (self.place + 1) % len(self.memory)
        return place

    def take_sent(self):
        sent, self.sent = self.sent, b""
        return sent
