"""Runs the firmware on MicroPython's unix port, over a non-blocking file descriptor."""

import select

import micropython

from ...firmware import Firmware
from ..real_time import RealTimePins
from ..scheduler import FreeRunning


class DescriptorPort:
    def __init__(self, descriptor: int) -> None:
        self.stream = open(descriptor, "r+b")
        self.poller = select.poll()
        self.poller.register(self.stream, select.POLLIN)
        # The first call allocates the tuple that later ones reuse.
        self.wait(0)
        self.has_input = lambda: True

    def read_into(self, buffer: bytearray) -> int:
        return self.stream.readinto(buffer) or 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self.stream.write(buffer, start, count) or 0  # type: ignore[call-arg]

    def host_caught_up(self) -> None:
        pass

    def wait(self, timeout_ms: int) -> bool:
        """Waits for input. Returns False once the other end has gone."""
        for _, flags in self.poller.ipoll(timeout_ms):
            if flags & select.POLLHUP:
                return False
        return True


def run_lock_step(descriptor: int) -> None:
    port = DescriptorPort(descriptor)
    firmware = Firmware(port)
    micropython.heap_lock()
    try:
        while not firmware.poll_lock_step() or port.wait(-1):
            pass
    finally:
        micropython.heap_unlock()


def run_real_time(descriptor: int) -> None:
    port = DescriptorPort(descriptor)
    firmware = Firmware(port)
    scheduler = FreeRunning(firmware, RealTimePins(firmware, port, None), lambda: None)
    micropython.heap_lock()
    try:
        scheduler.run()
    finally:
        micropython.heap_unlock()
