"""Times the board's own cycle with stand-ins for the devices, so that it needs no wiring. It is never flashed."""

import gc
import struct
from time import ticks_diff, ticks_us
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COIL_COUNT, SLOW_TICKS, WHEEL_COUNT, WHEEL_DUTY_ZERO
from adcs_interface.memory import at
from adcs_interface.packets import Apid

from . import framing, mip, store, supervisor
from .firmware import Firmware
from .outputs import Outputs
from .pins import Pins
from .scheduler import FreeRunning
from .uart import UartReader

if TYPE_CHECKING:
    from typing import Any

    from .typings import Ints

_WARM_UP_TICKS = 100
_FIELD_PERIOD_TICKS = 5
# One more than the telemetry's period, so that a command meets each of its packets in turn.
_COMMAND_PERIOD_TICKS = SLOW_TICKS + 1
_LINE_BYTES = 512


def _mip_packet(descriptor_set: int, fields: bytes) -> bytes:
    body = b"\x75\x65" + bytes((descriptor_set, len(fields))) + fields
    return body + struct.pack(">H", mip.checksum(body, 0, len(body)))


def _set_target_frame(sequence: int) -> bytes:
    """A turn of 30 degrees, to one side or the other."""
    side = 0.1494 if sequence % 2 else -0.1494
    packet = struct.pack(">HHHH4f", 0x1000 | Apid.SET_TARGET, 0xC000 | sequence, 19, 0, 0.9659, side, side, side)
    packet += struct.pack(">H", framing.crc16(packet, len(packet), framing.CRC_TABLE))
    frame = bytearray(len(packet) + 2)
    framing.encode(frame, 0, packet, len(packet))
    return bytes(frame)


def _now_us() -> Any:
    """The later of two readings, because the qemu port's clock reads 1 ms low if its interrupt falls within one."""
    first_us, second_us = ticks_us(), ticks_us()
    return second_us if ticks_diff(second_us, first_us) >= 0 else first_us


class _Line(UartReader):
    """The UART's driver on two ring buffers, which cost about what a UART's do."""

    def __init__(self) -> None:
        super().__init__(micropython.RingIO(_LINE_BYTES))
        self.sent: Any = micropython.RingIO(_LINE_BYTES)
        self.discarded = bytearray(_LINE_BYTES)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self.sent.write(buffer, start, count) or 0

    def deliver(self, data: bytes) -> None:
        self.uart.write(data)
        self.sent.readinto(self.discarded)


class _Bus:
    """Also a chip select."""

    def __init__(self) -> None:
        self.write_readinto = min
        self.value = abs


class _StandIns:
    """A body that is held still, so the law works at its limits, and wheels that follow their duty."""

    def __init__(self, sun_sensors: bool) -> None:
        self.link = _Line()
        self.ahrs_port = _Line()
        self.speeds = [0] * WHEEL_COUNT
        self.angles = [0] * WHEEL_COUNT
        self.tachometers = [lambda wheel=wheel: self.angles[wheel] >> 12 for wheel in range(WHEEL_COUNT)]
        self.read_battery = lambda: 55000
        # A built-in function costs what a pin's method does, short of the register write.
        self.outputs = Outputs(
            [abs] * WHEEL_COUNT, [(abs, 1 << wheel) for wheel in range(4)], [(abs, abs)] * COIL_COUNT, []
        )
        self.sun_bus = (_Bus(), [_Bus()] * 3) if sun_sensors else None
        motion = struct.pack(">BB4fBB3f", 18, 0x0A, 1, 0, 0, 0, 14, 0x05, 0.01, -0.02, 0.03)
        plain = _mip_packet(0x80, motion)
        with_field = _mip_packet(0x80, motion + struct.pack(">BB3f", 14, 0x06, 0.2, 0.1, 0.3))
        packets = [with_field] + [plain] * (_FIELD_PERIOD_TICKS - 1)
        # The AHRS keeps its own time, so a tick gets the end of one packet and the start of the next.
        self.chunks = [packets[index - 1][20:] + packet[:20] for index, packet in enumerate(packets)]

    def move(self, n: Ints) -> None:
        self.ahrs_port.deliver(self.chunks[n[at.tick] % _FIELD_PERIOD_TICKS])
        for wheel in range(WHEEL_COUNT):
            # In 4096ths of a count, for the reference wheel.
            self.speeds[wheel] += (n[at.wheel_duty + wheel] - WHEEL_DUTY_ZERO) // 136 - self.speeds[wheel] // 512
            self.angles[wheel] = self.angles[wheel] + self.speeds[wheel] & 0xFFFFFFF


def _answer_for_ahrs(firmware: Firmware) -> None:
    ahrs, n = firmware.ahrs, firmware.memory.n
    n[at.ahrs_replied_to] = ahrs.command[2] << 8 | ahrs.command[5]
    ahrs.take_reply()


def _start(records: bytes, sun_sensors: bool) -> tuple[FreeRunning, _StandIns]:
    devices: Any = _StandIns(sun_sensors)
    firmware = Firmware(devices.link)
    store.apply(firmware.memory, records)
    scheduler = FreeRunning(firmware, Pins(firmware, devices), ticks_us)
    for _ in range(_WARM_UP_TICKS):
        _answer_for_ahrs(firmware)
        devices.move(firmware.memory.n)
        devices.link.deliver(b"")
        scheduler.due_us = ticks_us()
        scheduler.cycle()
    supervisor.arm(firmware.memory.n)
    return scheduler, devices


def measure(records: bytes, ticks: int, sun_sensors: bool) -> dict[str, int]:
    """Flies with these parameters, and a new target every 104 ms."""
    scheduler, devices = _start(records, sun_sensors)
    n = scheduler.n
    commands = [_set_target_frame(sequence) for sequence in range(ticks // _COMMAND_PERIOD_TICKS + 1)]
    total_us = worst_us = 0
    gc.collect()
    # Without collections, whatever is allocated stays to be counted.
    gc.disable()
    heap_bytes = gc.mem_alloc()
    micropython.heap_lock()
    try:
        for tick in range(ticks):
            devices.move(n)
            _answer_for_ahrs(scheduler.firmware)
            devices.link.deliver(b"" if tick % _COMMAND_PERIOD_TICKS else commands[tick // _COMMAND_PERIOD_TICKS])
            scheduler.due_us = start_us = _now_us()
            scheduler.cycle()
            cycle_us = ticks_diff(_now_us(), start_us)
            total_us += cycle_us
            worst_us = max(worst_us, cycle_us)
        allocated_bytes = gc.mem_alloc() - heap_bytes
    finally:
        micropython.heap_unlock()
        gc.enable()
    return {
        "total_us": total_us,
        "worst_us": worst_us,
        "allocated_bytes": allocated_bytes,
        "heap_bytes": heap_bytes,
        "active_mode": n[at.active_mode],
    }
