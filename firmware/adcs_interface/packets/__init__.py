"""Every packet on the link. A released packet only ever grows at its end."""

from ..enums import DesaturationPhase, Event, Mode, Result, numbered
from ..laws import Law
from ..packet import SENDER, TICK, Field, Packet, command, renamed, shared
from ..parameter import MAX_WORDS
from .board import BOARD_COMMANDS, BOARD_TELEMETRY
from .formation_thrust import FEEDS, OPTIONAL_HIL, OPTIONAL_TELEMETRY
from .laws import LAW_COMMANDS, LAW_TELEMETRY
from .link import LINK_COMMANDS, LINK_TELEMETRY, SIGNED
from .orbit import MISSION_COMMANDS, MISSION_HIL, MISSION_TELEMETRY
from .parts import PART_HIL, PART_TELEMETRY

PROTOCOL_VERSION = 1
HEADER_BYTES = 6
CRC_BYTES = 2
# Up to this size, COBS adds exactly one byte.
MAX_PACKET_BYTES = 253
MAX_TAIL_BYTES = 200
SEQUENCE_MASK = 0x3FFF

_PARAMETER_ID = Field("parameter_id", "H", "CRC-16 of the parameter's name")
_WORDS = Field("words", "f", "The parameter's values by rows, padded with zeros", MAX_WORDS)


def _setter(name: str, apid: int, doc: str, field: Field) -> Packet:
    return command(name, apid, doc, field, parameter=field.name)


TELEMETRY = (
    Packet(
        "attitude",
        0x01,
        "The control loop, every 20 ms",
        (
            TICK,
            shared("armed", "B"),
            shared("active_mode", "B", Mode),
            shared("law", "B", Law),
            shared("attitude_valid", "B"),
            shared("slewing", "B"),
            shared("saturated", "B"),
            shared("wheel_enable_bits", "B"),
            shared("desaturation_phase", "B", DesaturationPhase),
            shared("attitude_wxyz"),
            shared("rate_rad_s"),
            shared("reference_wxyz"),
            shared("error_rad"),
            shared("demanded_torque_Nm"),
            shared("achieved_torque_Nm"),
            shared("wheel_torque_Nm"),
            shared("wheel_speed_rad_s"),
            shared("dipole_A_m2"),
        ),
        phases=(1, 6, 11, 16, 21),
    ),
    Packet(
        "housekeeping",
        0x02,
        "Settings and counters, every 100 ms",
        (
            TICK,
            shared("mode", "B", Mode),
            renamed("masked_wheels", "wheels_out_bits", "B"),
            shared("tripped", "B"),
            shared("ahrs_ready", "B"),
            shared("goal_wxyz"),
            shared("field_body_T"),
            shared("wheel_max_speed_rad_s"),
            shared("ahrs_packets", "I"),
            shared("ahrs_skipped_bytes", "I"),
            shared("commands_accepted", "I"),
            shared("commands_refused", "I"),
            shared("frames_rejected", "I"),
            shared("packets_dropped", "I"),
        ),
        phases=(3,),
    ),
    Packet(
        "event",
        0x03,
        "Something happened",
        (TICK, Field("event", "B", "What", choices=Event), Field("detail", "H", "Depends on the event")),
    ),
    Packet(
        "acknowledgement",
        0x04,
        "The answer to every command",
        (
            TICK,
            SENDER,
            Field("command_sequence", "H", "The command's sequence count"),
            Field("command_apid", "H", "The command's APID"),
            Field("result", "B", "Accepted, or why not", choices=Result),
        ),
    ),
    Packet("parameter", 0x05, "Precedes the answer to `get_parameter`", (TICK, _PARAMETER_ID, _WORDS)),
    Packet(
        "identity",
        0x06,
        "Precedes the answer to `identify`; the tail names the runtime",
        (
            TICK,
            Field("protocol_version", "B", f"{PROTOCOL_VERSION} in this release"),
            Field("dictionary_hash", "I", "Of the packets and parameters that the firmware was built with"),
        ),
        tail="runtime",
    ),
    *BOARD_TELEMETRY,
    *LAW_TELEMETRY,
    *MISSION_TELEMETRY,
    *OPTIONAL_TELEMETRY,
    *PART_TELEMETRY,
    *LINK_TELEMETRY,
)

COMMANDS = (
    command("identify", 0x101, "Ask for an `identity` packet"),
    command("arm", 0x102, "Allow the actuators to be driven"),
    command("disarm", 0x103, "Switch every actuator off"),
    command("set_parameter", 0x104, "Change a parameter", _PARAMETER_ID, _WORDS),
    command("get_parameter", 0x105, "Ask for a `parameter` packet", _PARAMETER_ID),
    _setter("set_mode", 0x106, "Choose the mode", shared("mode", "B", Mode)),
    _setter("set_law", 0x107, "Choose the control law", shared("law", "B", Law)),
    _setter("set_target", 0x108, "Choose the attitude to hold", shared("target_wxyz")),
    _setter("set_wheel_mask", 0x109, "Mask wheels, wheel 1 in bit 0", shared("masked_wheels", "B")),
    *BOARD_COMMANDS,
    *LAW_COMMANDS,
    *MISSION_COMMANDS,
    *LINK_COMMANDS,
)

HIL = (
    Packet(
        "hil_inputs",
        0x181,
        "One tick's raw readings; the tail is what the AHRS sent",
        (shared("tachometer_counts", "H"), shared("battery_counts", "H")),
        tail="ahrs_bytes",
    ),
    Packet(
        "hil_truth",
        0x182,
        "Precedes `hil_inputs` when the sensors are ideal",
        (
            shared("true_attitude_wxyz"),
            shared("true_rate_rad_s"),
            shared("true_wheel_speed_rad_s"),
            shared("true_field_body_T"),
        ),
        flag="truth_fresh",
    ),
    Packet(
        "hil_outputs",
        0x81,
        "One tick's raw outputs, last in the tick; the tail is for the AHRS",
        (
            TICK,
            shared("wheel_duty", "H"),
            shared("wheel_enable_bits", "B"),
            shared("coil_duty", "H"),
            shared("coil_reversed", "B"),
        ),
        tail="ahrs_bytes",
    ),
    Packet(
        "hil_torque",
        0x82,
        "Precedes `hil_outputs` when the actuators are ideal",
        (shared("achieved_torque_Nm"),),
        flag="actuators",
    ),
    *MISSION_HIL,
    *OPTIONAL_HIL,
    *PART_HIL,
)

PACKETS = {packet.name: packet for packet in (*TELEMETRY, *COMMANDS, *FEEDS, SIGNED, *HIL)}
Apid = numbered("Apid", {name: packet.apid for name, packet in PACKETS.items()})
FIRST_HIL_UPLINK_APID = 0x180
