"""The dictionary as XTCE 1.2 (CCSDS 660.0), for mission control systems such as Yamcs."""

import struct
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.packet import Field, Packet
from adcs_interface.packets import COMMANDS, CRC_BYTES, TELEMETRY
from adcs_interface.parameters import PARAMETERS

from .. import values
from ..columns import column_names, unit_of
from ..link import codec

NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_SCHEMA = "https://www.omg.org/spec/XTCE/20180204/SpaceSystem.xsd"
_HEADER_BITS = {"VERSION": 3, "TYPE": 1, "SEC_HDR_FLG": 1, "PKT_APID": 11, "SEQ_FLGS": 2, "SRC_SEQ_CTR": 14}
_LENGTH, _CRC, _ROOT = "PKT_LEN", "PKT_CRC", "CCSDSPacket"
# For each level of alarm, the lowest and highest values that are still within it.
Limits = Mapping[str, tuple[float | None, float | None]]
# By field, in whichever packet it comes.
ALARMS: dict[str, Limits] = {
    **{name: {"Critical": (None, 0)} for name in ("safe_causes", "tripped", "battery_cut")},
    **{name: {"Warning": (None, 0)} for name in ("masked_wheels", "masked_coils", "masked_sun_sensors", "aside_bits")},
    "attitude_valid": {"Warning": (1, None)},
}


def add(parent: Element, path: str, **attributes: object) -> Element:
    """Nested elements, as in `EntryList/ParameterRefEntry`. The last one gets the attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib = {key: str(value) for key, value in attributes.items()}
    return parent


def _add_unsigned_type(types: Element, name: str, bits: int) -> None:
    kind = add(types, "IntegerParameterType", name=name, signed="false")
    add(kind, "IntegerDataEncoding", sizeInBits=bits, encoding="unsigned")


def add_limits(kind: Element, limits: Limits) -> None:
    ranges = add(kind, "DefaultAlarm/StaticAlarmRanges")
    for level, ends in limits.items():
        named = zip(("minInclusive", "maxInclusive"), ends, strict=True)
        add(ranges, f"{level}Range", **{name: end for name, end in named if end is not None})


def add_type(types: Element, role: str, name: str, field: Field) -> None:
    """`role` is Parameter for telemetry, and Argument for commands."""
    bits, choices = 8 * struct.calcsize(f">{field.code}"), {}
    if field.choices:
        choices = {choice.name: choice.value for choice in field.choices}
    elif field.name == "parameter_id":
        choices = {parameter.name: parameter.id for parameter in PARAMETERS.values()}
    if field.code in "fd":
        kind = add(types, f"Float{role}Type", name=name, sizeInBits=bits)
    elif choices:
        kind = add(types, f"Enumerated{role}Type", name=name)
    else:
        kind = add(types, f"Integer{role}Type", name=name, sizeInBits=bits, signed=str(field.code.islower()).lower())
    if unit := unit_of(field.name):
        add(kind, "UnitSet/Unit").text = unit
    if field.code in "fd":
        add(kind, "FloatDataEncoding", sizeInBits=bits, encoding="IEEE754_1985")
    else:
        encoding = "twosComplement" if field.code.islower() else "unsigned"
        add(kind, "IntegerDataEncoding", sizeInBits=bits, encoding=encoding)
    if choices:
        listing = add(kind, "EnumerationList")
        for label, value in choices.items():
            add(listing, "Enumeration", value=value, label=label)
    if role == "Parameter" and field.name in ALARMS:
        add_limits(kind, ALARMS[field.name])


def _add_tail_type(types: Element, name: str, packet: Packet) -> None:
    """The tail fills what the packet's length leaves after the fields and the CRC."""
    size = add(add(types, "BinaryParameterType", name=name), "BinaryDataEncoding/SizeInBits/DynamicValue")
    add(size, "ParameterInstanceRef", parameterRef=_LENGTH)
    add(size, "LinearAdjustment", slope=8, intercept=8 * (1 - packet.layout.size - CRC_BYTES))


def _add_telemetry(system: Element) -> None:
    section = add(system, "TelemetryMetaData")
    types, parameters, containers = (add(section, tag) for tag in ("ParameterTypeSet", "ParameterSet", "ContainerSet"))

    def declare(entries: Element, name: str, type_name: str, doc: str) -> None:
        add(parameters, "Parameter", name=name, parameterTypeRef=type_name, shortDescription=doc)
        add(entries, "ParameterRefEntry", parameterRef=name)

    header = add(add(containers, "SequenceContainer", name=_ROOT, abstract="true"), "EntryList")
    for name, bits in (_HEADER_BITS | {_LENGTH: 16}).items():
        _add_unsigned_type(types, f"{name}_type", bits)
        declare(header, name, f"{name}_type", "CCSDS primary header")
    _add_unsigned_type(types, f"{_CRC}_type", 8 * CRC_BYTES)
    add(parameters, "Parameter", name=_CRC, parameterTypeRef=f"{_CRC}_type", shortDescription="CRC-16/CCITT-FALSE")

    for packet in TELEMETRY:
        container = add(containers, "SequenceContainer", name=packet.name, shortDescription=packet.doc)
        entries = add(container, "EntryList")
        for field in packet.fields:
            add_type(types, "Parameter", type_name := f"{packet.name}_{field.name}_type", field)
            for column in column_names(field):
                declare(entries, f"{packet.name}_{column}", type_name, field.doc)
        if packet.tail:
            _add_tail_type(types, type_name := f"{packet.name}_{packet.tail}_type", packet)
            declare(entries, f"{packet.name}_{packet.tail}", type_name, "The rest of the packet")
        add(entries, "ParameterRefEntry", parameterRef=_CRC)
        base = add(container, "BaseContainer", containerRef=_ROOT)
        add(base, "RestrictionCriteria/Comparison", parameterRef="PKT_APID", value=packet.apid)


def add_command_container(meta: Element, command: Packet, fixed: bytes = b"") -> Element:
    """Returns the list of entries, which so far has the header, the sender and `fixed`."""
    entries = add(add(meta, "CommandContainer", name=f"{meta.get('name')}_packet"), "EntryList")
    start = codec.header(command, 0, command.layout.size) + bytes(2) + fixed
    add(entries, "FixedValueEntry", name="header_and_sender", binaryValue=start.hex(), sizeInBits=8 * len(start))
    return entries


def _add_commands(system: Element) -> None:
    """Commands leave the sender zero and have no CRC. `adcs bridge` supplies both."""
    section = add(system, "CommandMetaData")
    types, commands = add(section, "ArgumentTypeSet"), add(section, "MetaCommandSet")
    for command in COMMANDS:
        meta = add(commands, "MetaCommand", name=command.name, shortDescription=command.doc)
        fields = values.arguments_of(command)
        arguments = add(meta, "ArgumentList") if fields else Element("unused")
        entries = add_command_container(meta, command)
        for field in fields:
            add_type(types, "Argument", type_name := f"{command.name}_{field.name}_argument", field)
            for column in column_names(field):
                argument = add(arguments, "Argument", name=column, argumentTypeRef=type_name)
                argument.set("shortDescription", field.doc)
                # Few parameters use all the words.
                if field.name in ("words", "arguments"):
                    argument.set("initialValue", "0")
                add(entries, "ArgumentRefEntry", argumentRef=column)


def space_system() -> Element:
    system = Element("SpaceSystem", name="adcs", xmlns=NAMESPACE)
    system.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
    system.set("xsi:schemaLocation", f"{NAMESPACE} {_SCHEMA}")
    add(system, "Header", version=f"{DICTIONARY_HASH:08x}", validationStatus="Working")
    _add_telemetry(system)
    _add_commands(system)
    return system


def as_text(system: Element) -> str:
    indent(system)
    return tostring(system, "us-ascii", xml_declaration=True).decode() + "\n"


def document() -> str:
    return as_text(space_system())
