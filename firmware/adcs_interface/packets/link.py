"""Packets of the link to the main computer. Their APIDs are 0x60 to 0x6F and 0x160 to 0x16F."""

from ..enums import Mode
from ..packet import TICK, Field, Packet, command, renamed, shared
from ..signals.board import ResetCause
from ..signals.link import MOST_ARGUMENT_BYTES, TAG_BYTES

_NUMBER = Field("number", "B", "Given to each entry in turn, from 1 to 255")
_PLACE = Field("place", "B", "Counted from 0, in the order of arrival")
_ENTRY = (
    Field("day", "H", "Days since 2000-01-01, UTC; 0 makes the time a delay from now"),
    Field("time_ms", "I", "Time of day, UTC, or the delay"),
    Field("command_apid", "H", "The command's APID"),
    Field("arguments", "B", "Its fields after the sender, padded with zeros", MOST_ARGUMENT_BYTES),
)
_SESSION = (shared("boot_number", "I"), shared("boot_nonce", "I"))

LINK_TELEMETRY = (
    Packet(
        "beacon",
        0x60,
        "The essentials, for a slow link; sent once `beacon_period_ms` is set",
        (
            TICK,
            shared("armed", "B"),
            shared("active_mode", "B", Mode),
            shared("attitude_valid", "B"),
            shared("safe_causes", "B"),
            renamed("masked_wheels", "wheels_out_bits", "B"),
            shared("reset_cause", "B", ResetCause),
            shared("scheduled_count", "B"),
            shared("commands_accepted", "B"),
            shared("attitude_wxyz"),
            shared("rate_rad_s"),
            shared("error_rad"),
            shared("wheel_speed_rad_s"),
            shared("battery_V"),
        ),
        phases=(15,),
    ),
    Packet(
        "link_status",
        0x61,
        "Precedes the answer to `get_link_status`. With a key it is periodic, and follows each command that is dropped",
        (
            TICK,
            shared("keyed", "B"),
            *_SESSION,
            shared("command_counter", "I"),
            shared("commands_forged", "I"),
            shared("commands_replayed", "I"),
            shared("i2c_dropped", "I"),
        ),
        phases=(20,),
        flag="keyed",
    ),
    Packet(
        "scheduled",
        0x62,
        "Precedes the answer to `get_scheduled`; beyond the last entry, the number and all after it are 0",
        (TICK, shared("scheduled_count", "B"), _PLACE, _NUMBER, *_ENTRY),
    ),
)

LINK_COMMANDS = (
    command("get_link_status", 0x161, "Ask for a `link_status` packet"),
    command("schedule", 0x162, "Execute a command later", *_ENTRY),
    command("get_scheduled", 0x163, "Ask for a `scheduled` packet", _PLACE),
    command("cancel_scheduled", 0x164, "Remove one waiting command", _NUMBER),
    command("clear_scheduled", 0x165, "Remove every waiting command"),
)

SIGNED = Packet(
    "signed",
    0x160,
    f"For a firmware with a key. The tail is a whole packet, and then a tag of {TAG_BYTES} bytes",
    (*_SESSION, Field("counter", "I", "Above `command_counter`")),
    tail="packet_and_tag",
)
