"""What the core keeps besides the flight's signals: the state of its link and its AHRS driver, and its buffers."""

from collections.abc import Collection
from enum import IntEnum

from .. import COUNTER_MASK, WHEEL_COUNT
from ..signal import integer
from .link import OPTIONAL_BUFFER_BYTES


class Trap(IntEnum):
    """Why compiled code stopped, where Python would have raised or gone beyond 32 bits."""

    INDEX = 1
    OVERFLOW = 2
    DIVISION_BY_ZERO = 3
    NEGATIVE_SHIFT = 4
    NOT_A_BYTE = 5
    UNASSIGNED = 6
    NOT_BUILT = 7
    ASSERTION = 8


# A trap's code is its file, its line and its cause.
TRAP_LINE_SHIFT, TRAP_FILE_SHIFT = 4, 14
TRAP_CAUSES = (
    "the state is not this build's",
    "index out of range",
    "integer beyond 32 bits",
    "division by zero",
    "negative shift",
    "value is not a byte",
    "local read before it is assigned",
    "kernel not in this build",
    "assertion failed",
)

REMEMBERED_COMMANDS = 16
HALF_COUNTER = (COUNTER_MASK + 1) // 2
# A tachometer's count is the last of these, since a PIO's FIFO first gives four old ones.
COUNTER_READ_WORDS = 5

CORE_SIGNALS = (
    integer("trap", doc="The code of the trap that stopped the core, or 0"),
    integer("has_board", doc="1 if the core's caller executes the board's commands"),
    integer("due_us", doc="When the next tick is, by the board's clock, modulo 2^29"),
    integer("counter_words", WHEEL_COUNT, COUNTER_READ_WORDS),
    integer("wheel_pwm", WHEEL_COUNT, doc="`wheel_duty`, within what the drivers accept"),
    integer("switch_bits", doc="The enable and direction pins, so that a change shows at a glance"),
    integer("switch_bits_written"),
    integer("runtime_bytes"),
    integer("received_at"),
    integer("received_end"),
    integer("frame_bytes"),
    integer("uplink_end"),
    integer("queue_start"),
    integer("queue_end"),
    integer("last_apid"),
    integer("events_sent"),
    integer("oldest_command"),
    integer("recent_keys", REMEMBERED_COMMANDS),
    integer("recent_crcs", REMEMBERED_COMMANDS),
    integer("recent_results", REMEMBERED_COMMANDS),
    integer("mip_kept_bytes"),
    integer("ahrs_command_bytes"),
    integer("ahrs_step"),
    integer("ahrs_attempts"),
    integer("ahrs_wait_ticks"),
    integer("ahrs_silent_ticks"),
    integer("ahrs_complained"),
)

CHUNK_BYTES = 256
QUEUE_BYTES = 1024
_LONGEST_MIP_PACKET_BYTES = 261

BUFFER_BYTES = {
    # The caller puts the AHRS's bytes in the first, and sends it what the second holds.
    "from_ahrs": CHUNK_BYTES,
    "to_ahrs": 32,
    # Starts with what may yet become a packet.
    "mip": _LONGEST_MIP_PACKET_BYTES + CHUNK_BYTES,
    # The caller puts the link's bytes here.
    "received": CHUNK_BYTES,
    # A frame as it arrives, then its packet until the next one is taken in.
    "uplink": 254,
    # The packet that is being made.
    "downlink": 253,
    # Frames that wait for the link.
    "queue": QUEUE_BYTES,
    # Two bytes for each downlink APID.
    "sequence_counts": 512,
    # Text for the `identity` packet.
    "runtime": 64,
}


def buffer_bytes(features: Collection[str]) -> dict[str, int]:
    held = (buffers for feature, buffers in OPTIONAL_BUFFER_BYTES.items() if feature in features)
    return BUFFER_BYTES | {name: size_bytes for buffers in held for name, size_bytes in buffers.items()}
