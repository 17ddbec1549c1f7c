"""Stands in for `machine`."""

import chip
from i2c_target import I2CTarget  # noqa: F401
from serial_lines import UART  # noqa: F401

PWRON_RESET, WDT_RESET = 1, 3
if chip.FAMILY == "stm32":
    HARD_RESET, SOFT_RESET = 2, 0

_slice_frequencies = {}
_open_drain = []


def reset_cause():
    """modmachine.c of each port"""
    cause = chip.settings["reset_cause"]
    if cause == "reset":
        # rp2 resets itself by its watchdog.
        return WDT_RESET if chip.FAMILY == "rp2" else HARD_RESET
    if cause == "soft" and chip.FAMILY == "stm32":
        return SOFT_RESET
    return WDT_RESET if cause == "watchdog" else PWRON_RESET


def reset():
    chip.stop("reset")


class _CpuPins:
    def __getattr__(self, name):
        return Pin(("cpu", name))


class Pin:
    """ports/rp2/machine_pin.c and ports/stm32/pin.c"""

    IN, OUT, OPEN_DRAIN, PULL_UP = 0, 1, 2, 1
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
        if self.name in chip.inputs["broken_pins"]:
            raise OSError(5)
        self.pull = pull
        if mode is not None:
            chip.claim(self.name, ("an input", "an output")[mode])
        if mode == Pin.OUT:
            # Left to itself, the level is whatever the register held.
            chip.drive(self.name, 1 if value is None else value)

    def init(self, mode, *, value):
        assert mode == Pin.OPEN_DRAIN
        self._open(value)

    @chip.device
    def _open(self, level):
        _open_drain.append(self.name)
        self.value(level)

    @chip.device
    def value(self, level=None):
        if level is None and self.name in chip.inputs.get("i2c_pins", ()):
            return chip.ask(["level", self.name])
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
    """machine_adc.c of each port"""

    def __init__(self, pin):
        chip.claim(pin.name, "ADC")

    @chip.device
    def read_u16(self):
        if chip.inputs["adc_raises"]:
            raise OSError(5)
        return chip.inputs["adc"]


class SoftSPI:
    """extmod/machine_spi.c, with an MCP3208 behind each chip select. Its data sheet allows 1 MHz below 5 V."""

    def __init__(self, baudrate, *, sck=None, mosi=None, miso=None):
        self.baudrate = baudrate

    @chip.device
    def write_readinto(self, request, reply):
        chip.spend(8_000_000 * len(request) // self.baudrate)
        (channels,) = (counts for name, counts in chip.inputs["converters"].items() if not chip.driven[name])
        assert request[0] & 0xFE == 0x06
        counts = channels[(request[0] & 1) << 2 | request[1] >> 6]
        if self.baudrate > 1_000_000:
            # What it then does is not specified.
            counts = 0
        reply[:] = bytes((0xFF, 0xE0 | counts >> 8, counts & 0xFF))


class SPI(SoftSPI):
    def __init__(self, number, baudrate, **pins):
        super().__init__(baudrate, **pins)


class _Rp2Watchdog:
    """ports/rp2/machine_wdt.c: it cannot be stopped, and making another starts the count anew."""

    def __init__(self, *, timeout):
        if timeout > 8388:
            raise ValueError("timeout is too long")
        chip.watchdog.update(timeout_us=1000 * timeout, due_us=chip.now_us + 1000 * timeout)

    @chip.device
    def feed(self):
        chip.watchdog["due_us"] = chip.now_us + chip.watchdog["timeout_us"]
        chip.watchdog["feeds_us"].append(chip.now_us)


class _Stm32Watchdog(_Rp2Watchdog):
    """ports/stm32/machine_wdt.c sets the prescaler and the reload value, and does not reload the counter.

    By ST's reference manuals the counter starts at 0xFFF, and a new reload value takes five of its clocks to arrive.
    """

    count_us = reload = next_reload = arrives_us = 0

    def __init__(self, *, timeout):
        shared, prescaler = _Stm32Watchdog, 0
        while prescaler < 6 and timeout >= 512:
            prescaler, timeout = prescaler + 1, timeout // 2
        if 8 * timeout > 0xFFF:
            raise ValueError("WDT timeout too long")
        chip.spend(max(0, shared.arrives_us - chip.now_us))
        counts = (chip.watchdog["due_us"] - chip.now_us) // shared.count_us if shared.count_us else 0xFFF
        shared.reload, shared.next_reload = shared.next_reload or 0xFFF, 8 * timeout
        shared.count_us = 125 << prescaler
        shared.arrives_us = chip.now_us + 5 * shared.count_us
        chip.watchdog.update(timeout_us=counts * shared.count_us, due_us=chip.now_us + counts * shared.count_us)

    @chip.device
    def feed(self):
        shared = _Stm32Watchdog
        counts = shared.next_reload if chip.now_us >= shared.arrives_us else shared.reload
        chip.watchdog.update(timeout_us=counts * shared.count_us, due_us=chip.now_us + counts * shared.count_us)
        chip.watchdog["feeds_us"].append(chip.now_us)


WDT = _Rp2Watchdog if chip.FAMILY == "rp2" else _Stm32Watchdog


class _Registers:
    """Those that a reset leaves alone, which machine_mem_backup.c of each port lists from 1.29 on.

    They are the RP2350's watchdog scratch registers but number 4, and its power manager's (pico-sdk's addressmap.h,
    watchdog.h and powman.h), and the STM32's RTC backup registers but the last, which ports/stm32/powerctrl.c uses.
    """

    _counting = 0
    _RP2 = [0x400D800C + 4 * word for word in (0, 1, 2, 3, 5, 6, 7)] + [0x401000B0 + 4 * word for word in range(8)]
    _ADDRESSES = _RP2 if chip.FAMILY == "rp2" else range(0x58004050, 0x580040CC, 4)

    @chip.device
    def __getitem__(self, address):
        assert address in self._ADDRESSES
        return chip.kept["registers"].get(str(address), 0)

    @chip.device
    def __setitem__(self, address, value):
        assert address in self._ADDRESSES
        chip.kept["registers"][str(address)] = value
        # A record's writes start with a zero.
        if chip.inputs.get("reset_after_record_writes") and (self._counting or not value):
            self._counting += 1
            if self._counting == chip.inputs["reset_after_record_writes"]:
                chip.stop("watchdog")


mem32 = _Registers()


class _I2cController:
    """ports/rp2/machine_i2c.c, with the rig's emulators on its bus. A NACK is EIO, and a line held low a timeout."""

    def _transfer(self, count, question):
        assert not _open_drain, "the pins have not been given back to the controller"
        answer = chip.ask(question)
        chip.spend(self.timeout_us if answer == "stuck" else (9 * (count + 1) + 1) * 1_000_000 // self.frequency_hz)
        if answer in ("nack", "stuck"):
            raise OSError(5 if answer == "nack" else 110)
        return answer

    @chip.device
    def writeto(self, address, data):
        self._transfer(len(data), ["write", address, bytes(data).hex(), True])
        return len(data)

    @chip.device
    def readfrom_mem_into(self, address, register, buffer):
        """extmod/machine_i2c.c, which after a failure tries an empty write, and so may wait a second time."""
        try:
            self._transfer(1, ["write", address, bytes([register]).hex(), False])
        except OSError:
            self._transfer(0, ["write", address, "", True])
            raise
        buffer[:] = bytes.fromhex(self._transfer(len(buffer), ["read", address, len(buffer)]))


_controller = _I2cController()
_controller.frequency_hz = _controller.timeout_us = 0


@chip.device
def _release_pins():
    _open_drain.clear()


def I2C(number, *, freq, timeout, scl=None, sda=None):
    """The ports keep one static object for each bus, so this allocates nothing. Only rp2 takes pins."""
    assert (scl is None) == (chip.FAMILY == "stm32")
    _controller.frequency_hz, _controller.timeout_us = freq, timeout
    _release_pins()
    return _controller
