"""Devices on MicroPython's stm32 port."""

import os
from typing import TYPE_CHECKING

import pyb
import stm
from machine import SPI, UART, Pin

from adcs_interface import DUTY_FULL
from adcs_interface.signals.link import RETAINED_WORDS

from .uart import RECEIVE_BUFFER_BYTES, UartReader

if TYPE_CHECKING:
    from typing import Any

    from ...typings import Setter, Table

BOOT_WORD_ADDRESS = stm.RTC + stm.RTC_BKP0R
RETAINED_ADDRESSES = tuple([BOOT_WORD_ADDRESS + 4 * word for word in range(2, 2 + RETAINED_WORDS)])
# Writing one file can take an H743 three rewrites of a sector, and 10 s.
PATIENT_WATCHDOG_MS = 30_000

_REPL_USB_SLOT = 1
# Times a duty, this is still a small integer.
_MOST_PWM_STEPS = 10_000
_UART_SLICE_US = 250

_pwm_timers: dict[int, pyb.Timer] = {}


def pin_id(name: str) -> Any:
    """By the chip's name for it. As a string, "D5" would be the pin of a Nucleo's Arduino header."""
    return getattr(Pin.cpu, name)


def open_pwm(table: Table, frequency_hz: int, duty: int) -> tuple[Setter, int]:
    timer = _pwm_timers.get(table["timer"])
    if timer is None:
        timer = _pwm_timers[table["timer"]] = pyb.Timer(table["timer"])
        clocks = timer.source_freq() // frequency_hz
        divider = (clocks - 1) // _MOST_PWM_STEPS + 1
        timer.init(prescaler=divider - 1, period=clocks // divider // 10 * 10 - 1)
    steps = timer.period() + 1
    set_width = timer.channel(
        table["channel"], pyb.Timer.PWM, pin=pin_id(table["pin"]), pulse_width=duty * steps // DUTY_FULL
    ).pulse_width
    return set_width, steps


def set_duty(pwm: tuple[Setter, int], duty: int) -> None:
    pwm[0]((duty * pwm[1] + DUTY_FULL // 2) // DUTY_FULL)


def open_tachometer(number: int, wheel: Table) -> pyb.Timer:
    timer = pyb.Timer(wheel["hall_timer"], prescaler=0, period=0xFFFF)
    for channel, line in enumerate(wheel["halls"], 1):
        timer.channel(channel, pyb.Timer.ENC_AB, pin=pin_id(line))
    return timer


def read_count(timer: Any, counts: Any) -> None:
    counts[-1] = timer.counter()


def open_spi(table: Table) -> SPI:
    return SPI(table["spi"], table["baud"])


def i2c_pins(table: Table) -> dict[str, Pin]:
    """MicroPython's build for the board fixes them."""
    return {}


class Uart(UartReader):
    def __init__(self, table: Table) -> None:
        super().__init__(UART(table["uart"], table["baud"], rxbuf=RECEIVE_BUFFER_BYTES))
        self.slice_bytes = max(1, table["baud"] // 10 * _UART_SLICE_US // 1_000_000)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        # This port has no send buffer and returns only when the bytes have left, so it gets a few at a time.
        return self.uart.write(buffer, start, min(count, self.slice_bytes)) or 0


def take_usb_from_repl() -> None:
    """Until the next reset. With flow control a write takes what fits; without, it waits and then overwrites.

    Each time a host configures the device, the port turns that off if the REPL has the USB, and on if not.
    """
    os.dupterm(None, _REPL_USB_SLOT)
    pyb.USB_VCP().init(flow=pyb.USB_VCP.RTS | pyb.USB_VCP.CTS)


class Usb:
    def __init__(self) -> None:
        usb = pyb.USB_VCP()
        # The stubs lack the three-argument `write` that every stream has.
        self.usb: Any = usb
        self.has_input = usb.any

    def read_into(self, buffer: bytearray) -> int:
        return self.usb.readinto(buffer) or 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self.usb.write(buffer, start, count) or 0

    def host_caught_up(self) -> None:
        pass
