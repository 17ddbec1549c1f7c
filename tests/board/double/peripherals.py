"""Stands in for `machine`."""

import chip
from serial_lines import UART  # noqa: F401

PWRON_RESET, WDT_RESET = 1, 3
if chip.FAMILY == "stm32":
    HARD_RESET, SOFT_RESET = 2, 0

_slice_frequencies = {}


def reset_cause():
    cause = chip.settings["reset_cause"]
    if cause == "reset":
        # rp2 resets itself by its watchdog.
        return WDT_RESET if chip.FAMILY == "rp2" else HARD_RESET
    return WDT_RESET if cause == "watchdog" else PWRON_RESET


def reset():
    chip.stop("reset")


class _CpuPins:
    def __getattr__(self, name):
        return Pin(("cpu", name))


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1
    if chip.FAMILY == "stm32":
        cpu = _CpuPins()

    def __init__(self, identity, mode=None, pull=None, *, value=None):
        if isinstance(identity, Pin):
            self.name = identity.name
        elif isinstance(identity, tuple):
            self.name = identity[1]
        elif chip.FAMILY == "rp2" and identity in range(30):
            self.name = str(identity)
        else:
            raise ValueError("invalid pin")
        self.pull = pull
        if mode is not None:
            chip.claim(self.name, ("an input", "an output")[mode])
        if mode == Pin.OUT:
            # Left to itself, the level is whatever the register held.
            chip.drive(self.name, 1 if value is None else value)

    @chip.device
    def value(self, level=None):
        if level is None:
            return int(self.pull == Pin.PULL_UP and self.name not in chip.inputs["grounded"])
        chip.drive(self.name, int(bool(level)))


class PWM:
    """ports/rp2/machine_pwm.c"""

    def __init__(self, pin, *, freq, duty_u16):
        chip.claim(pin.name, "PWM")
        if _slice_frequencies.setdefault(int(pin.name) >> 1 & 7, freq) != freq:
            raise ValueError("this would change the frequency of the slice's other channel")
        self.name = pin.name
        self.duty_u16(duty_u16)

    @chip.device
    def duty_u16(self, duty):
        if not isinstance(duty, int) or not 0 <= duty <= 65535:
            raise ValueError("bad duty")
        chip.drive(self.name, duty / 65535)


class ADC:
    def __init__(self, pin):
        chip.claim(pin.name, "ADC")

    @chip.device
    def read_u16(self):
        if chip.inputs["adc_raises"]:
            raise OSError(5)
        return chip.inputs["adc"]


class SoftSPI:
    """With an MCP3208 behind each chip select."""

    def __init__(self, baudrate, *, sck=None, mosi=None, miso=None):
        self.baudrate = baudrate

    @chip.device
    def write_readinto(self, request, reply):
        chip.spend(8_000_000 * len(request) // self.baudrate)
        (channels,) = (counts for name, counts in chip.inputs["converters"].items() if not chip.driven[name])
        assert request[0] & 0xFE == 0x06
        counts = channels[(request[0] & 1) << 2 | request[1] >> 6]
        reply[:] = bytes((0xFF, 0xE0 | counts >> 8, counts & 0xFF))


class SPI(SoftSPI):
    def __init__(self, number, baudrate, **pins):
        super().__init__(baudrate, **pins)


class WDT:
    """It cannot be stopped. Making another sets the timeout anew."""

    def __init__(self, *, timeout):
        if timeout > (8388 if chip.FAMILY == "rp2" else 32767):
            raise ValueError("timeout is too long")
        chip.watchdog.update(timeout_us=1000 * timeout, fed_us=chip.now_us)

    @chip.device
    def feed(self):
        chip.watchdog["fed_us"] = chip.now_us
        chip.watchdog["feeds_us"].append(chip.now_us)
