"""Why a run failed or ended lost: what went wrong first, when, and which key to look at.

Unlike the verdict, this listens to the firmware.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from adcs_interface import TICK_S, WHEEL_COUNT

from ..physics.truth import Truth
from ..scenario import plausibility
from ..scenario.authority import points_by_coils
from ..scenario.few_wheels import has_few_wheels
from ..scenario.figures import FULL_SUNLIGHT, SAFE_DEG_S
from ..scenario.model import Scenario
from . import end_state
from .alarms import TimedEvent, false_alarms
from .condition import Condition

_SATURATED_SHARE = 0.95
_SPIN_UP_RATIO = 1.5
_FALSE_ALARM_KEYS = {
    "wheel_fault": "flight.wheel_friction_rest_Nm and flight.wheel_friction_top_Nm",
    "coil_fault": "flight.coil_signature_T",
    "sun_sensor_fault": "flight.sun_full_counts",
    "gyro_fault": "spacecraft.ahrs.gyro_range_deg_s",
    "magnetometer_fault": "flight.coil_settle_ms",
    "link_lost": "flight.link_timeout_s",
    "coils_harmful": "flight.coil_settle_ms",
}
# Events that are trouble unless a later one undoes them: that event, and the key.
_TROUBLING_EVENTS = {
    "non_finite": ("computation_restored", "flight.law and its gains"),
    "coils_harmful": ("coils_restored", "flight.coil_polarity"),
    "disarmed": ("armed", "the events' `armed`"),
    "manual_timeout": ("armed", "flight.manual_timeout_ms"),
    "battery_cut": ("battery_recovered", "flight.battery_cut_V"),
    "attitude_stale": ("attitude_valid", "flight.attitude_timeout_ms"),
    "attitude_reset": ("attitude_valid", "spacecraft.orbit_sensors"),
    "no_attitude": ("attitude_valid", "spacecraft.orbit_sensors and the orbit"),
    "sun_missing": ("attitude_valid", "flight.masked_sun_sensors"),
    "neighbour_lost": ("neighbour_heard", "formation.loss"),
    "fix_lost": ("fix_valid", "flight.fix_timeout_ms"),
}
# By a word in the figure's name, for a run in which nothing else stands out.
_FIGURE_KEYS = {
    "detumble": "flight.detumble_gain_per_s and duration_s",
    "isolation": "flight.fault_detection",
    "estimate": "spacecraft.orbit_sensors",
    "max_position": "orbit_uplink_period_s",
    "wheel_speed": "flight.desaturation and flight.slew_momentum_share",
    "momentum": "flight.desaturation",
    "inertia": "flight.inertia_kg_m2 and flight.law",
    "crosslink": "formation.loss",
    "axis_error": "score_from_s, the orbit and spacecraft.centre_of_mass_m",
    "sun_": "score_from_s, flight.sun_axis and flight.sun_spin_rad_s",
    "max_": "score_from_s and flight.bandwidth_rad_s",
    "rms_": "score_from_s and flight.bandwidth_rad_s",
    "": "duration_s, and flight.law and its gains",
}
_COIL_POINTING_KEY = "duration_s, since coils take up to two orbits, and the margins of `adcs size`"


class Trouble(NamedTuple):
    time_s: float
    what: str
    key: str


@dataclass(frozen=True)
class Evidence:
    scenario: Scenario
    world: Truth
    condition: Condition
    events: list[TimedEvent]
    refusals: list[tuple[float, str]]
    history: dict[str, Any]
    summary: dict[str, Any]


def diagnose(run: Evidence, unmet: dict[str, str]) -> list[str]:
    """Two or three lines. `unmet` has the words for each expectation that failed."""
    troubles = [*_set_up(run), *_faults(run), *_reported(run), *_motion(run)]
    lines = [f"Before the run: {warning}." for warning in plausibility.warnings(run.scenario)[:1]]
    first_by_key: dict[str, Trouble] = {}
    for trouble in sorted(troubles, key=lambda item: item.time_s) if troubles or lines else [_shortfall(run, unmet)]:
        first_by_key.setdefault(trouble.key, trouble)
    lines += [f"At {time_s:.6g} s: {what}. Look at {key}." for time_s, what, key in first_by_key.values()]
    return [*lines[:2], _ending(run)]


def _set_up(run: Evidence) -> Iterator[Trouble]:
    scenario, world = run.scenario, run.world
    if run.condition.lacks_orbit and not scenario.orbit_uplink_period_s:
        yield Trouble(0, "no orbit was sent to the firmware", "orbit_uplink_period_s")
    if (masked := world.settings["masked_wheels"]) and has_few_wheels(scenario.spacecraft.hardware, masked):
        since_s = max((event.at_s for event, changes in scenario.timeline if "masked_wheels" in changes), default=0)
        yield Trouble(since_s, "the wheels left unmasked do not span three axes", "flight.masked_wheels")
    lost = run.summary["final_state"] == "lost"
    if lost and "sunlit" in run.history and run.history["sunlit"].max() < FULL_SUNLIGHT:
        yield Trouble(0, "the run starts in eclipse and never has the sun", "duration_s and the orbit")


def _faults(run: Evidence) -> Iterator[Trouble]:
    """The first, and the first that lasts."""
    lasting = run.condition.lasting_faults
    for fault in (*run.condition.faults[:1], *lasting[:1]):
        what = f"{fault}, to the end" if fault in lasting else f"{fault}, for {fault.until_s - fault.from_s:.4g} s"
        if fault.part == "computer":
            what = "a reset" + ", and no orbit was sent after it" * (fault in lasting)
        numbered = enumerate(run.scenario.events, 1)
        at_that_time = [(number, event) for number, event in numbered if abs(event.at_s - fault.from_s) <= TICK_S]
        named = [item for item in at_that_time if item[1].fault == f"{fault.part}_{fault.symptom}"] or at_that_time
        key = f"events[{named[0][0]}]" if named else "spacecraft.battery_V" if fault.part == "battery" else "events"
        if fault.part == "computer" and not run.world.settings["arm_on_boot"]:
            key += " and flight.arm_on_boot"
        yield Trouble(fault.from_s, what, key)


def _reported(run: Evidence) -> Iterator[Trouble]:
    for time_s, refusal in run.refusals[:1]:
        yield Trouble(time_s, refusal, "the event at that time")
    for alarm in false_alarms(run.events, run.condition)[:1]:
        yield Trouble(alarm.time_s, f"a false alarm, {alarm}", _FALSE_ALARM_KEYS[alarm.name])
    latest_s = {event.name: event.time_s for event in run.events}
    for event in run.events:
        undone_by, key = _TROUBLING_EVENTS.get(event.name, ("", ""))
        if key and event.time_s > latest_s.get(undone_by, -math.inf):
            yield Trouble(event.time_s, f"the firmware reported {event}", key)


def _motion(run: Evidence) -> Iterator[Trouble]:
    history, hardware = run.history, run.scenario.spacecraft.hardware
    speeds_rad_s = np.abs([history[f"wheel{number}_rad_s"] for number in range(1, WHEEL_COUNT + 1)])
    full = speeds_rad_s.max(axis=0) > _SATURATED_SHARE * hardware["wheel_max_speed_rad_s"]
    if hardware["actuators"] == "wheels" and full.any():
        what = f"wheel {speeds_rad_s[:, full.argmax()].argmax() + 1} reached its top speed"
        yield Trouble(history["t_s"][full.argmax()], what, "spacecraft.wheel_max_speed_rad_s and flight.desaturation")
    rates_deg_s = np.degrees(np.linalg.norm([history[f"w{axis}_rad_s"] for axis in "xyz"], axis=0))
    slower = np.flatnonzero(rates_deg_s <= _SPIN_UP_RATIO * max(rates_deg_s[0], SAFE_DEG_S))
    if "sunlit" in history and len(slower) and slower[-1] + 1 < len(rates_deg_s):
        what = f"the body spun up, from {rates_deg_s[0]:.3g}°/s at the start"
        yield Trouble(history["t_s"][slower[-1] + 1], what, "flight.coil_polarity and flight.wheel_polarity")
    if history["mode"][-1] == "detumble" and rates_deg_s[-1] >= SAFE_DEG_S and rates_deg_s[0] >= SAFE_DEG_S:
        what = f"a tumble of {rates_deg_s[0]:.3g}°/s, which the run ends before stopping"
        yield Trouble(0, what, "initial.rate_rad_s and duration_s")


def _shortfall(run: Evidence, unmet: dict[str, str]) -> Trouble:
    """With no mishap to blame, the first expectation that failed, or else the state."""
    history, end_s = run.history, run.world.tick * TICK_S
    keys = _FIGURE_KEYS
    if points_by_coils(run.scenario):
        # Neither `flight.law` nor its bandwidth has a part in that.
        keys = keys | dict.fromkeys(("max_", "rms_"), f"score_from_s, {_COIL_POINTING_KEY}") | {"": _COIL_POINTING_KEY}
    if not unmet:
        tolerance_deg = run.scenario.pointing_tolerance_deg
        near = np.flatnonzero(history["error_deg"] < tolerance_deg)
        if len(near) and near[-1] + 1 < len(history["t_s"]):
            return Trouble(history["t_s"][near[-1] + 1], f"the error rose above {tolerance_deg:g}°", keys[""])
        return Trouble(end_s, "the run ended before the goal had been reached and held", keys[""])
    name, words = next(iter(unmet.items()))
    key = next(key for word, key in keys.items() if word in name)
    scored = history["t_s"] >= run.scenario.score_from_s
    if name in ("max_sunlit_error_deg", "max_eclipse_error_deg"):
        scored &= (history["sunlit"] >= FULL_SUNLIGHT) == ("sunlit" in name)
        key = key if scored.any() else "score_from_s, duration_s and the orbit"
    elif name != "max_error_deg":
        return Trouble(end_s, words, key)
    beyond = scored & (history["error_deg"] > run.scenario.expect.get(name, math.inf))
    return Trouble(history["t_s"][beyond.argmax()] if beyond.any() else end_s, words, key)


def _ending(run: Evidence) -> str:
    summary, record = run.summary, run.world.record
    facts = [f"turning at {summary['final_rate_deg_s']:.3g}°/s"]
    if end_state.goal_state(run.world.settings["mode"]) in ("pointing", "safe"):
        facts.insert(0, f"{summary['final_error_deg']:.3g}° from its goal")
    if record["orbit"]["present"] and summary["final_state"] == "lost":
        if not end_state.had_sun_lately(record["held"], record["orbit"], run.world.tick):
            facts.append("with no whole window of sunlight")
        elif not record["held"]["sun_held"]:
            facts.append("off the sun")
    return f"It ended {summary['final_state']}: {', '.join(facts)}; the firmware was in `{run.history['mode'][-1]}`."
