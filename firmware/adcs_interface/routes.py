"""The packets as the core reads them: two flat tables of integers, which the bundler writes into its source."""

import struct
from collections.abc import Collection
from types import SimpleNamespace
from typing import Any

from . import SLOW_TICKS, TICK_MS
from .features import ByBuild
from .memory import SHARED
from .packet import SENDER, Field, Packet
from .packets import COMMANDS, HIL, PACKETS, TELEMETRY
from .parameters import PARAMETERS
from .signals.by_feature import held

NONE = 0xFFFF

# A field: its signal's first index, its count of words, and the bytes of each, or FLOAT.
FIELD_INDEX, FIELD_COUNT, FIELD_BYTES, FIELD_WORDS = range(4)
FLOAT = 0
# A route: a packet's APID, its bytes, the index of its flag, the parameter that it sets, and its span of FIELDS.
# A periodic packet has the indices of its period and of its wait so far, and the milliseconds between its phases.
APID, BYTES, FLAG, PARAMETER_ID, FIRST_FIELD, END_FIELD, PERIOD, WAITED, STEP_MS, ROUTE_WORDS = range(10)


def _field(field: Field) -> tuple[int, int, int]:
    signal = SHARED.signals[field.signal_name]
    return SHARED.index[signal.name], field.count, struct.calcsize(field.code) if signal.integer else FLOAT


def _timing(packet: Packet) -> tuple[int, int, int]:
    if not packet.phases:
        return NONE, NONE, 0
    waited = SHARED.index["telemetry_waited_ms"] + packet.phases[0]
    return SHARED.index[f"{packet.name}_period_ms"], waited, SLOW_TICKS * TICK_MS // len(packet.phases)


def _tables(packets: list[Packet]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    routes: list[int] = []
    fields: list[int] = []
    for packet in packets:
        first = len(fields)
        if packet not in COMMANDS or packet.flag:
            fields += [word for field in packet.fields if field != SENDER for word in _field(field)]
        flag = SHARED.index[packet.flag] if packet.flag else NONE
        parameter_id = PARAMETERS[packet.parameter].id if packet.parameter else 0
        routes += [packet.apid, packet.layout.size, flag, parameter_id, first, len(fields), *_timing(packet)]
    return tuple(routes), tuple(fields)


def _is_all_signals(packet: Packet) -> bool:
    return all(field.signal_name in SHARED.signals for field in packet.fields)


_HIL_INPUTS = [packet for packet in HIL if packet.flag and packet.uplink]
_OTHERS = [packet for packet in PACKETS.values() if packet not in (*COMMANDS, *_HIL_INPUTS) and _is_all_signals(packet)]
_ROUTED = [*COMMANDS, *_HIL_INPUTS, *_OTHERS]

ROUTES, FIELDS = _tables(_ROUTED)
# The commands' routes come first, and then those of the HIL inputs that set a flag.
COMMANDS_END = ROUTE_WORDS * len(COMMANDS)
HIL_INPUTS_END = COMMANDS_END + ROUTE_WORDS * len(_HIL_INPUTS)
# `route.attitude` is where that packet's route starts.
route: Any = SimpleNamespace(**{packet.name: ROUTE_WORDS * place for place, packet in enumerate(_ROUTED)})


def _held(packets: Collection[Packet], features: Collection[str]) -> tuple[int, ...]:
    return tuple(getattr(route, packet.name) for packet in packets if held(packet.flag, features))


def _by_phase(features: Collection[str]) -> tuple[int, ...]:
    due = {phase: _held([packet], features) for packet in TELEMETRY for phase in packet.phases}
    return tuple((due.get(phase) or (NONE,))[0] for phase in range(SLOW_TICKS))


TELEMETRY_BY_PHASE: Any = ByBuild(_by_phase)
PERIODIC: Any = ByBuild(lambda features: _held([packet for packet in TELEMETRY if packet.phases], features))
FLAGGED_HIL_OUTPUTS: Any = ByBuild(
    lambda features: _held([packet for packet in HIL if packet.flag and not packet.uplink], features)
)
