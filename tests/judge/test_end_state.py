"""The final state and missed goals. The body coasts, so its truth is known whatever the firmware would do."""

import math

import pytest

from adcs_hil.judge import end_state
from adcs_hil.world import World, ticks_in
from flying import fly, scenario

# On the default date the sun lies along x. In this orbit it sets at 1,770 s and rises at 3,910 s.
NOON = {"kind": "orbit", "inclination_deg": 90, "torques": []}
FAR_WXYZ = [0, 1, 0, 0]


def coast(duration_s, mode="idle", events=(), flight=None, **keys):
    told = {"mode": mode, "target_wxyz": FAR_WXYZ, "sun_axis": [1, 0, 0]} | (flight or {})
    events = [{"at_s": 0, "armed": False}, *events]
    return fly(target="fast", duration_s=duration_s, history_period_s=3600, flight=told, events=events, **keys).summary


def turned(angle_deg):
    return [math.cos(math.radians(angle_deg / 2)), 0, 0, math.sin(math.radians(angle_deg / 2))]


def glance(at_s, name, away, back):
    """For a tenth of a second, which no row of the history sees."""
    return [{"at_s": at_s, name: away}, {"at_s": at_s + 0.1, name: back}]


@pytest.mark.parametrize(("error_deg", "state"), [(1.9, "pointing"), (2.1, "lost")])
def test_pointing_is_within_2_degrees(error_deg, state):
    summary = coast(10, "point", flight={"target_wxyz": turned(error_deg)})
    missed = state == "lost"
    assert (summary["final_state"], summary["unrecovered"], summary["goal_missed"]) == (state, missed, missed)


@pytest.mark.parametrize(
    ("duration_s", "at_s", "state"),
    [(100, 89.5, "pointing"), (100, 90.5, "lost"), (900, 839, "pointing"), (900, 841, "lost")],
)
def test_pointing_holds_throughout_the_window(duration_s, at_s, state):
    events = glance(at_s, "target_wxyz", FAR_WXYZ, turned(0))
    summary = coast(duration_s, "point", events, {"target_wxyz": turned(0)})
    assert summary["final_error_deg"] < 0.1 and summary["final_state"] == state


@pytest.mark.parametrize(
    ("mode", "rate_deg_s", "state"), [("detumble", 1.9, "detumbled"), ("detumble", 2.1, "lost"), ("point", 1.9, "lost")]
)
def test_detumbled_is_slow_and_commanded(mode, rate_deg_s, state):
    assert coast(10, mode, initial={"rate_rad_s": [0, 0, math.radians(rate_deg_s)]})["final_state"] == state


@pytest.mark.parametrize(
    ("mode", "off_sun_deg", "rate_deg_s", "state", "missed"),
    [
        ("nadir", 9, 0, "safe", 1),
        ("nadir", 11, 0, "lost", 1),
        ("nadir", 0, 2.1, "lost", 1),
        ("safe", 0, 1.9, "safe", 0),
        ("sun", 0, 0, "pointing", 0),
        ("idle", 11, 0, "lost", 0),
    ],
)
def test_safe_is_slow_and_facing_the_sun(mode, off_sun_deg, rate_deg_s, state, missed):
    initial = {"attitude_wxyz": turned(off_sun_deg), "rate_rad_s": [math.radians(rate_deg_s), 0, 0]}
    summary = coast(10, mode, environment=NOON, initial=initial)
    assert (summary["final_state"], summary["goal_missed"]) == (state, missed)


@pytest.mark.parametrize(
    ("anomaly_deg", "duration_s", "away_at_s", "state"),
    [
        pytest.param(180, 100, 0, "lost", id="never had the sun"),
        pytest.param(105, 300, 150, "safe", id="off the sun in eclipse"),
        pytest.param(105, 300, 100, "lost", id="off the sun just before it set"),
        pytest.param(105, 300, 60, "safe", id="off the sun before that window"),
        pytest.param(245, 200, 0, "lost", id="only the first 180 s after sunrise"),
        pytest.param(245, 300, 0, "safe", id="a window after those"),
        pytest.param(105, 2400, 2390, "safe", id="off the sun just after it rose"),
    ],
)
def test_sun_is_judged_in_the_latest_window_of_sunlight(anomaly_deg, duration_s, away_at_s, state):
    events = glance(away_at_s, "sun_axis", [0, 0, 1], [1, 0, 0])
    assert (
        coast(duration_s, events=events, environment=NOON | {"true_anomaly_deg": anomaly_deg})["final_state"] == state
    )


@pytest.mark.parametrize(("age_s", "state"), [(5600, "safe"), (5700, "lost")])
def test_sunlit_window_lies_within_the_last_orbit(age_s, state):
    world = World(scenario(duration_s=10, environment=NOON))
    held = world.record["held"]
    held["sun_held"], held["sunlit_window_tick"], held["off_goal_tick"] = 1, held["window_ticks"], ticks_in(age_s)
    assert end_state.final_state(held, world.record["orbit"], ticks_in(age_s), "nadir") == state


def fault(name, **keys):
    return {"at_s": 1, "fault": name, **keys}


@pytest.mark.parametrize(
    ("events", "missed", "kind"),
    [
        ([], 1, "none"),
        ([{"at_s": 1, "masked_wheels": [1, 2, 3, 4]}], 1, "none"),
        ([fault("gyro_wild", for_s=1), fault("wheel_dead", for_s=2)], 1, "passing"),
        ([fault("gyro_wild")], 0, "lasting"),
        ([fault("magnetometer_frozen", for_s=60)], 0, "lasting"),
        ([fault("link_lost")], 0, "lasting"),
        ([fault("sun_sensor_silent")], 1, "lasting"),
        ([fault("coil_dead"), fault("gyro_wild", for_s=1)], 1, "actuator"),
        ([fault("wheel_dead"), fault("wheel_stuck")], 1, "actuator"),
        ([fault("wheel_dead"), fault("coil_dead")], 1, "lasting"),
        ([fault("wheel_dead"), fault("wheel_stuck", unit=2)], 0, "lasting"),
        ([{"at_s": 1, "battery_V": 10}], 0, "lasting"),
        ([{"at_s": 1, "battery_V": 10}, {"at_s": 2, "battery_V": 11}], 1, "passing"),
        ([{"at_s": 1, "silence_ahrs_s": 60}], 0, "lasting"),
        ([{"at_s": 1, "silence_ahrs_s": 1}], 1, "passing"),
        ([fault("reset")], 1, "passing"),
        ([fault("reset"), fault("reset", at_s=3)], 0, "lasting"),
        ([fault("power_cut")], 0, "lasting"),
        ([fault("power_cut"), {"at_s": 4, "uplink_orbit": True}], 1, "passing"),
        ([fault("power_cut"), fault("link_lost", for_s=3.5), {"at_s": 4, "uplink_orbit": True}], 0, "lasting"),
    ],
)
def test_goal_is_missed_unless_the_truth_forbids_it(events, missed, kind):
    summary = coast(5, "nadir", events, environment=NOON)
    assert (summary["goal_missed"], summary["fault_kind"]) == (missed, kind)


def test_goal_is_not_missed_without_any_orbit_uplink():
    assert coast(5, "nadir", environment=NOON, orbit_uplink_period_s=0)["goal_missed"] == 0
