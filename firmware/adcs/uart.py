"""What the UARTs of both ports share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

RECEIVE_BUFFER_BYTES = 1024


class UartReader:
    def __init__(self, uart: Any) -> None:
        self.uart = uart

    def read_into(self, buffer: bytearray) -> int:
        # Asked for more than has arrived, `readinto` waits for each further byte. It stops at the buffer's end.
        count = self.uart.any()
        return self.uart.readinto(buffer, count) or 0 if count else 0

    def host_caught_up(self) -> None:
        pass
