"""Packets about a profile's parts. Their APIDs are 0x70 to 0x7F, and in HIL 0xF0 to 0xFF and 0x1F0 to 0x1FF."""

from ..packet import TICK, Field, Packet, shared

_ASKED = Field("asked_tick", "H", "The low half of the tick that asked for the transfers")

PART_TELEMETRY = (
    Packet(
        "parts",
        0x70,
        "The parts that a profile fits, every 100 ms",
        (
            TICK,
            shared("live_part_bits", "H"),
            shared("parts_in_use", "B"),
            shared("missed_turns", "I"),
            shared("stuck_buses", "I"),
            shared("face_counts", "I"),
        ),
        phases=(22,),
        flag="part_count",
    ),
)

PART_HIL = (
    Packet("hil_fitting", 0x1F0, "Before the first tick; the tail fits one of the profile's parts", tail="record"),
    Packet("hil_replies", 0x1F1, "Precedes `hil_inputs`; the tail is the transfers, done", (_ASKED,), tail="transfers"),
    Packet(
        "hil_requests",
        0xF0,
        "Precedes `hil_outputs`; the tail is the transfers that the drivers ask for",
        (_ASKED,),
        tail="transfers",
    ),
    Packet(
        "hil_motors",
        0xF1,
        "Precedes `hil_outputs` with wheels on a direction pin, or coils on two inputs",
        (shared("motor_pins", "H"),),
        flag="motors_wired",
    ),
)
