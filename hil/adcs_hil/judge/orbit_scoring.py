"""The goals of the orbit modes, worked out from the true orbit, and the figures and history of a run in orbit."""

import math
from typing import Any

from adcs_interface import TICK_S
from adcs_interface.enums import AutoPointing, Mode

from ..jit import compiled, inlined, record_type
from ..physics import ephemeris
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.figures import DETUMBLED_DEG_S, FULL_SUNLIGHT
from ..scenario.orbit_keys import EARTH_RADIUS_M, EARTH_RATE_RAD_S

COLUMNS = (*(f"position_{axis}_m" for axis in "xyz"), "altitude_m", "sunlit", *(f"field_{axis}_T" for axis in "xyz"))
_NADIR, _GROUND, _AXIS = int(Mode.NADIR), int(Mode.GROUND), int(Mode.AXIS)
_HOLD = int(Mode.ORBIT_HOLD)

ORBIT_SCORE = record_type(
    {
        "nadir_offset_wxyz": 4,
        "body_axis": 3,
        "direction_inertial": 3,
        "site_ecef_m": 3,
        "detumble_time_s": (),
        "max_sunlit_error_deg": (),
        "max_eclipse_error_deg": (),
    },
    # `goal` is the mode whose goal the error is measured from, or zero for a mode of the bench.
    {"goal": (), "detumbled": (), "scored_in_sunlight": (), "scored_in_eclipse": ()},
)


def aim(score: Any, settings: dict[str, Any]) -> None:
    goal = Mode[settings["mode"].upper()]
    if goal == Mode.AUTO:
        goal = Mode(Mode.NADIR + AutoPointing[settings["auto_pointing"].upper()])
    score["goal"] = goal if Mode.NADIR <= goal <= Mode.ACQUIRE or goal == Mode.ORBIT_HOLD else 0
    score["body_axis"] = settings["pointing_axis" if goal in (Mode.GROUND, Mode.AXIS) else "sun_axis"]
    score["nadir_offset_wxyz"] = settings["nadir_offset_wxyz"]
    score["direction_inertial"] = settings["direction_inertial"]
    site = (settings[f"ground_{name}"] for name in ("latitude_deg", "longitude_deg", "altitude_m"))
    score["site_ecef_m"] = ephemeris.site_ecef_m(*site)


@inlined
def _nadir_error_rad(score: Any, orbit: Any, attitude: v.Quaternion) -> float:
    """The orbit frame has z down and y against the orbit's normal. That of `orbit_hold` has x along the velocity."""
    position = v.three(orbit.position_m, 0)
    normal = v.cross(position, v.three(orbit.velocity_m_s, 0))
    down, right = v.scale(position, -1 / v.length(position)), v.scale(normal, -1 / v.length(normal))
    if score.goal == _HOLD:
        velocity = v.three(orbit.velocity_m_s, 0)
        down = v.scale(v.cross(velocity, right), 1 / v.length(velocity))
    held = v.multiply(attitude, v.inverse(v.four(score.nadir_offset_wxyz, 0)))
    x, y, z = v.rotate_back(held, v.cross(right, down)), v.rotate_back(held, right), v.rotate_back(held, down)
    return math.atan2(v.length((y[2] - z[1], z[0] - x[2], x[1] - y[0])), x[0] + y[1] + z[2] - 1)


@compiled
def error_deg(score: Any, orbit: Any, plant: Any, tick: int) -> float:
    attitude = v.four(plant.state, body.ATTITUDE)
    if score.goal in (_NADIR, _HOLD):
        return math.degrees(_nadir_error_rad(score, orbit, attitude))
    wanted = v.three(score.direction_inertial, 0) if score.goal == _AXIS else v.three(orbit.sun, 0)
    if score.goal == _GROUND:
        time_s = tick * TICK_S * orbit.pace
        earth = v.from_rotation_vector((0.0, 0.0, orbit.sidereal_start_rad + EARTH_RATE_RAD_S * time_s))
        wanted = v.subtract(v.rotate(earth, v.three(score.site_ecef_m, 0)), v.three(orbit.position_m, 0))
    aimed = v.rotate(attitude, v.three(score.body_axis, 0))
    return math.degrees(math.atan2(v.length(v.cross(aimed, wanted)), v.dot(aimed, wanted)))


@compiled
def tally(score: Any, orbit: Any, plant: Any, tick: int, error_deg: float, scored: bool) -> None:
    if not score.detumbled:
        score.detumble_time_s = tick * TICK_S
        score.detumbled = math.degrees(v.length(v.three(plant.rate_rad_s, 0))) < DETUMBLED_DEG_S
    if scored and orbit.sunlight >= FULL_SUNLIGHT:
        score.scored_in_sunlight = 1
        score.max_sunlit_error_deg = max(score.max_sunlit_error_deg, error_deg)
    elif scored:
        score.scored_in_eclipse = 1
        score.max_eclipse_error_deg = max(score.max_eclipse_error_deg, error_deg)


@compiled
def record(orbit: Any, plant: Any, row: Any) -> None:
    """In the order of COLUMNS. The altitude is over the equator's radius, and the field in body axes."""
    position = v.three(orbit.position_m, 0)
    v.put(row, 0, position)
    row[3] = v.length(position) - EARTH_RADIUS_M
    row[4] = orbit.sunlight >= FULL_SUNLIGHT
    v.put(row, 5, body.field_body_T(plant, plant.state))


def figures(score: Any) -> dict[str, float]:
    return {name: float(score[name]) for name in ("detumble_time_s", "max_sunlit_error_deg", "max_eclipse_error_deg")}


def missing(score: Any) -> dict[str, str]:
    needs = {
        "detumble_time_s": ("detumbled", f"the rate never fell under {DETUMBLED_DEG_S}°/s"),
        "max_sunlit_error_deg": ("scored_in_sunlight", "there was no full sunlight from score_from_s on"),
        "max_eclipse_error_deg": ("scored_in_eclipse", "there was no eclipse from score_from_s on"),
    }
    return {name: why for name, (flag, why) in needs.items() if not score[flag]}
