"""The dictionary as XTCE 1.2 (CCSDS 660.0), for mission control systems such as Yamcs."""

import struct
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


def _add(parent: Element, path: str, **attributes: object) -> Element:
    """Nested elements, as in `EntryList/ParameterRefEntry`. The last one gets the attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib = {key: str(value) for key, value in attributes.items()}
    return parent


def _add_unsigned_type(types: Element, name: str, bits: int) -> None:
    kind = _add(types, "IntegerParameterType", name=name, signed="false")
    _add(kind, "IntegerDataEncoding", sizeInBits=bits, encoding="unsigned")


def _add_type(types: Element, role: str, name: str, field: Field) -> None:
    """`role` is Parameter for telemetry, and Argument for commands."""
    bits, choices = 8 * struct.calcsize(f">{field.code}"), {}
    if field.choices:
        choices = {choice.name: choice.value for choice in field.choices}
    elif field.name == "parameter_id":
        choices = {parameter.name: parameter.id for parameter in PARAMETERS.values()}
    if field.code in "fd":
        kind = _add(types, f"Float{role}Type", name=name, sizeInBits=bits)
    elif choices:
        kind = _add(types, f"Enumerated{role}Type", name=name)
    else:
        kind = _add(types, f"Integer{role}Type", name=name, sizeInBits=bits, signed=str(field.code.islower()).lower())
    if unit := unit_of(field.name):
        _add(kind, "UnitSet/Unit").text = unit
    if field.code in "fd":
        _add(kind, "FloatDataEncoding", sizeInBits=bits, encoding="IEEE754_1985")
    else:
        encoding = "twosComplement" if field.code.islower() else "unsigned"
        _add(kind, "IntegerDataEncoding", sizeInBits=bits, encoding=encoding)
    if choices:
        listing = _add(kind, "EnumerationList")
        for label, value in choices.items():
            _add(listing, "Enumeration", value=value, label=label)


def _add_tail_type(types: Element, name: str, packet: Packet) -> None:
    """The tail fills what the packet's length leaves after the fields and the CRC."""
    size = _add(_add(types, "BinaryParameterType", name=name), "BinaryDataEncoding/SizeInBits/DynamicValue")
    _add(size, "ParameterInstanceRef", parameterRef=_LENGTH)
    _add(size, "LinearAdjustment", slope=8, intercept=8 * (1 - packet.layout.size - CRC_BYTES))


def _add_telemetry(system: Element) -> None:
    section = _add(system, "TelemetryMetaData")
    types, parameters, containers = (_add(section, tag) for tag in ("ParameterTypeSet", "ParameterSet", "ContainerSet"))

    def declare(entries: Element, name: str, type_name: str, doc: str) -> None:
        _add(parameters, "Parameter", name=name, parameterTypeRef=type_name, shortDescription=doc)
        _add(entries, "ParameterRefEntry", parameterRef=name)

    header = _add(_add(containers, "SequenceContainer", name=_ROOT, abstract="true"), "EntryList")
    for name, bits in (_HEADER_BITS | {_LENGTH: 16}).items():
        _add_unsigned_type(types, f"{name}_type", bits)
        declare(header, name, f"{name}_type", "CCSDS primary header")
    _add_unsigned_type(types, f"{_CRC}_type", 8 * CRC_BYTES)
    _add(parameters, "Parameter", name=_CRC, parameterTypeRef=f"{_CRC}_type", shortDescription="CRC-16/CCITT-FALSE")

    for packet in TELEMETRY:
        container = _add(containers, "SequenceContainer", name=packet.name, shortDescription=packet.doc)
        entries = _add(container, "EntryList")
        for field in packet.fields:
            _add_type(types, "Parameter", type_name := f"{packet.name}_{field.name}_type", field)
            for column in column_names(field):
                declare(entries, f"{packet.name}_{column}", type_name, field.doc)
        if packet.tail:
            _add_tail_type(types, type_name := f"{packet.name}_{packet.tail}_type", packet)
            declare(entries, f"{packet.name}_{packet.tail}", type_name, "The rest of the packet")
        _add(entries, "ParameterRefEntry", parameterRef=_CRC)
        base = _add(container, "BaseContainer", containerRef=_ROOT)
        _add(base, "RestrictionCriteria/Comparison", parameterRef="PKT_APID", value=packet.apid)


def _add_commands(system: Element) -> None:
    """Commands leave the sender zero and have no CRC. `adcs bridge` supplies both."""
    section = _add(system, "CommandMetaData")
    types, commands = _add(section, "ArgumentTypeSet"), _add(section, "MetaCommandSet")
    for command in COMMANDS:
        meta = _add(commands, "MetaCommand", name=command.name, shortDescription=command.doc)
        fields = values.arguments_of(command)
        arguments = _add(meta, "ArgumentList") if fields else Element("unused")
        entries = _add(_add(meta, "CommandContainer", name=f"{command.name}_packet"), "EntryList")
        start = codec.header(command, 0, command.layout.size) + bytes(2)
        _add(entries, "FixedValueEntry", name="header_and_sender", binaryValue=start.hex(), sizeInBits=8 * len(start))
        for field in fields:
            _add_type(types, "Argument", type_name := f"{command.name}_{field.name}_argument", field)
            for column in column_names(field):
                argument = _add(arguments, "Argument", name=column, argumentTypeRef=type_name)
                argument.set("shortDescription", field.doc)
                # Few parameters use all the words.
                if field.name in ("words", "arguments"):
                    argument.set("initialValue", "0")
                _add(entries, "ArgumentRefEntry", argumentRef=column)


def document() -> str:
    system = Element("SpaceSystem", name="adcs", xmlns=NAMESPACE)
    system.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
    system.set("xsi:schemaLocation", f"{NAMESPACE} {_SCHEMA}")
    _add(system, "Header", version=f"{DICTIONARY_HASH:08x}", validationStatus="Working")
    _add_telemetry(system)
    _add_commands(system)
    indent(system)
    return tostring(system, "us-ascii", xml_declaration=True).decode() + "\n"
