"""The goals of the orbit modes, worked out from the true orbit, and the figures and history of a run in orbit."""

import math
from typing import Any

from adcs_interface import TICK_S
from adcs_interface.enums import AutoPointing, Mode

from ..jit import compiled, inlined, record_type
from ..physics import ephemeris
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.few_wheels import nadir_axis
from ..scenario.figures import DETUMBLED_DEG_S, FULL_SUNLIGHT, SAFE_SUN_DEG
from ..scenario.orbit_keys import EARTH_RADIUS_M, EARTH_RATE_RAD_S
from . import scoring

COLUMNS = (
    *(f"position_{axis}_m" for axis in "xyz"),
    *("altitude_m", "sunlit"),
    *(f"field_{axis}_T" for axis in "xyz"),
    *("sun_angle_deg", "axis_error_deg"),
)
_NADIR, _GROUND, _AXIS = int(Mode.NADIR), int(Mode.GROUND), int(Mode.AXIS)
_HOLD = int(Mode.ORBIT_HOLD)

ORBIT_SCORE = record_type(
    {
        "nadir_offset_wxyz": 4,
        "body_axis": 3,
        "sun_axis": 3,
        "sun_angle_deg": (),
        "axis_error_deg": (),
        "axis_error_squares": (),
        "max_axis_error_deg": (),
        "max_sun_angle_deg": (),
        "direction_inertial": 3,
        "site_ecef_m": 3,
        "detumble_time_s": (),
        "max_sunlit_error_deg": (),
        "max_eclipse_error_deg": (),
    },
    {
        # The mode whose goal the error is measured from, or zero for a mode of the bench.
        "goal": (),
        # A spacecraft that was built with too few wheels is not asked to hold its turn about the nadir.
        "few_wheels": (),
        "detumbled": (),
        # Counts of steps.
        "scored_in_sunlight": (),
        "scored_in_eclipse": (),
        "scored_off_sun": (),
    },
)


def aim(score: Any, settings: dict[str, Any]) -> None:
    goal = Mode[settings["mode"].upper()]
    if goal == Mode.AUTO:
        goal = Mode(Mode.NADIR + AutoPointing[settings["auto_pointing"].upper()])
    score["goal"] = goal if Mode.NADIR <= goal <= Mode.ACQUIRE or goal == Mode.ORBIT_HOLD else 0
    score["sun_axis"], score["nadir_offset_wxyz"] = settings["sun_axis"], settings["nadir_offset_wxyz"]
    if goal in (Mode.NADIR, Mode.ORBIT_HOLD):
        score["body_axis"] = nadir_axis(settings, score["few_wheels"] and goal == Mode.NADIR)
    else:
        score["body_axis"] = settings["sun_axis" if goal in (Mode.SUN, Mode.SAFE, Mode.ACQUIRE) else "pointing_axis"]
    score["direction_inertial"] = settings["direction_inertial"]
    site = (settings[f"ground_{name}"] for name in ("latitude_deg", "longitude_deg", "altitude_m"))
    score["site_ecef_m"] = ephemeris.site_ecef_m(*site)


@inlined
def _angle_deg(first: v.Vector, second: v.Vector) -> float:
    return math.degrees(math.atan2(v.length(v.cross(first, second)), v.dot(first, second)))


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


@inlined
def _wanted_direction(score: Any, orbit: Any, tick: int) -> v.Vector:
    if score.goal in (_NADIR, _HOLD):
        return v.scale(v.three(orbit.position_m, 0), -1.0)
    if score.goal == _GROUND:
        time_s = tick * TICK_S * orbit.pace
        earth = v.from_rotation_vector((0.0, 0.0, orbit.sidereal_start_rad + EARTH_RATE_RAD_S * time_s))
        return v.subtract(v.rotate(earth, v.three(score.site_ecef_m, 0)), v.three(orbit.position_m, 0))
    return v.three(score.direction_inertial, 0) if score.goal == _AXIS else v.three(orbit.sun, 0)


@compiled
def error_deg(score: Any, orbit: Any, plant: Any, tick: int) -> float:
    """From a goal in orbit."""
    attitude = v.four(plant.state, body.ATTITUDE)
    if score.goal == _HOLD or (score.goal == _NADIR and not score.few_wheels):
        return math.degrees(_nadir_error_rad(score, orbit, attitude))
    return _angle_deg(v.rotate(attitude, v.three(score.body_axis, 0)), _wanted_direction(score, orbit, tick))


@compiled
def measure(score: Any, bench: Any, orbit: Any, plant: Any, tick: int) -> None:
    """Sets this step's angles, and for a goal in orbit `bench.error_deg`."""
    attitude, axis = v.four(plant.state, body.ATTITUDE), v.three(score.body_axis, 0)
    score.sun_angle_deg = _angle_deg(v.rotate(attitude, v.three(score.sun_axis, 0)), v.three(orbit.sun, 0))
    wanted = _wanted_direction(score, orbit, tick) if score.goal else v.rotate(scoring.goal(bench), axis)
    score.axis_error_deg = _angle_deg(v.rotate(attitude, axis), wanted)
    if score.goal:
        bench.error_deg = error_deg(score, orbit, plant, tick)


@compiled
def tally(score: Any, orbit: Any, plant: Any, tick: int, error_deg: float, scored: bool) -> None:
    if not score.detumbled:
        score.detumble_time_s = tick * TICK_S
        score.detumbled = math.degrees(v.length(v.three(plant.rate_rad_s, 0))) < DETUMBLED_DEG_S
    if not scored:
        return
    score.axis_error_squares += score.axis_error_deg**2
    score.max_axis_error_deg = max(score.max_axis_error_deg, score.axis_error_deg)
    if orbit.sunlight >= FULL_SUNLIGHT:
        score.scored_in_sunlight += 1
        score.scored_off_sun += not score.sun_angle_deg <= SAFE_SUN_DEG
        score.max_sun_angle_deg = max(score.max_sun_angle_deg, score.sun_angle_deg)
        score.max_sunlit_error_deg = max(score.max_sunlit_error_deg, error_deg)
    else:
        score.scored_in_eclipse += 1
        score.max_eclipse_error_deg = max(score.max_eclipse_error_deg, error_deg)


@compiled
def record(score: Any, orbit: Any, plant: Any, row: Any) -> None:
    """In the order of COLUMNS. The altitude is over the equator's radius, and the field in body axes."""
    position = v.three(orbit.position_m, 0)
    v.put(row, 0, position)
    row[3] = v.length(position) - EARTH_RADIUS_M
    row[4] = orbit.sunlight
    v.put(row, 5, body.field_body_T(plant, plant.state))
    row[8], row[9] = score.sun_angle_deg, score.axis_error_deg


def figures(score: Any) -> dict[str, float]:
    kept = ("detumble_time_s", "max_sunlit_error_deg", "max_eclipse_error_deg", "max_axis_error_deg")
    sunlit_steps = int(score["scored_in_sunlight"])
    steps = sunlit_steps + int(score["scored_in_eclipse"])
    return {name: float(score[name]) for name in (*kept, "max_sun_angle_deg")} | {
        "rms_axis_error_deg": math.sqrt(score["axis_error_squares"] / max(steps, 1)),
        "off_sun_percent": 100 * int(score["scored_off_sun"]) / max(sunlit_steps, 1),
    }


def missing(score: Any) -> dict[str, str]:
    needs = {
        "detumble_time_s": ("detumbled", f"the rate never fell under {DETUMBLED_DEG_S}°/s"),
        **dict.fromkeys(
            ("max_sunlit_error_deg", "max_sun_angle_deg", "off_sun_percent"),
            ("scored_in_sunlight", "there was no full sunlight from score_from_s on"),
        ),
        "max_eclipse_error_deg": ("scored_in_eclipse", "there was no eclipse from score_from_s on"),
    }
    return {name: why for name, (flag, why) in needs.items() if not score[flag]}
