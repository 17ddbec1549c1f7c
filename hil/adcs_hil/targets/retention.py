"""What a board's registers keep through a reset: the firmware's own clock and its last orbit, not the truth."""

from typing import Any

from adcs_interface import COUNTER_MASK, DAY_MS, TICK_MS

# After a watchdog's reset a board is off by up to 50 ms. As much again stands for the chip's own start.
CLOCK_LOSS_MS = 100


def _time_fields(day: int, time_ms: int) -> dict[str, int]:
    return {"uplink_day": day + time_ms // DAY_MS, "uplink_time_ms": time_ms % DAY_MS}


def restored(mission: dict[str, Any], drag_m_s2: float, tick: int) -> dict[str, dict[str, Any]]:
    """The commands that leave a new firmware as a board's is. `tick` is the old one's count, had it gone on."""
    if not mission or not mission["clock_day"]:
        return {}
    day, time_ms = mission["clock_day"], mission["clock_time_ms"]
    elapsed_ms = (tick - mission["tick"] & COUNTER_MASK) * TICK_MS
    commands: dict[str, dict[str, Any]] = {"set_clock": _time_fields(day, time_ms + elapsed_ms - CLOCK_LOSS_MS)}
    if mission["orbit_valid"]:
        commands["set_orbit"] = _time_fields(day, time_ms - mission["orbit_age_ms"]) | {
            "uplink_position_m": mission["position_inertial_m"],
            "uplink_velocity_m_s": mission["velocity_inertial_m_s"],
            "uplink_drag_m_s2": drag_m_s2,
        }
    return commands
