"""The declarations in the form that the firmware reads. The bundler writes these values into its source."""

import binascii
import struct
from collections.abc import Collection
from typing import Any

from . import SLOW_TICKS
from .enums import MipField
from .feature_signals import held
from .features import ByBuild
from .memory import SHARED
from .packet import SENDER, Packet
from .packets import COMMANDS, HIL, PACKETS, TELEMETRY
from .parameter import Parameter
from .parameters import AHRS, PARAMETERS

# In a byte map, this bit selects the integer array.
INTEGER_BIT = 0x8000

DISARMED_ONLY = 1
BUMPLESS = 2
DERIVABLE = 4
RESTARTS_AHRS = 8

CRC16 = tuple(binascii.crc_hqx(bytes([byte]), 0) for byte in range(256))


def _byte_map(packet: Packet) -> bytes:
    """For each byte of the signals' fields, its offset in the board's little-endian arrays."""
    offsets = []
    for field in packet.fields:
        if field == SENDER:
            continue
        first = SHARED.index[field.signal_name]
        array_bit = INTEGER_BIT if SHARED.signals[field.signal_name].integer else 0
        for word in range(first, first + field.count):
            offsets += [array_bit | 4 * word + byte for byte in reversed(range(struct.calcsize(field.code)))]
    return struct.pack(f"<{len(offsets)}H", *offsets)


class _ByteMaps:
    def __getattr__(self, name: str) -> bytes:
        return _byte_map(PACKETS[name])


byte_map = _ByteMaps()


def _route(packet: Packet) -> tuple[int, bytes, int]:
    """APID, byte map, and the index of the packet's flag, or -1."""
    return packet.apid, _byte_map(packet), SHARED.index[packet.flag] if packet.flag else -1


def _by_phase(features: Collection[str]) -> tuple[tuple[int, bytes, int] | None, ...]:
    routes = {phase: _route(packet) for packet in TELEMETRY if held(packet.flag, features) for phase in packet.phases}
    return tuple(routes.get(phase) for phase in range(SLOW_TICKS))


def _flagged_outputs(features: Collection[str]) -> tuple[tuple[int, bytes, int], ...]:
    return tuple(_route(packet) for packet in HIL if packet.flag and not packet.uplink and held(packet.flag, features))


TELEMETRY_BY_PHASE: Any = ByBuild(_by_phase)
FLAGGED_HIL_INPUTS = {packet.apid: _route(packet) for packet in HIL if packet.flag and packet.uplink}
FLAGGED_HIL_OUTPUTS: Any = ByBuild(_flagged_outputs)


def _parameter_row(parameter: Parameter) -> bytes:
    flags = (
        DISARMED_ONLY * parameter.disarmed_only
        | BUMPLESS * parameter.bumpless
        | DERIVABLE * parameter.derivable
        | RESTARTS_AHRS * (parameter in AHRS and parameter.disarmed_only)
    )
    where = (SHARED.index[parameter.name], parameter.signal.size, parameter.rule, flags)
    return struct.pack("<HHBBBxff", parameter.id, *where, parameter.low, parameter.high)


def _parameter_rows(features: Collection[str]) -> bytes:
    return b"".join(_parameter_row(parameter) for name, parameter in PARAMETERS.items() if held(name, features))


PARAMETER_ROWS: Any = ByBuild(_parameter_rows)
ROW_BYTES = 16
ROWS_END: Any = ByBuild(lambda features: len(_parameter_rows(features)))
ROW_INDEX, ROW_SIZE, ROW_RULE, ROW_FLAGS, ROW_RANGE = 2, 4, 5, 6, 8


def parameter_records(settings: dict[str, Any]) -> bytes:
    """As the firmware stores them: each parameter's id, its count of floats, and the floats."""
    words = {PARAMETERS[name].id: PARAMETERS[name].to_words(value) for name, value in settings.items()}
    return b"".join(struct.pack(f"<HB{len(floats)}f", key, len(floats), *floats) for key, floats in words.items())


COMMAND_BYTES = {command.apid: command.layout.size for command in COMMANDS}
FLAGGED_COMMANDS = {command.apid: _route(command) for command in COMMANDS if command.flag}
SETTER_PARAMETER_IDS = {command.apid: PARAMETERS[command.parameter].id for command in COMMANDS if command.parameter}


def _mip_rows(signal: str, field: MipField, sensor_descriptor: int, filter_descriptor: int = 0) -> bytes:
    size = SHARED.signals[signal].size
    where = (size, field, 4 * SHARED.index[signal])
    rows = struct.pack("<BBBBBH", 0x80, sensor_descriptor, 2 + 4 * size, *where)
    if filter_descriptor:
        # The estimation filter's fields end in a validity flag.
        rows += struct.pack("<BBBBBH", 0x82, filter_descriptor, 4 + 4 * size, *where)
    return rows


# Rows of: descriptor set, descriptor, field length, floats, MipField, byte offset in `f`.
MIP_ROWS = (
    _mip_rows("ahrs_wxyz", MipField.QUATERNION, 0x0A, 0x03)
    + _mip_rows("ahrs_rate_rad_s", MipField.RATE, 0x05, 0x0E)
    + _mip_rows("ahrs_euler_rad", MipField.EULER, 0x0C, 0x05)
    + _mip_rows("ahrs_matrix", MipField.MATRIX, 0x09, 0x04)
    + _mip_rows("ahrs_field_gauss", MipField.MAGNETIC, 0x06)
)
MIP_ROW_BYTES = 7
MIP_ROWS_END = len(MIP_ROWS)
