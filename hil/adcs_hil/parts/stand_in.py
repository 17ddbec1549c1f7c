"""The parts for the `fast` target: their rates, delays, ranges and quantisation, without buses or drivers.

The core's own code still scales the counts, notices a lost part and changes to a spare.
"""

import math
from datetime import UTC, datetime
from typing import Any

import numpy as np

from adcs_boards.profiles import bus_plan
from adcs_boards.profiles.part_keys import FACES
from adcs_boards.profiles.wiring import MOST_BUSES, Wiring
from adcs_interface import TICK_MS
from adcs_interface.enums import Sensors
from adcs_interface.memory import at
from adcs_interface.signals.parts import (
    FRESH_ACCELERATION,
    FRESH_READING,
    MOST_PARTS,
    PART_WORDS,
    REST_TICKS,
    Column,
    Role,
)

from ..devices.ahrs_model import FIELD, RATE
from ..devices.orbit_sensors import MEAN_TEMPERATURE_K
from ..jit import compiled, inlined, record_type
from ..physics import plant as body
from ..physics import vectors as v
from .gnss import Fix

_GRAVITY_M_S2 = 9.80665
_RATE, _LIGHT = int(Role.RATE), int(Role.LIGHT)
_FRESH, _COUNTS, _ACCELERATION = int(Column.FRESH), int(Column.COUNTS), int(Column.ACCELERATION_COUNTS)
_PART_WORDS = int(PART_WORDS)
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_at: Any = at.as_module()

PARTS = record_type(
    {
        # From the body's SI units, or from parts of full sun, to counts.
        "to_counts": (MOST_PARTS, 3, 3),
        "acceleration_gain": MOST_PARTS,
        "most_counts": MOST_PARTS,
        "held": (MOST_PARTS, 3),
    },
    {
        "count": (),
        "replace_ahrs": (),
        "replace_sun_sensors": (),
        "gives_orbit": (),
        **dict.fromkeys(("role", "face", "sample_ticks", "delay_ticks", "until_due_ticks"), MOST_PARTS),
        **dict.fromkeys(("start_up_ticks", "silent_ticks", "cut_off", "reads_zero", "gives_temperature"), MOST_PARTS),
        # What has been done to them, which the emulators follow too. Brownouts, hangs and changes are counted.
        **dict.fromkeys(("unplugged", "jammed", "brownouts"), MOST_PARTS),
        **dict.fromkeys(("multiplexer_unplugged", "hangs"), MOST_BUSES),
        "changes": (),
    },
)


def set_up(parts: Any, wiring: Wiring) -> None:
    parts["count"], parts["replace_ahrs"] = len(wiring.parts), not wiring.ahrs
    parts["replace_sun_sensors"] = wiring.has_light_sensors
    parts["gives_orbit"] = any(part.unlocked for part in wiring.parts)
    for index, part in enumerate(wiring.parts):
        facts = part.facts
        gain = part.counts_in_full_sun if facts.role == Role.LIGHT else 1 / (facts.per_count or 1)
        parts["to_counts"][index] = gain * np.array(part.axes_in_body)
        if facts.acceleration_per_count:
            parts["acceleration_gain"][index] = 1 / (gain * facts.acceleration_per_count)
        parts["role"][index], parts["most_counts"][index] = facts.role, facts.most_counts
        parts["gives_temperature"][index] = facts.gives_temperature
        parts["face"][index] = FACES.index(part.face or FACES[0])
        parts["sample_ticks"][index], parts["start_up_ticks"][index] = facts.sample_ticks, facts.start_up_ticks
        parts["delay_ticks"][index] = min(round(facts.delay_ms / TICK_MS), facts.sample_ticks - 1)


def restart(parts: Any, wiring: Wiring) -> None:
    """For a firmware that has just booted."""
    for index, turn in enumerate(bus_plan.make(wiring).turns):
        parts["until_due_ticks"][index] = turn.phase
    parts["silent_ticks"] = parts["start_up_ticks"]


def specific_force_m_s2(world: Any) -> Any:
    """For Python's use. The reference frame's z is down, and an orbit is free fall."""
    if world["orbit"]["present"]:
        return np.zeros(3)
    attitude = world["plant"]["state"][body.ATTITUDE : body.ATTITUDE + 4]
    force_m_s2 = np.array([0, 0, -_GRAVITY_M_S2])
    for scalar, *vector in (attitude, world["ahrs"]["mounting_wxyz"]):
        twice = 2 * np.cross(force_m_s2, vector)
        force_m_s2 = force_m_s2 + scalar * twice + np.cross(twice, vector)
    return force_m_s2


@inlined
def _quantised(parts: Any, index: int, counts: float) -> int:
    most = parts.most_counts[index]
    return int(max(0.0 if parts.role[index] == _LIGHT else -most, min(most, math.floor(counts + 0.5))))


@inlined
def _signal(world: Any, index: int) -> v.Vector:
    parts = world.parts
    if parts.role[index] == _LIGHT:
        return world.orbit_sensors.face_light[parts.face[index]] * (1 - parts.reads_zero[index]), 0.0, 0.0
    return v.three(world.ahrs.sample, RATE if parts.role[index] == _RATE else FIELD)


@inlined
def _feel_gravity(world: Any, index: int, n: Any, row: int) -> None:
    parts, attitude = world.parts, v.four(world.plant.state, body.ATTITUDE)
    upwards = v.rotate_back(v.four(world.ahrs.mounting_wxyz, 0), v.rotate_back(attitude, (0.0, 0.0, -1.0)))
    gain = 0.0 if world.orbit.present else _GRAVITY_M_S2 * parts.acceleration_gain[index]
    counts = v.transform(parts.to_counts[index], v.scale(upwards, gain))
    for axis in range(3):
        n[row + _ACCELERATION + axis] = _quantised(parts, index, counts[axis])
    n[row + _FRESH] |= FRESH_ACCELERATION


@compiled
def deliver(world: Any, n: Any) -> None:
    """Before each tick, leaves in the table of parts what their drivers would."""
    parts = world.parts
    for index in range(parts.count):
        left_ticks = parts.until_due_ticks[index]
        parts.until_due_ticks[index] = (left_ticks or parts.sample_ticks[index]) - 1
        if parts.cut_off[index]:
            parts.silent_ticks[index] = parts.start_up_ticks[index] + REST_TICKS // 2
        elif parts.silent_ticks[index]:
            parts.silent_ticks[index] -= 1
        if parts.role[index] > _LIGHT:
            continue
        if left_ticks == parts.delay_ticks[index]:
            v.put(parts.held[index], 0, v.transform(parts.to_counts[index], _signal(world, index)))
        if left_ticks or parts.silent_ticks[index] or math.isnan(parts.held[index, 0]):
            continue
        row = _at.part_table + index * _PART_WORDS
        for axis in range(3):
            n[row + _COUNTS + axis] = _quantised(parts, index, parts.held[index, axis])
        n[row + _FRESH] = FRESH_READING
        if parts.gives_temperature[index] and n[_at.parts_in_use + _RATE] == index + 1:
            n[_at.gyro_temperature_mK] = 1000 * (MEAN_TEMPERATURE_K + world.orbit_sensors.warmth_K)
        if parts.acceleration_gain[index] and n[_at.sensors] != Sensors.ORBIT:
            _feel_gravity(world, index, n, row)


def deliver_fix(parts: Any, fix: Fix, n: Any) -> None:
    """As the UBX driver would."""
    (index,) = np.flatnonzero(parts["role"][: parts["count"]] == Role.FIX)
    if parts["cut_off"][index]:
        return
    n[at.part_table + index * PART_WORDS + Column.FRESH] = FRESH_READING
    since = fix.time - _EPOCH
    n[at.gnss_day], n[at.gnss_time_ms] = since.days, 1000 * since.seconds + since.microseconds // 1000
    n[at.gnss_place : at.gnss_place + 2] = round(1e7 * fix.latitude_deg), round(1e7 * fix.longitude_deg)
    n[at.gnss_height_cm], n[at.gnss_fix_fresh] = round(100 * fix.height_m), fix.valid
    n[at.gnss_velocity_mm_per_s : at.gnss_velocity_mm_per_s + 3] = np.round(1e3 * np.array(fix.north_east_down_m_s))
