"""The state that a run ends in: physical conditions held over a window, tallied as the world moves."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S, TICKS_PER_S

from ..jit import compiled, record_type
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.figures import (
    AXIS_POINTING_DEG,
    FULL_SUNLIGHT,
    POINTING_DEG,
    SAFE_DEG_S,
    SAFE_SPIN_DEG_S,
    SAFE_SUN_DEG,
    SUNRISE_S,
    WINDOW_S,
)
from ..scenario.orbit_keys import EARTH_MU_M3_S2

# From best to worst.
STATES = ("pointing", "detumbled", "safe", "lost")
_GOAL_STATES = {"safe": "safe", "acquire": "safe", "detumble": "detumbled", "idle": None, "manual": None}
_AXIS_MODES = ("nadir", "sun", "axis", "ground", "auto")
_SAFE_RATE_SQUARED = math.radians(SAFE_DEG_S) ** 2
_SAFE_SPIN_RAD_S = math.radians(SAFE_SPIN_DEG_S)
_SUN_COSINE = math.cos(math.radians(SAFE_SUN_DEG))
_SUNRISE_TICKS = SUNRISE_S * TICKS_PER_S
_NEVER = -(2**40)

HELD = record_type(
    {"sun_axis": 3, "pointing_deg": (), "axis_pointing_deg": ()},
    {
        "window_ticks": (),
        # The last tick at which each condition was broken.
        "off_goal_tick": (),
        "axis_off_goal_tick": (),
        "fast_tick": (),
        "tumbling_tick": (),
        "off_sun_tick": (),
        "sun_counts_from_tick": (),
        # The end of the latest whole window of sunlight, and whether the sun was held throughout it.
        "sunlit_window_tick": (),
        "sun_held": (),
    },
)


def set_up(
    held: Any, duration_s: float, pointing_deg: float = POINTING_DEG, axis_deg: float = AXIS_POINTING_DEG
) -> None:
    held["pointing_deg"], held["axis_pointing_deg"] = pointing_deg, axis_deg
    held["window_ticks"] = round(min(WINDOW_S, duration_s / 10) / TICK_S)
    for name in (
        "off_goal_tick",
        "axis_off_goal_tick",
        "fast_tick",
        "tumbling_tick",
        "off_sun_tick",
        "sunlit_window_tick",
    ):
        held[name] = _NEVER


@compiled
def tally(held: Any, orbit: Any, plant: Any, tick: int, error_deg: float, axis_error_deg: float) -> None:
    """Each test is written so that NaN breaks it."""
    rate_rad_s = v.three(plant.rate_rad_s, 0)
    if not error_deg < held.pointing_deg:
        held.off_goal_tick = tick
    if not v.dot(rate_rad_s, rate_rad_s) < _SAFE_RATE_SQUARED:
        held.fast_tick = tick
        spin_rad_s = v.dot(rate_rad_s, v.three(held.sun_axis, 0))
        across_squared = v.dot(rate_rad_s, rate_rad_s) - spin_rad_s**2
        if not (across_squared < _SAFE_RATE_SQUARED and abs(spin_rad_s) < _SAFE_SPIN_RAD_S):
            held.tumbling_tick = tick
    if not axis_error_deg < held.axis_pointing_deg:
        held.axis_off_goal_tick = tick
    if not (orbit.present and orbit.sunlight >= FULL_SUNLIGHT):
        held.sun_counts_from_tick = tick + _SUNRISE_TICKS
        return
    aimed = v.rotate(v.four(plant.state, body.ATTITUDE), v.three(held.sun_axis, 0))
    if not v.dot(aimed, v.three(orbit.sun, 0)) > _SUN_COSINE:
        held.off_sun_tick = tick
    window_start_tick = tick - held.window_ticks
    if window_start_tick >= held.sun_counts_from_tick:
        held.sunlit_window_tick = tick
        held.sun_held = held.off_sun_tick < window_start_tick


def goal_state(commanded_mode: str) -> str | None:
    """None for a mode that has no goal."""
    return _GOAL_STATES.get(commanded_mode, "pointing")


def final_state(held: Any, orbit: Any, end_tick: int, commanded_mode: str, few_wheels: bool = False) -> str:
    """With too few wheels, a goal in orbit is one axis, and the sun may be held by a spin."""
    window_start_tick = end_tick - held["window_ticks"]
    slow = held["fast_tick"] < window_start_tick
    steady = held["tumbling_tick"] < window_start_tick if few_wheels else slow
    by_axis = few_wheels and commanded_mode in _AXIS_MODES
    holds = {
        "pointing": held["axis_off_goal_tick" if by_axis else "off_goal_tick"] < window_start_tick,
        "detumbled": slow and commanded_mode == "detumble",
        "safe": steady and held["sun_held"] and had_sun_lately(held, orbit, end_tick),
    }
    return next((state for state in (goal_state(commanded_mode), *holds) if state and holds[state]), "lost")


def had_sun_lately(held: Any, orbit: Any, end_tick: int) -> bool:
    """Whether a whole window of sunlight lies within the last orbit."""
    if held["sunlit_window_tick"] == _NEVER:
        return False
    velocity_m_s = orbit["velocity_m_s"]
    inverse_axis_per_m = 2 / np.linalg.norm(orbit["position_m"]) - velocity_m_s @ velocity_m_s / EARTH_MU_M3_S2
    motion_rad_s = math.sqrt(EARTH_MU_M3_S2 * max(inverse_axis_per_m, 0) ** 3)
    age_s = (end_tick - held["sunlit_window_tick"] + held["window_ticks"]) * TICK_S
    return bool(age_s * motion_rad_s <= 2 * math.pi)
