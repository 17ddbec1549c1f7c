"""The pin layer for real devices: each tick's raw readings in, and its raw outputs out."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import COIL_COUNT, SUN_HEAD_COUNT, WHEEL_COUNT
from adcs_interface.memory import at
from adcs_interface.signals.board import BATTERY_PHASE
from adcs_interface.signals.core import COUNTER_READ_WORDS
from adcs_interface.signals.link import RETAIN_PHASE
from adcs_interface.signals.orbit import SUN_PHASE

from .. import core
from ..firmware import Firmware

if TYPE_CHECKING:
    from typing import Any

    from ..typings import Parts, ptr32, uint
    from .hardware import Hardware


def _unwired() -> int:
    return 0


@micropython.viper
def _cycle(parts: Parts) -> None:
    """A loop over objects costs more than the calls in it, so four wheels and three coils have theirs written out."""
    (
        pins, n_address, state, run_core, ahrs, ahrs_bytes, read_ahrs, chunk, usual_wiring,
        read_count, counter1, counter2, counter3, counter4, counts1, counts2, counts3, counts4,
        set_duty, wheel1, wheel2, wheel3, wheel4, coil1, coil2, coil3,
    ) = parts  # fmt: skip
    n, usual = ptr32(uint(n_address)), int(usual_wiring)
    if usual:
        read_count(counter1, counts1)
        read_count(counter2, counts2)
        read_count(counter3, counts3)
        read_count(counter4, counts4)
    else:
        for counter, its_counts in pins.tachometers:
            read_count(counter, its_counts)
    # The phase is still that of the tick before.
    phase = n[at.slow_phase] + 1
    if phase == BATTERY_PHASE:
        n[at.battery_counts] = int(pins.read_battery())
    # One head in each of the ticks that lead up to the filter's use of them all.
    if SUN_PHASE - SUN_HEAD_COUNT < phase <= SUN_PHASE:
        pins.poll_sun_sensors()
    # Asked for more than has arrived, `readinto` waits for each further byte. It stops at the buffer's end.
    count = ahrs_bytes(ahrs)
    if count:
        count = read_ahrs(ahrs, chunk, count)
    run_core(state, int(count) if count else 0)

    if usual and n[at.switch_bits] == n[at.switch_bits_written]:
        set_duty(wheel1, n[at.wheel_pwm])
        set_duty(wheel2, n[at.wheel_pwm + 1])
        set_duty(wheel3, n[at.wheel_pwm + 2])
        set_duty(wheel4, n[at.wheel_pwm + 3])
        set_duty(coil1, n[at.coil_duty])
        set_duty(coil2, n[at.coil_duty + 1])
        set_duty(coil3, n[at.coil_duty + 2])
    else:
        n[at.switch_bits_written] = n[at.switch_bits]
        pins.outputs.write(pins.n)
    if n[at.ahrs_command_bytes]:
        pins.send_pending()
    if phase == RETAIN_PHASE:
        pins.retain_clock()


class Pins:
    def __init__(self, firmware: Firmware, hardware: Hardware) -> None:
        self.state, self.n = firmware.state, firmware.n
        self.cycle, self.serve = _cycle, core.serve
        self.ahrs_port = hardware.ahrs_port
        self.command_sent = 0
        self.read_battery: Any = hardware.read_battery or _unwired
        self.retain_clock: Any = _unwired
        self.sun_sensors = None
        if hardware.sun_bus:
            from ..devices.sun_sensors import SunSensors

            self.sun_sensors = SunSensors(hardware.sun_bus[0], hardware.sun_bus[1], self.n)
        self.poll_sun_sensors: Any = self.sun_sensors.poll if self.sun_sensors else _unwired
        # The pins are as an earlier firmware left them.
        self.n[at.switch_bits_written] = -1

        self.outputs = outputs = hardware.outputs
        starts = range(at.counter_words, at.counter_words + WHEEL_COUNT * COUNTER_READ_WORDS, COUNTER_READ_WORDS)
        counts = [self.n[start : start + COUNTER_READ_WORDS] for start in starts]
        self.tachometers = [(counter, counts[wheel]) for wheel, counter in enumerate(hardware.tachometers)]
        pwms = outputs.wheels + [pwm for pwm, _ in outputs.coils]
        usual = len(pwms) == WHEEL_COUNT + COIL_COUNT and not outputs.thrusters
        parts: list[Any] = [self, self.state.n_address, self.state, core.cycle_on_pins]
        parts += list(hardware.ahrs_port.parts) + [self.state.from_ahrs, usual]
        parts += [hardware.read_count] + (hardware.tachometers if usual else [None] * WHEEL_COUNT) + counts
        parts += [outputs.set_duty] + (pwms if usual else [None] * (WHEEL_COUNT + COIL_COUNT))
        self.parts = tuple(parts)

    def send_pending(self) -> int:
        n = self.n
        waiting = n[at.ahrs_command_bytes] - self.command_sent
        if waiting > 0:
            self.command_sent += self.ahrs_port.write(self.state.to_ahrs, self.command_sent, waiting)
        if self.command_sent >= n[at.ahrs_command_bytes]:
            n[at.ahrs_command_bytes] = self.command_sent = 0
        return n[at.ahrs_command_bytes] - self.command_sent

    def take_readings(self) -> None:
        """`core.serve` lets none through."""
