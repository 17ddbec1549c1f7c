"""Stands in for `pyb`."""

import chip
from serial_lines import USB_VCP  # noqa: F401


def usb_mode(mode=None):
    """ports/stm32/usb.c: USB starts once between hard resets, so only the first mode counts."""
    if mode is None:
        return chip.kept["usb_mode"]
    chip.kept["usb_mode"] = chip.kept["usb_mode"] or mode


class Timer:
    """ports/stm32/timer.c"""

    PWM, ENC_AB = "PWM", "an encoder input"

    def __init__(self, number, **settings):
        self.top = None
        self.lines = {}
        if settings:
            self.init(**settings)

    def init(self, *, prescaler, period):
        if not (0 <= prescaler <= 0xFFFF and 0 < period <= 0xFFFF):
            raise ValueError("the timer has 16 bits")
        self.top = period

    def source_freq(self):
        return 200_000_000

    def period(self):
        return self.top

    def channel(self, number, mode, *, pin, pulse_width=0):
        if self.top is None or number not in ((1, 2, 3, 4) if mode == Timer.PWM else (1, 2)):
            raise ValueError("invalid channel")
        chip.claim(pin.name, mode)
        self.lines[number] = pin.name
        return _Channel(self, pin.name, pulse_width) if mode == Timer.PWM else None

    @chip.device
    def counter(self):
        return chip.inputs["counts"].get(self.lines[1], 0) % (self.top + 1) if 2 in self.lines else 0


class _Channel:
    def __init__(self, timer, name, width):
        self.timer, self.name = timer, name
        self.pulse_width(width)

    @chip.device
    def pulse_width(self, width):
        chip.drive(self.name, min(width / (self.timer.top + 1), 1))
