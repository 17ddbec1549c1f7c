"""Devices on MicroPython's rp2 port."""

import select
import sys
from array import array
from typing import TYPE_CHECKING

import rp2
from machine import PWM, SPI, UART, Pin

from .hall_counter import count_edges
from .uart import RECEIVE_BUFFER_BYTES, UartReader

if TYPE_CHECKING:
    from typing import Any

    from .typings import Getter, Setter, Table

_UART_SEND_BUFFER_BYTES = 512
_USB_SEND_BUFFER_BYTES = 256
_USB_SLICE_BYTES = 16
_PIO_FIFO_WORDS = 4


def pin_id(number: int) -> int:
    return number


def open_pwm(table: Table, frequency_hz: int, duty: int) -> Setter:
    return PWM(Pin(table["pin"]), freq=frequency_hz, duty_u16=duty).duty_u16


def open_tachometer(number: int, wheel: Table) -> Getter:
    lines = [Pin(line, Pin.IN, Pin.PULL_UP) for line in wheel["halls"]]
    state_machine = rp2.StateMachine(number, count_edges, in_base=lines[0])
    state_machine.active(1)
    counts = array("H", [0] * (_PIO_FIFO_WORDS + 1))
    get: Any = state_machine.get

    def read() -> int:
        # The FIFO is full of old counts. A fresh one follows them within a dozen clock cycles.
        get(counts)
        return counts[-1]

    return read


def open_spi(table: Table) -> SPI:
    return SPI(table["spi"], table["baud"], sck=Pin(table["sck"]), mosi=Pin(table["mosi"]), miso=Pin(table["miso"]))


class Uart(UartReader):
    def __init__(self, table: Table) -> None:
        tx, rx = Pin(table["tx"]), Pin(table["rx"])
        super().__init__(
            UART(table["uart"], table["baud"], tx=tx, rx=rx, rxbuf=RECEIVE_BUFFER_BYTES, txbuf=_UART_SEND_BUFFER_BYTES)
        )

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        # A write that does not fit waits, and the room is known only when the buffer is empty.
        if not self.uart.txdone():
            return 0
        return self.uart.write(buffer, start, min(count, _UART_SEND_BUFFER_BYTES)) or 0


class Usb:
    """The console. Its reads and writes wait until they are whole, and a poll promises only one byte."""

    def __init__(self) -> None:
        self.input: Any = sys.stdin.buffer
        self.output: Any = sys.stdout.buffer
        self.poll_input = _poller(self.input, select.POLLIN)
        self.poll_output = _poller(self.output, select.POLLOUT)
        self.byte = bytearray(1)
        self.known_room = 0

    def read_into(self, buffer: bytearray) -> int:
        count = 0
        while count < _USB_SLICE_BYTES and any(self.poll_input(0)):
            self.input.readinto(self.byte)
            buffer[count] = self.byte[0]
            count += 1
        return count

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        written = min(count, self.known_room)
        if written:
            self.known_room -= written
            self.output.write(buffer, start, written)
            return written
        count = min(count, _USB_SLICE_BYTES)
        while written < count and any(self.poll_output(0)):
            self.output.write(buffer, start + written, 1)
            written += 1
        return written

    def host_caught_up(self) -> None:
        self.known_room = _USB_SEND_BUFFER_BYTES


def _poller(stream: Any, event: int) -> Any:
    poller = select.poll()
    poller.register(stream, event)
    # The first call allocates the tuple that later ones reuse.
    poller.ipoll(0)
    return poller.ipoll
