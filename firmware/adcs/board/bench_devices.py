"""Stand-ins for the devices, for `bench`: a body that is held still, and wheels that follow their duty."""

import struct
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COIL_COUNT, THRUSTER_COUNT, WHEEL_COUNT, WHEEL_DUTY_ZERO
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.core import COUNTER_READ_WORDS

from .pins import Pins
from .ports.methods import unbound
from .ports.outputs import Outputs
from .ports.uart import UartReader

if TYPE_CHECKING:
    from typing import Any

    from ..firmware import Firmware
    from ..typings import Ints

# A built-in's method costs what a pin's does, short of the register write.
_PIN: Any = []
_PIN_METHOD = unbound(list, "count")
_LINE_BYTES = 512
_FIELD_PERIOD_TICKS = 5
_SET_UP = ((0x01, 0x02), (0x0C, 0x06), (0x0C, 0x08), (0x0C, 0x51), (0x0C, 0x11), (0x01, 0x06))
# No rotation, by AttitudeField.
_ATTITUDES = ((0x0A, (1, 0, 0, 0)), (0x0C, (0, 0, 0)), (0x09, (1, 0, 0, 0, 1, 0, 0, 0, 1)))


def _field(descriptor: int, values: "tuple[float, ...]") -> bytes:
    return struct.pack(">BB" + "f" * len(values), 2 + 4 * len(values), descriptor, *values)


def _packet(descriptor_set: int, fields: bytes) -> bytes:
    body = b"\x75\x65" + bytes((descriptor_set, len(fields))) + fields
    sums = [sum(body[: end + 1]) for end in range(len(body))]
    return body + bytes((sums[-1] & 0xFF, sum(sums) & 0xFF))


def _reply(descriptor_set: int, command: int) -> bytes:
    base_rate = struct.pack(">BBH", 4, 0x83, 1000) if (descriptor_set, command) == (0x0C, 0x06) else b""
    return _packet(descriptor_set, bytes((4, 0xF1, command, 0)) + base_rate)


class Line(UartReader):
    """The UART's driver on two ring buffers, which cost about what a UART's do."""

    def __init__(self) -> None:
        super().__init__(micropython.RingIO(_LINE_BYTES))
        self.sent: Any = micropython.RingIO(_LINE_BYTES)
        self.discarded = bytearray(_LINE_BYTES)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self.sent.write(buffer, start, count) or 0

    def deliver(self, data: bytes) -> int:
        """Returns the count of bytes sent since the last call, which are then in `discarded`."""
        self.uart.write(data)
        return self.sent.readinto(self.discarded) or 0


class _Bus:
    """Also a chip select."""

    def __init__(self) -> None:
        self.write_readinto: Any = {}.get
        self.value = _PIN.count


class StandIns:
    """In place of `Hardware`, in the shape of rp2's."""

    def __init__(self) -> None:
        self.link = Line()
        self.ahrs_port = Line()
        self.speeds = [0] * WHEEL_COUNT
        self.angles = [0] * WHEEL_COUNT
        self.tachometers = [_PIN] * WHEEL_COUNT
        self.read_count = _PIN_METHOD
        self.read_battery = lambda: 55000
        enables: Any = [(_PIN.count, 1 << wheel) for wheel in range(WHEEL_COUNT)]
        thrusters = THRUSTER_COUNT if BUILT.thrusters else 0
        coils = [(_PIN, _PIN.count)] * COIL_COUNT
        self.outputs = Outputs(_PIN_METHOD, [_PIN] * WHEEL_COUNT, enables, coils, [_PIN] * thrusters)
        self.sun_bus = (_Bus(), [_Bus()] * 3) if BUILT.orbit else None
        self.chunks: list[bytes] = []
        self.replies = {its_set << 8 | command: _reply(its_set, command) for its_set, command in _SET_UP}

    def open_pins(self, firmware: Firmware) -> Any:
        return Pins(firmware, self)  # type: ignore[arg-type]

    def show(self, attitude_field: int, along_x_gauss: float, along_y_gauss: float) -> None:
        """Sets what the AHRS reads. It flickers, as a live sensor does."""
        packets = []
        for tick in range(2 * _FIELD_PERIOD_TICKS):
            flicker = 1e-4 if tick % 2 else -1e-4
            fields = _field(*_ATTITUDES[attitude_field]) + _field(0x05, (flicker, 0, 0))
            if tick % _FIELD_PERIOD_TICKS == 0:
                fields += _field(0x06, (along_x_gauss, along_y_gauss, flicker))
            packets.append(_packet(0x80, fields))
        # The AHRS keeps its own time, so a tick gets the end of one packet and the start of the next.
        self.chunks = [packets[index - 1][20:] + packet[:20] for index, packet in enumerate(packets)]

    def move(self, n: Ints, pins: Any) -> None:
        sun_sensors = pins.sun_sensors
        if self.ahrs_port.deliver(self.chunks[n[at.tick] % (2 * _FIELD_PERIOD_TICKS)]):
            self.ahrs_port.deliver(self.replies[self.ahrs_port.discarded[2] << 8 | self.ahrs_port.discarded[5]])
        if sun_sensors:
            # The sun is on body x.
            sun_sensors.reply[1] = 0 if sun_sensors.head else 3
            sun_sensors.reply[2] = n[at.tick] % 7
        for wheel in range(WHEEL_COUNT):
            # In 4096ths of a count, for the reference wheel.
            self.speeds[wheel] += (n[at.wheel_duty + wheel] - WHEEL_DUTY_ZERO) // 136 - self.speeds[wheel] // 512
            self.angles[wheel] = self.angles[wheel] + self.speeds[wheel] & 0xFFFFFFF
            n[at.counter_words + COUNTER_READ_WORDS * (wheel + 1) - 1] = self.angles[wheel] >> 12
