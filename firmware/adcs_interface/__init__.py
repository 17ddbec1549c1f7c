"""What the firmware and the ground agree on: parameters, telemetry and commands, declared once."""

import cubesat_adcs.old_names  # noqa: F401

TICK_US = 4000
TICK_MS = TICK_US // 1000
TICK_S = TICK_US / 1e6
TICKS_PER_S = 1_000_000 // TICK_US
# Slow work repeats at this period. Each job has its own tick in it.
SLOW_TICKS = 25
CYCLES_PER_S = TICKS_PER_S // SLOW_TICKS
# Counters wrap here, so that they stay small integers on a 32-bit MicroPython.
COUNTER_MASK = 0x1FFFFFFF

WHEEL_COUNT = 4
COIL_COUNT = 3
# One head on each face: +x, −x, +y, −y, +z, −z.
SUN_HEAD_COUNT = 6
SUN_QUADRANTS = 4
THRUSTER_COUNT = 6
DAY_MS = 86_400_000

# Duty cycles are fractions of 65535. An ESCON reads 10% to 90% as full reverse to full forward torque.
DUTY_FULL = 65535
WHEEL_DUTY_ZERO = 32768
WHEEL_DUTY_SPAN = 26214
