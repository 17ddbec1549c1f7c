"""The XTCE, with what Yamcs adds: verifiers and events as scripts, and a typed command for each parameter."""

import json
import math
import struct
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from adcs_interface import WHEEL_COUNT
from adcs_interface.enums import Event, Result, Rule
from adcs_interface.packet import Field
from adcs_interface.packets import PACKETS
from adcs_interface.parameter import AUTO_WORD, MAX_WORDS, Choice, Parameter, Switch
from adcs_interface.parameters import PARAMETERS

from ..columns import column_names, unit_of
from ..events import describe_event, describe_result, is_routine
from . import xtce
from .xtce import add

# The firmware answers in a tick, but an STM32H743 takes seconds to save its parameters.
ANSWER_S = 15
_BASE = "acknowledged"
_SHARE = "wheel_speed_share"
# More than any enumeration that an event's detail names.
_NAMED_DETAILS = 64
_RESULTS = json.dumps({int(result): describe_result(result) for result in Result})

# Without the plus signs, Java's boxed numbers would be compared as objects.
_VERIFIER = f"""
if (+apid.value == +sentApid.value && +sequence.value == +sentSequence.value) {{
    if (result.rawValue == {int(Result.ACCEPTED)}) return true;
    return "the firmware refused it: " + ({_RESULTS}[result.rawValue] || result.rawValue);
}}
"""


def _add_script(algorithm: Element, script: str, inputs: Mapping[str, str]) -> None:
    needed = add(algorithm, "AncillaryDataSet")
    add(algorithm, "AlgorithmText", language="JavaScript").text = script
    listing = add(algorithm, "InputSet")
    for name, parameter in inputs.items():
        add(needed, "AncillaryData", name="Yamcs:AlgorithmMandatoryInput").text = name
        add(listing, "InputParameterInstanceRef", parameterRef=parameter, inputName=name)


def _add_base_command(section: Element) -> None:
    """Every command is complete when the firmware accepts it, and has failed when that refuses or stays silent."""
    xtce.add_type(section[0], "Argument", "apid_argument", Field("apid", "H", ""))
    section[1].insert(0, base := Element("MetaCommand", name=_BASE, abstract="true"))
    add(base, "ArgumentList/Argument", name="apid", argumentTypeRef="apid_argument")
    add(add(base, "CommandContainer", name=f"{_BASE}_packet"), "EntryList")
    verifier = add(base, "VerifierSet/CompleteVerifier")
    add(verifier, "AncillaryDataSet/AncillaryData", name="yamcs.onTimeout").text = "FAIL"
    inputs = {"sentApid": "/yamcs/cmd/arg/apid", "sentSequence": "/yamcs/cmdHist/ccsds-seqcount"}
    inputs |= {name: f"acknowledgement_command_{name}" for name in ("apid", "sequence")}
    _add_script(
        add(verifier, "CustomAlgorithm", name="answer"), _VERIFIER, inputs | {"result": "acknowledgement_result"}
    )
    add(verifier, "CheckWindow", timeToStopChecking=f"PT{ANSWER_S}S", timeWindowIsRelativeTo="commandRelease")


def _verify(meta: Element, apid: int) -> None:
    meta.insert(0, base := Element("BaseMetaCommand", metaCommandRef=f"/adcs/{_BASE}"))
    add(base, "ArgumentAssignmentList/ArgumentAssignment", argumentName="apid", argumentValue=apid)


def _add_value_type(types: Element, name: str, parameter: Parameter) -> None:
    """Every value travels as float32. A name therefore stands for the bits of its number."""
    if isinstance(parameter, Choice | Switch):
        kind = add(types, "EnumeratedArgumentType", name=name)
        add(kind, "IntegerDataEncoding", sizeInBits=32, encoding="unsigned")
        listing = add(kind, "EnumerationList")
        for number, label in enumerate(parameter.names if isinstance(parameter, Choice) else ("false", "true")):
            add(listing, "Enumeration", value=int.from_bytes(struct.pack(">f", number)), label=label.upper())
        return
    whole = parameter.rule == Rule.INTEGER
    kind = add(types, "IntegerArgumentType" if whole else "FloatArgumentType", name=name, sizeInBits=64)
    if unit := unit_of(parameter.name):
        add(kind, "UnitSet/Unit").text = unit
    add(kind, "FloatDataEncoding", sizeInBits=32, encoding="IEEE754_1985")
    low, high = (int(end) if whole else end for end in (parameter.low, parameter.high))
    add(kind, "ValidRangeSet/ValidRange", minInclusive=AUTO_WORD if parameter.derivable else low, maxInclusive=high)


def _value_names(parameter: Parameter) -> list[str]:
    if len(parameter.shape) == 2:
        rows, columns = parameter.shape
        return [f"row{row + 1}_column{column + 1}" for row in range(rows) for column in range(columns)]
    return column_names(Field(parameter.name, "f", "", math.prod(parameter.shape)))


def _add_setters(system: Element) -> None:
    section = add(add(system, "SpaceSystem", name="set"), "CommandMetaData")
    types, commands = add(section, "ArgumentTypeSet"), add(section, "MetaCommandSet")
    packet = PACKETS["set_parameter"]
    for parameter in PARAMETERS.values():
        _add_value_type(types, type_name := f"{parameter.name}_argument", parameter)
        doc = parameter.doc + ("; -1 is auto" if parameter.derivable else "")
        meta = add(commands, "MetaCommand", name=parameter.name, shortDescription=doc)
        arguments, names = add(meta, "ArgumentList"), _value_names(parameter)
        entries = xtce.add_command_container(meta, packet, parameter.id.to_bytes(2))
        for name in names:
            add(arguments, "Argument", name=name, argumentTypeRef=type_name)
            add(entries, "ArgumentRefEntry", argumentRef=name)
        if padding := bytes(4 * (MAX_WORDS - len(names))):
            add(entries, "FixedValueEntry", name="padding", binaryValue=padding.hex(), sizeInBits=8 * len(padding))
        _verify(meta, packet.apid)


def _event_script() -> str:
    """The monitor's words and levels. A replay must not raise the events again."""
    plain = {int(event): describe_event(event, 0) for event in Event}
    named = {
        f"{event} {detail}": text
        for event in plain
        for detail in range(1, _NAMED_DETAILS)
        if (text := describe_event(event, detail)) != f"{plain[event]} ({detail})"
        and event != Event.SCHEDULED_COMMAND
        and not text.endswith(str(detail))
    }
    return f"""
if (Yamcs.processorName() != "realtime") return;
var number = event.rawValue, text = {json.dumps(plain)}[number] || "event " + number;
var routine = {[int(event) for event in Event if is_routine(event, 0)]}.indexOf(+number) >= 0;
if (number == {int(Event.SCHEDULED_COMMAND)}) {{
    text = "scheduled command " + (detail.value >> 8) + ": " + {_RESULTS}[detail.value & 255];
    routine = (detail.value & 255) == {int(Result.ACCEPTED)};
}} else if (detail.value != 0) {{
    text = {json.dumps(named)}[number + " " + detail.value] || text + " (" + detail.value + ")";
}}
if (routine) EventLog.info("adcs", String(event.value), String(text));
else EventLog.warning("adcs", String(event.value), String(text));
"""


def _add_algorithms(section: Element) -> None:
    kind = add(section[0], "FloatParameterType", name=f"{_SHARE}_type")
    xtce.add_limits(kind, {"Warning": (None, 0.7), "Critical": (None, 0.9)})
    doc = "The fastest wheel's speed over its top speed"
    share = add(section[1], "Parameter", name=_SHARE, parameterTypeRef=f"{_SHARE}_type", shortDescription=doc)
    add(share, "ParameterProperties", dataSource="derived")
    algorithms = add(section, "AlgorithmSet")

    events = add(algorithms, "CustomAlgorithm", name="events")
    _add_script(events, _event_script(), {"event": "event_event", "detail": "event_detail"})
    add(events, "TriggerSet/OnParameterUpdateTrigger", parameterRef="event_detail")

    wheels = {f"wheel{number}": f"attitude_wheel_speed_{number}_rad_s" for number in range(1, WHEEL_COUNT + 1)}
    top = "housekeeping_wheel_max_speed_rad_s"
    script = f"share.value = Math.max({', '.join(f'Math.abs({name}.value)' for name in wheels)}) / top.value;"
    speeds = add(algorithms, "CustomAlgorithm", name="wheel_speeds")
    _add_script(speeds, script, wheels | {"top": top})
    add(speeds, "OutputSet/OutputParameterRef", parameterRef=_SHARE, outputName="share")
    add(speeds, "TriggerSet/OnParameterUpdateTrigger", parameterRef=top)


def document() -> str:
    system = xtce.space_system()
    _, telemetry, commands = system
    _add_algorithms(telemetry)
    for meta in commands[1]:
        _verify(meta, PACKETS[meta.attrib["name"]].apid)
    _add_base_command(commands)
    _add_setters(system)
    return xtce.as_text(system)
