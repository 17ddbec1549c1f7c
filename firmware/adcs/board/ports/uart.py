"""What the UARTs of both ports share."""

from typing import TYPE_CHECKING

import micropython

from .methods import unbound

if TYPE_CHECKING:
    from typing import Any

RECEIVE_BUFFER_BYTES = 1024


class UartReader:
    def __init__(self, uart: Any) -> None:
        self.uart = uart
        self.has_input = uart.any
        self.parts = (uart, unbound(type(uart), "any"), unbound(type(uart), "readinto"))

    @micropython.viper
    def read_into(self, buffer: object) -> int:
        # Asked for more than has arrived, `readinto` waits for each further byte. It stops at the buffer's end.
        uart, arrived_bytes, read = self.parts
        count = arrived_bytes(uart)
        if count:
            count = read(uart, buffer, count)
        return int(count) if count else 0

    def host_caught_up(self) -> None:
        pass
