"""Times the board's own cycle with stand-ins for the devices, so that it needs no wiring. It is never flashed."""

import gc
from time import ticks_diff, ticks_us
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, SLOW_TICKS
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.signals.link import RETAINED_WORDS, SHA_BLOCK_BYTES

from .. import core
from ..firmware import Firmware
from . import store
from .bench_devices import StandIns
from .scheduler import FreeRunning, cycle

if BUILT.orbit:
    from .registers import Registers

if TYPE_CHECKING:
    from typing import Any

_WARM_UP_TICKS = 100
_MOST_WARM_UPS = 20
# Coprime with the telemetry's period, so that an uplink packet meets each downlink packet in turn.
_UPLINK_PERIOD_TICKS = (SLOW_TICKS + 1) // 2
_GAUSS_PER_TESLA = 10_000


class _Bench:
    def __init__(self, records: bytes, fitted: "Any") -> None:
        self.devices = StandIns()
        if fitted:
            from .bench_parts import FittedStandIns

            self.devices = FittedStandIns(*fitted)
        self.firmware = Firmware(self.devices.link)
        self.n = self.firmware.n
        store.apply(self.firmware.state, records)
        self.pins = self.devices.open_pins(self.firmware)
        self.scheduler = FreeRunning(self.firmware, self.pins, {}.clear)
        if BUILT.orbit:
            registers = Registers([0] * (1 + RETAINED_WORDS), RETAINED_WORDS, tuple(range(RETAINED_WORDS)))
            registers.restore(self.firmware.state, 0, 0)
            self.pins.retain_clock = registers.write
        self.devices.show(self.n[at.ahrs_attitude_field], 0.2, 0.3)

    def tick(self, uplink: bytes = b"") -> int:
        """Returns the cycle's time in microseconds."""
        parts = self.scheduler.parts
        self.devices.move(self.n, self.pins)
        self.devices.link.deliver(uplink)
        # Each time is read twice, because the qemu port's clock reads 1 ms low if its interrupt falls within a reading.
        early_start_us = ticks_us()
        self.n[at.due_us] = early_start_us & COUNTER_MASK  # type: ignore[operator, unused-ignore]
        start_us = ticks_us()
        cycle(parts)
        end_us = ticks_us()
        late_end_us = ticks_us()
        if ticks_diff(start_us, early_start_us) < 0:
            start_us = early_start_us
        if ticks_diff(late_end_us, end_us) >= 1000:
            end_us = late_end_us
        return ticks_diff(end_us, start_us)

    def warm_up(self, uplink: bytes, models_at: "tuple[int, int] | None") -> None:
        for _ in range(_MOST_WARM_UPS):
            for _ in range(_WARM_UP_TICKS):
                self.tick(uplink)
                uplink = b""
            if self.n[at.attitude_valid]:
                return
            if models_at:
                self._agree_with_models(*models_at)

    def _agree_with_models(self, sun_at: int, field_at: int) -> None:
        """The filter starts only on a field of the size, and at the angle to the sun, that it expects."""
        f = self.firmware.state.f
        along_T = sum(f[sun_at + axis] * f[field_at + axis] for axis in range(3))
        across_T = abs(sum(f[field_at + axis] ** 2 for axis in range(3)) - along_T**2) ** 0.5
        self.devices.show(self.n[at.ahrs_attitude_field], _GAUSS_PER_TESLA * along_T, _GAUSS_PER_TESLA * across_T)


def measure(
    ticks: int,
    records: bytes,
    set_up: bytes,
    arm: bytes,
    frames: "list[bytes]",
    models_at: "tuple[int, int] | None",
    fitted: "Any" = None,
) -> dict[str, int]:
    """`set_up` and `arm` are frames for the link, and those of `frames` then take turns.

    A core with authentication then gets a key of zeros, and the frames as fast as it takes them.
    With parts, `fitted` is the wiring and the replies that the parts give.
    """
    gc.collect()
    bench = _Bench(records, fitted)
    bench.warm_up(set_up, models_at)
    bench.tick(arm)
    while not bench.n[at.armed] and bench.devices.link.has_input():
        bench.tick()
    if BUILT.authentication:
        bench.firmware.state.uplink[:SHA_BLOCK_BYTES] = bytes(SHA_BLOCK_BYTES)
        core.take_key(bench.firmware.state)
    gc.collect()
    heap_bytes = gc.mem_alloc()
    total_us = worst_us = turn = 0
    # Without collections, whatever is allocated stays to be counted.
    gc.disable()
    before_bytes = gc.mem_alloc()
    micropython.heap_lock()
    try:
        for tick in range(ticks):
            waits = bench.devices.link.has_input() if BUILT.authentication else tick % _UPLINK_PERIOD_TICKS
            cycle_us = bench.tick(b"" if waits else frames[turn % len(frames)])
            turn += not waits
            total_us += cycle_us
            worst_us = max(worst_us, cycle_us)
        allocated_bytes = gc.mem_alloc() - before_bytes
    finally:
        micropython.heap_unlock()
        gc.enable()
    return {
        "total_us": total_us,
        "worst_us": worst_us,
        "allocated_bytes": allocated_bytes,
        "heap_bytes": heap_bytes,
        "dropped": bench.n[at.commands_forged] + bench.n[at.commands_replayed],
        "active_mode": bench.n[at.active_mode],
        "coil_law": bench.n[at.coil_law] if BUILT.coil_pointing else 0,
    }
