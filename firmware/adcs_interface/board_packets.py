"""Packets about the board itself. Their APIDs are 0x10 to 0x1F and 0x110 to 0x11F."""

from .board_signals import ResetCause
from .packet import TICK, Packet, shared

BOARD_TELEMETRY = (
    Packet(
        "board",
        0x10,
        "Power, timing and raw readings, every 100 ms",
        (
            TICK,
            shared("battery_V"),
            shared("battery_cut", "B"),
            shared("cycle_us", "I"),
            shared("worst_cycle_us", "I"),
            shared("jitter_us", "I"),
            shared("slipped_cycles", "I"),
            shared("reset_cause", "B", ResetCause),
            shared("tachometer_counts", "H"),
            shared("ahrs_field_gauss"),
        ),
        phases=(8,),
    ),
)

BOARD_COMMANDS: tuple[Packet, ...] = ()
