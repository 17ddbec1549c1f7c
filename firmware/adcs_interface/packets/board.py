"""Packets about the board itself. Their APIDs are 0x10 to 0x1F and 0x110 to 0x11F."""

from ..packet import TICK, Field, Packet, command, shared
from ..signals.board import ResetCause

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
            shared("parameters_restored", "H"),
        ),
        phases=(8,),
    ),
    Packet(
        "hil_timing",
        0x11,
        "Precedes `hil_outputs` in real time",
        (
            shared("hil_latency_us", "I"),
            shared("hil_late", "B"),
            shared("cycle_us", "I"),
            shared("slipped_cycles", "H"),
        ),
    ),
    Packet(
        "failure",
        0x12,
        "Precedes the answer to `get_failure`; the tail ends the last traceback, if there has been one",
        (TICK,),
        tail="traceback",
    ),
)

BOARD_COMMANDS = (
    command("save_parameters", 0x110, "Keep, for later boots, the parameters that differ from the build's"),
    command("forget_parameters", 0x111, "From the next boot, use the build's parameters again"),
    command("reboot", 0x112, "Reset the board"),
    command("enter_maintenance", 0x113, "Reset into MicroPython's REPL, without the watchdog"),
    command("get_failure", 0x114, "Ask for a `failure` packet"),
    command(
        "start_hil",
        0x115,
        "Start afresh, with readings from a simulator",
        Field("realtime", "B", "1 to tick by the board's clock, 0 for lock-step"),
        Field("drive_pins", "B", "1 to drive the real actuators too"),
    ),
    command("stop_hil", 0x116, "Start afresh, with the real sensors"),
)
FIRST_BOARD_COMMAND_APID, LAST_BOARD_COMMAND_APID = 0x110, 0x11F
