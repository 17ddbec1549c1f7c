"""The parameters and signals of the link to the main computer: rates, the timetable, signatures and I2C."""

from .. import SLOW_TICKS
from ..parameter import MAX_WORDS, Integer
from ..signal import integer

LONGEST_PERIOD_MS = 3_600_000
_PERIODS_MS = {
    "attitude": 20,
    **dict.fromkeys(("housekeeping", "board", "switching", "estimates", "mission", "health", "thrust", "parts"), 100),
    "disturbance": 1000,
    "crosslink": 20,
    "beacon": 0,
    "link_status": 1000,
}
RATES = tuple(
    Integer(f"{name}_period_ms", period_ms, 0, LONGEST_PERIOD_MS, f"Between `{name}` packets; 0 is never")
    for name, period_ms in _PERIODS_MS.items()
)

TIMETABLE_ENTRIES = 16
# Those of `set_parameter`, which has the most.
MOST_ARGUMENT_BYTES = 2 + 4 * MAX_WORDS
# An entry is the fields of `schedule` after the sender, and then its number.
ENTRY_DAY, ENTRY_TIME, ENTRY_APID, ENTRY_ARGUMENTS = 0, 2, 6, 8
ENTRY_NUMBER = ENTRY_ARGUMENTS + MOST_ARGUMENT_BYTES
ENTRY_BYTES = ENTRY_NUMBER + 1
# Under half the period of the tick count.
LONGEST_DELAY_MS = 1_000_000_000

TAG_BYTES = 16
SHA_BLOCK_BYTES = 64
# How far a command's counter may be ahead, so that no one mistake can use a session up.
COUNTER_WINDOW = 0x10000
# A command that reaches this count starts a new session.
LAST_COUNTER = 1 << 29
# A frame, or a block of its hash, costs half a cycle. So only these light phases take one in the cycle itself.
LIGHT_PHASE_BITS = sum(1 << phase for phase in (0, 5, 14, 19, 24))

# The I2C target's registers. The firmware writes the first three, and the output.
I2C_OUT_NUMBER, I2C_OUT_BYTES, I2C_IN_TAKEN = 0, 1, 3
I2C_OUT_TAKEN, I2C_IN_NUMBER, I2C_IN_BYTES, I2C_IN = 4, 5, 6, 7
I2C_MOST_IN_BYTES, I2C_MOST_OUT_BYTES = 255, 512
I2C_OUT = I2C_IN + I2C_MOST_IN_BYTES

# The clock and the orbit are put in this many registers, in this tick of a slow cycle.
RETAINED_WORDS, RETAIN_PHASE = 12, 22
# A version that is not stored, and three bytes for each register.
RETAINED_BYTES = 1 + 3 * RETAINED_WORDS

LINK_SIGNALS = (
    integer("telemetry_waited_ms", SLOW_TICKS),
    integer("scheduled_count", doc="Commands that wait for their time"),
    integer("last_scheduled_number"),
    integer("keyed", doc="1 if commands must be signed"),
    integer("boot_number", doc="First word of the session, which is new at each boot"),
    integer("boot_nonce", doc="Its second word"),
    integer("command_counter", doc="Of the last signed command that passed in this session"),
    integer("commands_forged", doc="Dropped since boot, for a tag that was wrong or missing"),
    integer("commands_replayed", doc="Dropped since boot, for their session or counter"),
    integer("link_status_due"),
    integer("retained_tick"),
    integer("retained_age_word"),
    integer("has_i2c"),
    integer("received_from_i2c"),
    integer("outbox_end"),
    integer("i2c_dropped", doc="Packets left out on I2C, because the controller had not read those before"),
)

# Only a build with a key holds these. No packet carries them.
AUTHENTICATION_SIGNALS = (
    integer("key_inner_words", 8),
    integer("key_outer_words", 8),
    integer("sha_digest_words", 8),
    integer("sha_block_words", 64),
    integer("sha_hashed_bytes"),
    integer("signature_stage"),
)

# By the feature that needs them.
OPTIONAL_BUFFER_BYTES = {
    "timetable": {"timetable": TIMETABLE_ENTRIES * ENTRY_BYTES},
    # Frames that wait for the controller, and the start of a frame from the serial port.
    "i2c_target": {"outbox": I2C_MOST_OUT_BYTES, "partial": 254},
    "orbit": {"retained": RETAINED_BYTES},
}
