"""What the board's scheduler measures, and the board's own enumerations."""

from enum import IntEnum

from .parameter import Parameter
from .signal import integer


class ResetCause(IntEnum):
    UNKNOWN = 0
    POWER_ON = 1
    WATCHDOG = 2
    EXCEPTION = 3
    COMMANDED = 4
    RESET_PIN = 5


# Files on the board by which one boot tells the next.
RESET_NOTE_FILE = "reset.note"
MAINTENANCE_FILE = "maintenance.note"
FAILURE_FILE = "failure.txt"
PARAMETER_FILES = ("parameters_a.bin", "parameters_b.bin")
# Each folder holds a whole firmware, once it has its boot file.
SLOTS = ("firmware_a", "firmware_b")
BOOT_FILE = "boot.json"


BOARD_PARAMETERS: tuple[Parameter, ...] = ()

BOARD_SIGNALS = (
    integer("cycle_us", doc="Duration of the last cycle; 0 in lock-step"),
    integer("worst_cycle_us", doc="Longest cycle since boot"),
    integer("jitter_us", doc="Longest delay of a cycle's start since boot"),
    integer("slipped_cycles", doc="Cycles that were skipped because an earlier one overran"),
    integer("reset_cause", doc="Why the board last started"),
    integer("parameters_restored", doc="Saved parameters that were loaded at boot"),
    integer("ahrs_replied_to", doc="Descriptor set and command of the AHRS's last reply, as one number"),
    integer("ahrs_reply_code", doc="Its code"),
    integer("ahrs_base_rate_hz", doc="What the AHRS says that its decimations divide"),
    integer("hil_latency_us", doc="From a tick's outputs to the readings that answer them; 0 if none came"),
    integer("hil_late", doc="1 if this tick started before the answer to the last one"),
)

# When a simulator falls silent, real pins go off, and later the board returns to its own sensors.
HIL_PINS_OFF_MS = 100
HIL_ABANDONED_MS = 30_000

# The tick of each slow cycle in which the battery's reading is used.
BATTERY_PHASE = 1
