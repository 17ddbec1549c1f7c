"""Packets of formations and thrusters. Their APIDs are 0x40 to 0x4F and 0x140 to 0x14F."""

from ..packet import TICK, Packet, shared
from .orbit import STAR_FIX

OPTIONAL_TELEMETRY = (
    Packet(
        "crosslink",
        0x40,
        "For the neighbours, every 20 ms in `formation`",
        (
            TICK,
            shared("formation_member", "B"),
            shared("formation_error_wxyz"),
            shared("rate_rad_s"),
            shared("neighbour_bits", "B"),
        ),
        phases=(4, 9, 14, 19, 24),
        flag="in_formation",
    ),
    Packet(
        "thrust",
        0x41,
        "Translation, every 100 ms while there are thrusters",
        (
            TICK,
            shared("fix_valid", "B"),
            shared("measured_position_m"),
            shared("measured_velocity_m_s"),
            shared("translation_error"),
            shared("thrust_N"),
        ),
        phases=(17,),
        flag="thrusters",
    ),
)

# Measurements that arrive on the link, in flight as in simulation. The firmware does not answer them.
FEEDS = (
    Packet(
        "neighbour",
        0x140,
        "A neighbour's `crosslink`, passed on by the radio",
        (shared("heard_member", "B"), shared("heard_error_wxyz"), shared("heard_rate_rad_s")),
    ),
    Packet(
        "position_fix",
        0x141,
        "From a satellite navigation receiver, or a tracking system",
        (shared("fix_position_m"), shared("fix_velocity_m_s")),
    ),
    STAR_FIX,
)

OPTIONAL_HIL = (
    Packet(
        "hil_thrusters",
        0x88,
        "Precedes `hil_outputs` when there are thrusters",
        (shared("thruster_duty", "H"),),
        flag="thrusters",
    ),
)
