"""The dictionary as a Markdown page, for people."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

from adcs_interface.packet import Packet
from adcs_interface.packets import COMMANDS, FEEDS, HEADER_BYTES, HIL, PACKETS, TELEMETRY
from adcs_interface.parameter import Parameter
from adcs_interface.parameters import GROUPS

from .values import show

_TYPES = {"b": "i8", "B": "u8", "h": "i16", "H": "u16", "i": "i32", "I": "u32", "f": "f32", "d": "f64"}
_INTRODUCTION = """# Parameters and packets

`adcs dictionary` prints this page from the declarations in `firmware/adcs_interface`; change those, not the page.
[The protocol](protocol.md) gives the framing. Offsets are in bytes from the start of the packet."""


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def _parameter_row(parameter: Parameter) -> tuple[object, ...]:
    allowed = parameter.allowed + ("; only while disarmed" if parameter.disarmed_only else "")
    default = show(parameter.parse(parameter.default))
    return f"`{parameter.name}`", f"0x{parameter.id:04X}", f"`{default}`", allowed, parameter.doc


def _field_rows(packet: Packet) -> Iterator[tuple[object, ...]]:
    offset = HEADER_BYTES
    for field in packet.fields:
        kind = _TYPES[field.code] + (f"×{field.count}" if field.count > 1 else "")
        choices = f" ([{field.choices.__name__}](#{field.choices.__name__.lower()}-values))" if field.choices else ""
        yield offset, f"`{field.name}`", kind, field.doc + choices
        offset += field.size_bytes
    if packet.tail:
        yield offset, f"`{packet.tail}`", "bytes", "The rest, up to the CRC"


def _sections() -> Iterator[str]:
    yield from (_INTRODUCTION, "## Parameters")
    for name, group in GROUPS.items():
        yield f"### {name}"
        yield _table(("Name", "Id", "Default", "Allowed", "Meaning"), map(_parameter_row, group))
    choices: dict[type[IntEnum], None] = {}
    for title, packets in (
        ("Telemetry", TELEMETRY),
        ("Commands", COMMANDS),
        ("Measurements, which are not answered", FEEDS),
        ("Authentication", [PACKETS["signed"]]),
        ("Hardware in the loop", HIL),
    ):
        yield f"## {title}"
        for packet in packets:
            yield from (f"### `{packet.name}`", f"APID 0x{packet.apid:03X}. {packet.doc}.")
            yield _table(("Offset", "Field", "Type", "Meaning"), _field_rows(packet))
            choices |= {field.choices: None for field in packet.fields if field.choices}
    yield "## Named values"
    for choice in choices:
        yield f"### {choice.__name__} values"
        yield ", ".join(f"{member.value} `{member.name.lower()}`" for member in choice)


def document() -> str:
    return "\n\n".join(_sections()) + "\n"
