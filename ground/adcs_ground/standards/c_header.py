"""The dictionary as a C header, for a main computer."""

import re
import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from importlib.resources import files
from string import Template

from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import SafeCause
from adcs_interface.packet import Field, Packet
from adcs_interface.packets import (
    COMMANDS,
    CRC_BYTES,
    FEEDS,
    HEADER_BYTES,
    MAX_PACKET_BYTES,
    PACKETS,
    PROTOCOL_VERSION,
    TELEMETRY,
)
from adcs_interface.parameter import Choice
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals import link
from adcs_interface.tables import SHA256_ROUNDS, SHA256_START

_PACKETS = (*TELEMETRY, *COMMANDS, *FEEDS)
_SIGNED = PACKETS["signed"]


def _size_bytes(packet: Packet) -> int:
    return HEADER_BYTES + packet.layout.size + CRC_BYTES


def _comment(text: str) -> str:
    return f"/* {text.replace('*/', '* /').encode('ascii', 'backslashreplace').decode()} */"


def _constants() -> Iterator[str]:
    numbers = {
        "PROTOCOL_VERSION": PROTOCOL_VERSION,
        "LINK_PACKET_BYTES": MAX_PACKET_BYTES,
        "LINK_FRAME_BYTES": MAX_PACKET_BYTES + 3,
        "SIGNING_BYTES": _size_bytes(_SIGNED) + link.TAG_BYTES,
    }
    shared = ("TAG_BYTES", "COUNTER_WINDOW", "I2C_")
    numbers |= {name: value for name, value in vars(link).items() if name.startswith(shared)}
    yield f"#define ADCS_DICTIONARY_HASH 0x{DICTIONARY_HASH:08X}ul /* As in `identity` */"
    yield from (f"#define ADCS_{name} {value}" for name, value in numbers.items())
    yield ""
    yield from (f"#define ADCS_APID_{packet.name.upper()} 0x{packet.apid:03X}" for packet in (*_PACKETS, _SIGNED))
    kinds: list[type[IntEnum]] = [field.choices for packet in _PACKETS for field in packet.fields if field.choices]
    kinds.append(SafeCause)
    for kind in dict.fromkeys(kinds):
        prefix = re.sub(r"(?<=.)(?=[A-Z])", "_", kind.__name__).upper()
        yield ""
        yield from (f"#define ADCS_{prefix}_{member.name} {member.value}" for member in kind)
    yield "\n/* The parameters' ids, and the numbers of their choices */"
    for name, parameter in PARAMETERS.items():
        yield f"#define ADCS_PARAMETER_{name.upper()} 0x{parameter.id:04X}"
        for number, choice in enumerate(parameter.names if isinstance(parameter, Choice) else ()):
            yield f"#define ADCS_CHOICE_{name.upper()}_{choice.upper()} {number}"


def _type(field: Field) -> str:
    return "float" if field.code == "f" else f"{'u' * field.code.isupper()}int{8 * struct.calcsize(field.code)}_t"


def _struct(packet: Packet, name: str) -> Iterator[str]:
    yield _comment(packet.doc)
    yield f"#define ADCS_SIZE_{packet.name.upper()} {_size_bytes(packet)}"
    yield "typedef struct {"
    for field in packet.fields:
        yield f"    {_type(field)} {field.name}{f'[{field.count}]' * (field.count > 1)}; {_comment(field.doc)}"
    if packet.tail:
        yield f"    const uint8_t *{packet.tail}; /* Within the packet */\n    size_t {packet.tail}_size;"
    yield f"}} {name};\n"


def _transfers(packet: Packet) -> Iterator[str]:
    offset = HEADER_BYTES
    for field in packet.fields:
        size_bytes, many = struct.calcsize(field.code), field.count > 1
        loop, member = f"for (int i = 0; i < {field.count}; i++) " * many, f"fields->{field.name}" + "[i]" * many
        where = f"packet + {offset}" + f" + {size_bytes} * i" * many
        if packet.uplink:
            bits = f"adcs_bits_of({member})" if field.code == "f" else f"(uint32_t){member}"
            yield f"    {loop}adcs_put({where}, {bits}, {size_bytes});"
        else:
            convert = "adcs_float_of" if field.code == "f" else f"({_type(field)})"
            yield f"    {loop}{member} = {convert}(adcs_get({where}, {size_bytes}));"
        offset += field.size_bytes


def _packet(packet: Packet) -> Iterator[str]:
    name = f"adcs_{'tc' if packet.uplink else 'tm'}_{packet.name}"
    apid, size = f"ADCS_APID_{packet.name.upper()}", f"ADCS_SIZE_{packet.name.upper()}"
    yield from _struct(packet, name)
    if packet.uplink:
        parameters = f"uint8_t *packet, uint16_t sequence, const {name} *fields"
        yield f"static inline size_t adcs_pack_{packet.name}({parameters}) {{"
        yield f"    adcs_begin(packet, {apid}, sequence, {size});"
        yield from _transfers(packet)
        yield f"    return adcs_seal(packet, {size});\n}}\n"
        return
    yield f"static inline int adcs_unpack_{packet.name}({name} *fields, const uint8_t *packet, size_t size) {{"
    yield f"    if (size < {size} || adcs_apid(packet) != {apid}) return 0;"
    yield from _transfers(packet)
    if packet.tail:
        yield f"    fields->{packet.tail} = packet + {size} - {CRC_BYTES};"
        yield f"    fields->{packet.tail}_size = size - {size};"
    yield "    return 1;\n}\n"


def _words(words: Sequence[int]) -> str:
    rows = (words[start : start + 8] for start in range(0, len(words), 8))
    return "\n".join(" " * 8 + " ".join(f"0x{word % 2**32:08x}," for word in row) for row in rows)


def document() -> str:
    return Template(files(__package__).joinpath("adcs_link.h").read_text("utf-8")).substitute(
        constants="\n".join(_constants()),
        packets="\n".join(line for packet in _PACKETS for line in _packet(packet)).rstrip(),
        sha_rounds=_words(SHA256_ROUNDS),
        sha_start=_words(SHA256_START),
    )
