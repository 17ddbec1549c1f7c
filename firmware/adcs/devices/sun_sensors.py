"""Six four-quadrant sun sensors, read through three MCP3208 converters on one SPI bus (mode 0, 1 MHz)."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS
from adcs_interface.memory import at

if TYPE_CHECKING:
    from typing import Any

    from ..typings import Ints, ptr8, ptr32


class SunSensors:
    """Heads 1 and 2 are channels 0 to 3 and 4 to 7 of the first converter, and so on."""

    def __init__(self, spi: "Any", chip_selects: "Any", n: Ints) -> None:
        self.reply = bytearray(3)
        self.head = 0
        self.parts = (spi.write_readinto, [pin.value for pin in chip_selects], bytearray(3), self.reply, n, 0, 1)
        for chip_select in chip_selects:
            chip_select.value(1)

    @micropython.viper
    def poll(self) -> None:
        """Reads one head, which keeps the bus for 96 clock periods."""
        # The levels come as objects, which viper would otherwise make anew for each call.
        exchange, chip_selects, request_bytes, reply_bytes, signals, low, high = self.parts
        head = int(self.head)
        n, request, reply = ptr32(signals), ptr8(request_bytes), ptr8(reply_bytes)
        chip_select = chip_selects[head >> 1]
        # The start bit, single-ended, and the channel's top bit.
        request[0] = 0b110 | head & 1
        for quadrant in range(SUN_QUADRANTS):
            request[1] = quadrant << 6
            chip_select(low)
            exchange(request_bytes, reply_bytes)
            chip_select(high)
            n[at.sun_counts + SUN_QUADRANTS * head + quadrant] = (reply[1] & 0x0F) << 8 | reply[2]
        self.head = head + 1 if head < SUN_HEAD_COUNT - 1 else 0
        n[at.sun_fresh] = 1
