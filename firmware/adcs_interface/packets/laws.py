"""Packets of the control laws. Their APIDs are 0x20 to 0x2F and 0x120 to 0x12F."""

from ..packet import SENDER, TICK, Packet, shared

LAW_TELEMETRY = (
    Packet(
        "switching",
        0x20,
        "Which way round the law steers, every 100 ms while it makes that choice",
        (TICK, shared("switch_sense", "b"), shared("switch_mode", "b"), shared("switch_count", "H")),
        phases=(13,),
        flag="switch_sense",
    ),
    Packet(
        "estimates",
        0x21,
        "What an adaptive law has identified, every 100 ms",
        (TICK, shared("inertia_estimate_kg_m2"), shared("momentum_estimate_Nm_s")),
        phases=(18,),
        flag="estimating",
    ),
)
LAW_COMMANDS = (
    Packet(
        "adopt_inertia",
        0x120,
        "Make the identified inertia the configured one",
        (SENDER,),
        flag="adoption_requested",
    ),
)
