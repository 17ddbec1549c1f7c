"""What a recording holds. Every topic is JSON with a schema, which Foxglove and PlotJuggler both need."""

import json
import math
import re
from base64 import b64encode
from typing import Any

from adcs_interface.packet import Field, Packet
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES

from ..narration import Line
from ..values import printable

FORMAT_VERSION = 1
# The name of the recording in a folder of results.
RUN_FILE = "telemetry.mcap"
METADATA = "cubesat-adcs"
DICTIONARY_FILE = "dictionary.json"
DOWNLINK, UPLINK, LOG = "/raw/downlink", "/raw/uplink", "/log"
TRANSFORM = "/tf"

_NON_FINITE = re.compile(r"(?<=[:,\[])-?(nan|inf)")
# Nine digits tell any two float32 values apart.
_FORMATS = {"f": "%.9g", "d": "%r"}


def _object(title: str, **properties: Any) -> dict[str, Any]:
    return {"title": title, "type": "object", "properties": properties}


_INTEGER, _STRING = {"type": "integer"}, {"type": "string"}
RAW_SCHEMA = _object("adcs.raw", packet=_STRING | {"contentEncoding": "base64"})
_TIME = _object("time", sec=_INTEGER, nsec=_INTEGER)
LOG_SCHEMA = _object(
    "foxglove.Log",
    timestamp=_TIME,
    level=_INTEGER,
    message=_STRING,
    name=_STRING,
    file=_STRING,
    line=_INTEGER,
)
TRANSFORM_SCHEMA = _object(
    "foxglove.FrameTransform",
    timestamp=_TIME,
    parent_frame_id=_STRING,
    child_frame_id=_STRING,
    translation=_object("foxglove.Vector3", **{axis: {"type": "number"} for axis in "xyz"}),
    rotation=_object("foxglove.Quaternion", **{part: {"type": "number"} for part in "xyzw"}),
)
_TRANSFORM_TEMPLATE = (
    b'{"timestamp":{"sec":%d,"nsec":%d},"parent_frame_id":"reference","child_frame_id":"body",'
    b'"translation":{"x":0,"y":0,"z":0},"rotation":{"w":%.5f,"x":%.5f,"y":%.5f,"z":%.5f}}'
)


def raw_message(packet: bytes) -> bytes:
    return b'{"packet":"%s"}' % b64encode(packet)


def log_message(line: Line, time_ns: int) -> bytes:
    timestamp = dict(zip(("sec", "nsec"), divmod(time_ns, 10**9), strict=True))
    facts = {"level": line.level, "message": line.text, "name": line.origin, "file": "", "line": 0}
    return json.dumps({"timestamp": timestamp, **facts}).encode()


def transform_message(fields: dict[str, Any], time_ns: int) -> bytes | None:
    """From a packet's fields, if they hold a valid attitude."""
    if fields["attitude_valid"] and math.isfinite(sum(attitude := fields["attitude_wxyz"])):
        return _TRANSFORM_TEMPLATE % (*divmod(time_ns, 10**9), *attitude)
    return None


def _field_schema(field: Field) -> dict[str, Any]:
    number = {"type": "number" if field.code in _FORMATS else "integer"}
    choices = "".join(f"; {choice.value} {choice.name.lower()}" for choice in field.choices or ())
    return ({"type": "array", "items": number} if field.count > 1 else number) | {"description": field.doc + choices}


def _field_template(field: Field) -> str:
    numbers = ",".join([_FORMATS.get(field.code, "%d")] * field.count)
    return f'"{field.name}":' + (f"[{numbers}]" if field.count > 1 else numbers)


class DecodedTopic:
    """One kind of packet as JSON. A template is several times quicker than `json`, which a simulation notices."""

    def __init__(self, kind: Packet) -> None:
        self.kind = kind
        self.name = f"/{'commands' if kind.uplink else 'telemetry'}/{kind.name}"
        properties = {field.name: _field_schema(field) for field in kind.fields}
        self.schema = _object(f"adcs.{kind.name}") | {
            "properties": properties | ({kind.tail: _STRING} if kind.tail else {})
        }
        self._template = ",".join(map(_field_template, kind.fields))

    def message(self, packet: bytes) -> bytes:
        numbers = self.kind.layout.unpack_from(packet, HEADER_BYTES)
        text = self._template % numbers
        if not math.isfinite(sum(numbers)):
            text = _NON_FINITE.sub("null", text)
        if self.kind.tail:
            tail = packet[HEADER_BYTES + self.kind.layout.size : -CRC_BYTES]
            text += f',"{self.kind.tail}":{json.dumps(printable(tail))}'
        return f"{{{text}}}".encode()
