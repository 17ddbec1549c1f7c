"""The packets as byte maps. The core now reads `adcs_interface.routes`."""

import struct
from collections.abc import Collection
from typing import Any

from adcs_interface import SLOW_TICKS
from adcs_interface.features import ByBuild
from adcs_interface.memory import SHARED
from adcs_interface.packet import SENDER, Packet
from adcs_interface.packets import COMMANDS, HIL, PACKETS, TELEMETRY
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals.by_feature import held
from adcs_interface.tables import MIP_ROWS, PARAMETER_ROWS

# In a byte map, this bit selects the integer array.
INTEGER_BIT = 0x8000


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
COMMAND_BYTES = {command.apid: command.layout.size for command in COMMANDS}
FLAGGED_COMMANDS = {command.apid: _route(command) for command in COMMANDS if command.flag}
SETTER_PARAMETER_IDS = {command.apid: PARAMETERS[command.parameter].id for command in COMMANDS if command.parameter}
MIP_ROWS_END = len(MIP_ROWS)
ROWS_END: Any = ByBuild(lambda features: len(PARAMETER_ROWS.given(features)))
