"""The fields of the commands that give the firmware a time and an orbit."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from adcs_interface import DAY_MS

_CLOCK_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


def clock_fields(time: datetime) -> dict[str, Any]:
    """For `set_clock`. `time` must have a time zone."""
    day, time_ms = divmod(round((time - _CLOCK_EPOCH) / timedelta(milliseconds=1)), DAY_MS)
    return {"uplink_day": day, "uplink_time_ms": time_ms}


def orbit_fields(
    time: datetime, position_teme_m: Iterable[float], velocity_teme_m_s: Iterable[float], drag_m_s2: float = 0
) -> dict[str, Any]:
    """For `set_orbit`."""
    return clock_fields(time) | {
        "uplink_position_m": [float(part) for part in position_teme_m],
        "uplink_velocity_m_s": [float(part) for part in velocity_teme_m_s],
        "uplink_drag_m_s2": drag_m_s2,
    }
