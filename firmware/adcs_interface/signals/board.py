"""What the board's scheduler measures, and the board's own enumerations."""

from enum import IntEnum

from ..parameter import Parameter
from ..signal import integer


class ResetCause(IntEnum):
    UNKNOWN = 0
    POWER_ON = 1
    WATCHDOG = 2
    EXCEPTION = 3
    COMMANDED = 4
    RESET_PIN = 5
    FALLBACK = 6


# Files on the board by which one boot tells the next. Only the first release's firmware needs the reset note.
RESET_NOTE_FILE = "reset.note"
MAINTENANCE_FILE = "maintenance.note"
FAILURE_FILE = "failure.txt"
PARAMETER_FILES = ("parameters_a.bin", "parameters_b.bin")
SESSION_FILES = ("session_a.bin", "session_b.bin")
# Each folder holds a whole firmware, once it has its boot file.
SLOTS = ("firmware_a", "firmware_b")
BOOT_FILE = "boot.json"

# One word, in a register that a reset leaves alone, by which boots tell each other without writing to the flash.
# On rp2 it is the watchdog's first scratch register, and on stm32 the first backup register.
RP2_BOOT_WORD_ADDRESS = 0x400D800C
# The ResetCause that the last boot gave, if it gave one.
BOOT_CAUSE_MASK = 0x07
# Boots of one slot in a row that have not settled. When it is full, at three, the other slot has its turn.
BOOT_TRIES_MASK, BOOT_TRY = 0x18, 0x08
BOOT_FELL_BACK = 0x20
# Nobody is there to use the REPL.
BOOT_IN_FLIGHT = 0x40
# A power cut in a write could lose the firmware, so none is made unasked.
BOOT_SPARE_STORAGE = 0x80
# The rest is this mark and the low byte of the newest slot's generation, so that a flash starts the word afresh.
BOOT_MARK, BOOT_GENERATION_SHIFT = 0xAD0000, 8
# The register after the boot word says how old the retained clock is, and is 0 if there is none.
CLOCK_WORD_OFFSET = 4
# A boot has settled once its loop has run for this long.
SETTLED_S = 5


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
    integer("wheel_duty_margin", doc="How far a wheel's PWM keeps from 10% and 90%"),
    integer("lacks_battery", doc="1 on real pins, if the profile has no input for it"),
    integer("lacks_sun_sensors", doc="Likewise"),
    integer("hil_latency_us", doc="From a tick's outputs to the readings that answer them; 0 if none came"),
    integer("hil_late", doc="1 if this tick started before the answer to the last one"),
)

# When a simulator falls silent, real pins go off, and later the board returns to its own sensors.
HIL_PINS_OFF_MS = 100
HIL_ABANDONED_MS = 30_000

# The tick of each slow cycle in which the battery's reading is used.
BATTERY_PHASE = 1
