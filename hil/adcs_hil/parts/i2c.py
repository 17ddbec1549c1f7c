"""An I2C bus with emulators on it, perhaps behind a TCA9548A, and the ways in which it fails."""

from dataclasses import dataclass, field

from .chip import Chip


class NackError(OSError):
    """Nothing answered at the address."""


class StuckError(OSError):
    """Something holds the data line low."""


class Tca9548a(Chip):
    """It has one register and no pointer. A bit connects each channel, from the STOP after it is written."""

    def power_on(self) -> None:
        self.asked_bits = self.connected_bits = 0

    def write(self, data: bytes) -> None:
        self.asked_bits = data[-1] if data else self.asked_bits

    def read(self, count: int) -> bytes:
        return bytes([self.asked_bits]) * count


@dataclass
class Socket:
    chip: Chip
    address: int = 0
    channel: int | None = None
    unplugged: bool = False
    # It holds the data line low, and no clocking frees it.
    jammed: bool = False


@dataclass
class Bus:
    sockets: list[Socket] = field(default_factory=list)
    # Also one of the sockets.
    multiplexer: Socket | None = None
    # A target has lost count of the clock within a byte, and holds the data line until it is clocked on.
    hung: bool = False

    def _connected(self) -> list[Socket]:
        switch = self.multiplexer
        bits = (
            switch.chip.connected_bits if switch and isinstance(switch.chip, Tca9548a) and not switch.unplugged else 0
        )
        return [
            item for item in self.sockets if not item.unplugged and (item.channel is None or bits >> item.channel & 1)
        ]

    @property
    def held_low(self) -> bool:
        return self.hung or any(socket.jammed for socket in self._connected())

    def _answering(self, address: int) -> list[Chip]:
        connected = self._connected()
        if self.hung or any(socket.jammed for socket in connected):
            raise StuckError
        if chips := [socket.chip for socket in connected if socket.address == address]:
            return chips
        raise NackError

    def write(self, address: int, data: bytes, stop: bool = True) -> None:
        for chip in self._answering(address):
            chip.write(data)
        if stop:
            self._stop()

    def read(self, address: int, count: int) -> bytes:
        """Where several answer, a zero wins."""
        levels = (1 << 8 * count) - 1
        for chip in self._answering(address):
            levels &= int.from_bytes(chip.read(count))
        self._stop()
        return levels.to_bytes(count)

    def _stop(self) -> None:
        if self.multiplexer and isinstance(switch := self.multiplexer.chip, Tca9548a):
            switch.connected_bits = switch.asked_bits
