"""The timing of the AHRS's serial line, for the `fast` target: a sample counts once its last byte has crossed."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_MS, TICK_S
from adcs_interface.config import MIP_ATTITUDE_BYTES, MIP_OVERHEAD_BYTES, MIP_VECTOR_BYTES
from adcs_interface.enums import AttitudeField, MipField
from adcs_interface.memory import at

from ..jit import compiled, inlined, record_type
from .ahrs_model import ATTITUDE, FIELD, RATE, SAMPLE_SIZE

# A scenario whose line cannot keep up is refused, so few packets ever wait.
_SLOTS = 16
_GAUSS_PER_TESLA = 1e4
_REPLY_BYTES = 10
_ATTITUDE_BYTES = tuple(MIP_ATTITUDE_BYTES[field.name.lower()] for field in AttitudeField)
_at: Any = at.as_module()

LINE = record_type(
    {"samples": (_SLOTS, SAMPLE_SIZE), "bytes_per_tick": (), "credit_bytes": ()},
    {"fields": _SLOTS, "unsent_bytes": _SLOTS, "queued": (), "delivered": (), "awaiting_reply": (), "north_asked": ()},
)


def new_line(baud: int) -> Any:
    lines = np.zeros(1, LINE)
    lines["bytes_per_tick"] = baud / 10 * TICK_S
    return lines


@inlined
def _push(line: Any, fields: int, size: int) -> int:
    slot = line.queued % _SLOTS
    line.queued += 1
    line.fields[slot], line.unsent_bytes[slot] = fields, size
    return slot


@inlined
def _queue(line: Any, sample: Any, attitude_due: bool, field_due: bool, attitude_bytes: int) -> None:
    fields, size = 0, MIP_OVERHEAD_BYTES
    if attitude_due and not math.isnan(sample[ATTITUDE]):
        fields, size = fields | MipField.QUATERNION.value, size + attitude_bytes
    if attitude_due and not math.isnan(sample[RATE]):
        fields, size = fields | MipField.RATE.value, size + MIP_VECTOR_BYTES
    if field_due and not math.isnan(sample[FIELD]):
        fields, size = fields | MipField.MAGNETIC.value, size + MIP_VECTOR_BYTES
    if fields and line.queued - line.delivered < _SLOTS - 1:
        slot = _push(line, fields, size)
        for index in range(SAMPLE_SIZE):
            line.samples[slot, index] = sample[index]


@inlined
def _parse(sample: Any, fields: int, f: Any, n: Any) -> None:
    n[_at.ahrs_fresh_fields] |= fields
    if fields & MipField.QUATERNION.value:
        for index in range(4):
            f[_at.ahrs_wxyz + index] = sample[ATTITUDE + index]
    for axis in range(3):
        if fields & MipField.RATE.value:
            f[_at.ahrs_rate_rad_s + axis] = sample[RATE + axis]
        if fields & MipField.MAGNETIC.value:
            f[_at.ahrs_field_gauss + axis] = sample[FIELD + axis] * _GAUSS_PER_TESLA


@compiled
def carry(line: Any, sample: Any, connected: bool, f: Any, n: Any) -> None:
    """One tick of the line, leaving in the firmware's memory what its parser would."""
    if n[_at.ahrs_format_changed]:
        # The driver idles the unit and sets it up again, which empties the line.
        line.delivered, line.awaiting_reply, n[_at.north_compensating] = line.queued, 0, line.north_asked
    start_ms = (n[_at.tick] - 1) * TICK_MS
    period_ms, field_period_ms = n[_at.ahrs_decimation], n[_at.ahrs_field_decimation]
    attitude_ms, field_ms = -start_ms % period_ms, -start_ms % field_period_ms if field_period_ms else TICK_MS
    while attitude_ms < TICK_MS or field_ms < TICK_MS:
        attitude_due, field_due = attitude_ms <= field_ms, field_ms <= attitude_ms
        _queue(line, sample, attitude_due, field_due, _ATTITUDE_BYTES[n[_at.ahrs_attitude_field]])
        attitude_ms += period_ms * attitude_due
        field_ms += field_period_ms * field_due

    line.credit_bytes += line.bytes_per_tick
    room = int(line.credit_bytes)
    line.credit_bytes -= room
    while line.delivered < line.queued and room > 0:
        slot = line.delivered % _SLOTS
        line.unsent_bytes[slot], room = line.unsent_bytes[slot] - room, room - line.unsent_bytes[slot]
        if room >= 0:
            line.delivered += 1
            if line.fields[slot] == MipField.REPLY.value:
                line.awaiting_reply, n[_at.north_compensating] = 0, line.north_asked
            elif connected:
                _parse(line.samples[slot], line.fields[slot], f, n)


@compiled
def steer_compass(line: Any, n: Any) -> None:
    """As the driver does: the unit obeys at once, but the coils wait for its reply."""
    wanted = 0 if n[_at.coils_wanted] else n[_at.ahrs_north_compensation]
    if wanted != line.north_asked and not line.awaiting_reply:
        line.awaiting_reply, line.north_asked = 1, wanted
        n[_at.north_compensating] |= wanted
        _push(line, MipField.REPLY.value, _REPLY_BYTES)
