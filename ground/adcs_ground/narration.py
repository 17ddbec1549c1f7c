"""What crosses the link, as lines for a log."""

from typing import Any, NamedTuple

from adcs_interface.enums import Result
from adcs_interface.packets import PACKETS, Apid

from . import values
from .client import Identity
from .events import describe_event, describe_result, is_routine, name_of
from .link import codec
from .timetable import Entry

# The numbers are those of Foxglove's log levels.
INFO, WARNING, ERROR = 2, 3, 4
_NARRATED = (Apid.EVENT, Apid.ACKNOWLEDGEMENT, Apid.IDENTITY)


class Line(NamedTuple):
    # "firmware", "command" or "ground".
    origin: str
    level: int
    text: str


def _event_level(event: int, detail: int) -> int:
    return INFO if is_routine(event, detail) else WARNING


def describe_command(name: str, fields: dict[str, Any]) -> str:
    if name == "schedule":
        entry = Entry.of(fields)
        return f"{describe_command(entry.name, entry.fields)} {entry.time_text}"
    if parameter := values.PARAMETERS_BY_ID.get(fields.get("parameter_id", -1)):
        if name == "get_parameter":
            return f"get {parameter.name}"
        return f"set {parameter.name} = {values.show(values.parameter_value(parameter, fields['words']))}"
    shown = [
        name_of(field.choices, fields[field.name]) if field.choices else values.show(fields[field.name])
        for field in values.arguments_of(PACKETS[name])
    ]
    return " ".join([name, *shown])


def of_uplink(packet: bytes) -> Line:
    message = codec.decode(packet)
    text = describe_command(message.name, message.fields) if message else f"APID {codec.apid_of(packet):#x}"
    return Line("command", INFO, f"sent {text}")


def of_downlink(packet: bytes) -> Line | None:
    """Events, refusals and the firmware's identity. Other packets make no line."""
    if codec.apid_of(packet) not in _NARRATED or not (message := codec.decode(packet)):
        return None
    fields = message.fields
    if message.name == "event":
        event = (fields["event"], fields["detail"])
        return Line("firmware", _event_level(*event), describe_event(*event))
    if message.name == "identity":
        identity = Identity.of(fields)
        if mismatch := identity.mismatch():
            return Line("firmware", ERROR, f"{identity.runtime}: {mismatch}")
        return Line("firmware", INFO, f"runs on {identity.runtime}")
    if fields["result"] == Result.ACCEPTED:
        return None
    command = name_of(Apid, fields["command_apid"])
    return Line("firmware", WARNING, f"refused {command}: {describe_result(fields['result'])}")
