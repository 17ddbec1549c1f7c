"""Stand-ins for a profile's parts and motors, for `bench`. The drivers are real, and are given canned replies."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface import WHEEL_COUNT
from adcs_interface.memory import at
from adcs_interface.signals.core import COUNTER_READ_WORDS
from adcs_interface.signals.parts import (
    MOST_WRITTEN_BYTES,
    MOTOR_PIN_COUNT,
    PART_WORDS,
    SCALE_WORDS,
    SLOT_BYTES,
    Column,
    MotorPin,
    Role,
    Slot,
    Transfer,
)

from .bench_devices import Line, StandIns
from .buses import NoLine
from .fitted_pins import FittedPins
from .ports.motor_outputs import MotorOutputs

if TYPE_CHECKING:
    from typing import Any

    from ..firmware import Firmware
    from ..typings import Ints, Table


class _Controller:
    """Its methods cost about what the real ones do, short of the work on the wire."""

    def __init__(self) -> None:
        self.i2c = self

    @micropython.viper
    def writeto(self, address: int, data: Any) -> int:
        return MOST_WRITTEN_BYTES + 1

    @micropython.viper
    def readfrom_mem_into(self, address: int, register: int, data: Any) -> None:
        """`move` has put the reply there."""


class FittedStandIns(StandIns):
    """In place of `FittedHardware`."""

    def __init__(self, wiring: Table, replies: "dict[int, list[bytes]]") -> None:
        super().__init__()
        fitted = wiring["fitted"]
        self.canned, self.records, self.has_light_sensors = replies, fitted["records"], fitted["has_light_sensors"]
        self.has_only_motors = fitted["has_only_motors"]
        self.i2c = [_Controller() for _ in fitted["i2c"]]
        self.converters = [self._converter(port) for port in range(len(fitted["converters"]))]
        self.uarts = [Line() for _ in fitted["uarts"]]
        self.line = self.ahrs_port
        self.has_ahrs, self.has_pulses = bool(wiring["ahrs"]), bool(fitted["wheels"])
        self.pulses = [0] * WHEEL_COUNT
        if self.has_light_sensors:
            self.sun_bus = None
        outputs = self.outputs
        if fitted["wheels"] or fitted["bridge_inputs"]:
            first = MotorPin.DIRECTION if fitted["wheels"] else MotorPin.BRIDGE
            end = MOTOR_PIN_COUNT if fitted["bridge_inputs"] else MotorPin.BRIDGE
            pins = {place: (outputs.set_duty, outputs.wheels[0], 0) for place in range(first, end)}
            outputs.wheels, outputs.coils = (
                outputs.wheels[: len(wiring["wheels"])],
                outputs.coils[: len(wiring["coils"])],
            )
            self.outputs = MotorOutputs(outputs, pins, self.records[0][1:])

    def _converter(self, port: int) -> Any:
        levels = [reply[0] << 8 | reply[1] for reply in self.canned[port << 24]]
        return lambda: levels.reverse() or levels[0]  # type: ignore[func-returns-value]

    def open_pins(self, firmware: Firmware) -> Any:
        self.state = firmware.state
        self.ahrs_port = self.line if self.has_ahrs else NoLine()  # type: ignore[assignment]
        pins = FittedPins(firmware, self)  # type: ignore[arg-type]
        self.ahrs_port = self.line
        return pins

    def show(self, attitude_field: int, along_x_gauss: float, along_y_gauss: float) -> None:
        """The replies cannot change, so the magnetometer's scale does: its x gives the field, and its z a flicker."""
        super().show(attitude_field, along_x_gauss, along_y_gauss)
        f, n = self.state.f, self.state.n
        index = n[at.parts_in_use + Role.FIELD] - 1
        counts = n[at.part_table + index * PART_WORDS + Column.COUNTS] if index >= 0 else 0
        if counts:
            matrix = (along_x_gauss / counts, 0, 0, along_y_gauss / counts, 0, 0, 0, 0, 1e-3 / counts)
            for word in range(len(matrix)):
                f[at.part_scales + index * SCALE_WORDS + word] = matrix[word]

    def move(self, n: Ints, pins: Any) -> None:
        super().move(n, pins)
        for wheel in range(WHEEL_COUNT if self.has_pulses else 0):
            self.pulses[wheel] = self.pulses[wheel] + abs(self.speeds[wheel]) & 0xFFFFFFF
            n[at.counter_words + COUNTER_READ_WORDS * (wheel + 1) - 1] = self.pulses[wheel] >> 12
        slots, channel_bits = self.state.transfers, 0
        for slot in range(0, n[at.transfer_count] * SLOT_BYTES, SLOT_BYTES):
            if slots[slot + Slot.TRANSFER] == Transfer.WRITE and not slots[slot + Slot.COUNT]:
                channel_bits = slots[slot + Slot.REGISTER]
            elif slots[slot + Slot.TRANSFER] == Transfer.READ:
                where = slots[slot + Slot.PORT] << 16 | channel_bits << 8 | slots[slot + Slot.ADDRESS]
                replies = self.canned[where << 8 | slots[slot + Slot.REGISTER]]
                replies.reverse()
                for index in range(slots[slot + Slot.COUNT]):
                    slots[slot + Slot.DATA + index] = replies[0][index]
