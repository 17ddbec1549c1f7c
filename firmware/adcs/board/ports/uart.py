"""What the UARTs of both ports share."""

from typing import TYPE_CHECKING

import micropython

if TYPE_CHECKING:
    from typing import Any

RECEIVE_BUFFER_BYTES = 1024


class UartReader:
    def __init__(self, uart: Any) -> None:
        self.uart = uart
        self.has_input = uart.any

    @micropython.viper
    def read_into(self, buffer: object) -> int:
        # Asked for more than has arrived, `readinto` waits for each further byte. It stops at the buffer's end.
        count = self.uart.any()
        if count:
            count = self.uart.readinto(buffer, count)
        return int(count) if count else 0

    def host_caught_up(self) -> None:
        pass
