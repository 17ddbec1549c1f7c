"""The declarations as data. Recordings carry them, and their hash tells whether a firmware speaks as we do."""

import json
import re
import zlib
from typing import Any

from .enums import numbered
from .packet import Field, Packet
from .packets import MAX_PACKET_BYTES, PACKETS, PROTOCOL_VERSION
from .parameter import Parameter
from .parameters import PARAMETERS

FORMAT_VERSION = 1
# Keys that can change without changing what any byte means.
_PROSE = ("doc", "default", "allowed", "phases")


def _field_entry(field: Field) -> dict[str, Any]:
    choices = {choice.name.lower(): choice.value for choice in field.choices or ()}
    return {"name": field.name, "code": field.code, "count": field.count, "choices": choices, "doc": field.doc}


def _packet_entry(packet: Packet) -> dict[str, Any]:
    facts = {key: getattr(packet, key) for key in ("name", "apid", "tail", "parameter", "phases", "doc")}
    return facts | {"fields": [_field_entry(field) for field in packet.fields]}


def _parameter_entry(parameter: Parameter) -> dict[str, Any]:
    keys = ("name", "id", "shape", "low", "high", "default", "allowed", "doc")
    return {key: getattr(parameter, key) for key in keys} | {"choices": getattr(parameter, "names", [])}


def _without_prose(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {key: _without_prose(value) for key, value in entry.items() if key not in _PROSE}
    return [_without_prose(item) for item in entry] if isinstance(entry, list) else entry


_DECLARATIONS = {
    "protocol_version": PROTOCOL_VERSION,
    "packets": [_packet_entry(packet) for packet in PACKETS.values()],
    "parameters": [_parameter_entry(parameter) for parameter in PARAMETERS.values()],
}
# Thirty bits, to stay a small integer on the board.
DICTIONARY_HASH = zlib.crc32(json.dumps(_without_prose(_DECLARATIONS)).encode()) >> 2
DICTIONARY = {"format_version": FORMAT_VERSION, "hash": DICTIONARY_HASH, **_DECLARATIONS}


def _identifier(name: str) -> str:
    """These names become files and columns, so a stored dictionary is not trusted to hold harmless ones."""
    if not re.fullmatch(r"[A-Za-z]\w{0,99}", name, re.ASCII):
        raise ValueError(f"{name!r:.40} is not a name")
    return name


def _field_from(entry: dict[str, Any]) -> Field:
    if entry["code"] not in tuple("bBhHiIqQfd") or entry["count"] not in range(1, MAX_PACKET_BYTES):
        raise ValueError("a field has an unknown type")
    numbers = {_identifier(name): number for name, number in entry["choices"].items()}
    choices = numbered("Choices", numbers) if numbers else None
    return Field(_identifier(entry["name"]), entry["code"], str(entry["doc"]), int(entry["count"]), choices)


def packets_in(dictionary: dict[str, Any]) -> dict[int, Packet]:
    """The packets, by APID, of this or any earlier release's DICTIONARY. Raises ValueError if it is not one."""
    try:
        return {
            entry["apid"]: Packet(
                _identifier(entry["name"]),
                int(entry["apid"]),
                str(entry["doc"]),
                tuple(map(_field_from, entry["fields"])),
                tail=entry["tail"] and _identifier(entry["tail"]),
                parameter=entry["parameter"],
                phases=tuple(entry["phases"]),
            )
            for entry in dictionary["packets"]
        }
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"an entry is malformed ({error!r:.60})") from None
