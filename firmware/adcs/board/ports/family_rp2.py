"""Devices on MicroPython's rp2 port."""

import select
import sys
from typing import TYPE_CHECKING

import micropython
import rp2
from machine import PWM, SPI, UART, Pin

from adcs_interface.signals.board import RP2_BOOT_WORD_ADDRESS

from .hall_counter import count_edges
from .methods import unbound
from .uart import RECEIVE_BUFFER_BYTES, UartReader

if TYPE_CHECKING:
    from typing import Any

    from ...typings import Table, ptr8

BOOT_WORD_ADDRESS = RP2_BOOT_WORD_ADDRESS
# The watchdog's scratch registers 2, 3, 5 and 6, and the eight of the RP2350's power manager. The SDK has number 4.
RETAINED_ADDRESSES = tuple(
    [BOOT_WORD_ADDRESS + 4 * word for word in (2, 3, 5, 6)] + [0x401000B0 + 4 * word for word in range(8)]
)
# Long enough to erase flash, and near the most that the port allows.
PATIENT_WATCHDOG_MS = 8000

_UART_SEND_BUFFER_BYTES = 512
_USB_SEND_BUFFER_BYTES = 256
_USB_SLICE_BYTES = 16
# Looking a built-in name up takes longer than calling it.
_any = any

set_duty = unbound(PWM, "duty_u16")
# It fills a buffer. The FIFO is full of old counts, and a fresh one follows them within a dozen clock cycles.
read_count = unbound(rp2.StateMachine, "get")


def pin_id(number: int) -> int:
    return number


def open_pwm(table: Table, frequency_hz: int, duty: int) -> PWM:
    return PWM(Pin(table["pin"]), freq=frequency_hz, duty_u16=duty)


def open_tachometer(number: int, wheel: Table) -> rp2.StateMachine:
    lines = [Pin(line, Pin.IN, Pin.PULL_UP) for line in wheel["halls"]]
    state_machine = rp2.StateMachine(number, count_edges, in_base=lines[0])
    state_machine.active(1)
    return state_machine


def open_spi(table: Table) -> SPI:
    return SPI(table["spi"], table["baud"], sck=Pin(table["sck"]), mosi=Pin(table["mosi"]), miso=Pin(table["miso"]))


def i2c_pins(table: Table) -> dict[str, Pin]:
    return {"scl": Pin(table["scl"]), "sda": Pin(table["sda"])}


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


def take_usb_from_repl() -> None:
    """On this port the link is the console itself."""


class Usb:
    """The console. Its reads and writes wait until they are whole, and a poll promises only one byte."""

    def __init__(self) -> None:
        self.input: Any = sys.stdin.buffer
        self.output: Any = sys.stdout.buffer
        self.poll_input = _poller(self.input, select.POLLIN)
        self.poll_output = _poller(self.output, select.POLLOUT)
        self.byte = bytearray(1)
        self.known_room = 0
        self.has_input = self._has_input

    def _has_input(self) -> bool:
        return _any(self.poll_input(0))

    @micropython.viper
    def read_into(self, buffer: ptr8) -> int:
        poll, stream, byte = self.poll_input, self.input, self.byte
        count = 0
        while count < int(_USB_SLICE_BYTES) and _any(poll(0)):
            stream.readinto(byte)
            buffer[count] = ptr8(byte)[0]
            count += 1
        return count

    @micropython.viper
    def write(self, buffer: object, start: int, count: int) -> int:
        poll, stream, room = self.poll_output, self.output, int(self.known_room)
        if room:
            if count > room:
                count = room
            self.known_room = room - count
            stream.write(buffer, start, count)
            return count
        written = 0
        while written < count and written < int(_USB_SLICE_BYTES) and _any(poll(0)):
            stream.write(buffer, start + written, 1)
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
