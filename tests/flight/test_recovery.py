"""`auto` returns to its goal with no word from the ground, and says why when it has no attitude."""

import math
from datetime import timedelta

import numpy as np
import pytest

from adcs_ground.orbit_uplink import clock_fields
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals.by_feature import FEATURE_OF
from flying import event_time
from kernel_eval import LAYOUT
from orbits import DAWN_DUSK, IN_SHADOW, At, between, fault, in_orbit, modes, speeds_deg_s, times_of, words

LOADED = {"wheel_speed_rad_s": [250, -250, 250, 250]}
STATE = [
    name
    for name, signal in LAYOUT.signals.items()
    if not signal.integer and name not in PARAMETERS and name not in FEATURE_OF
]
VITAL = ("attitude_wxyz", "wheel_speed_rad_s", "integral_torque_Nm", "filter_covariance", "position_inertial_m")


def spoil(name, value=math.nan):
    def action(simulation):
        words(simulation, name)[:] = value

    return action


def survives(name, value=math.nan):
    outcome = in_orbit("auto", 400, initial=LOADED, taps=[At({100: spoil(name, value)})], history_period_s=0.5)
    assert not times_of(outcome, "disarmed"), name
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0), name
    assert speeds_deg_s(outcome.history, 100).max() < 20, name
    return outcome


@pytest.mark.parametrize("value", [math.nan, math.inf])
@pytest.mark.parametrize("name", VITAL)
def test_non_finite_value_is_survived(name, value):
    survives(name, value)


def test_non_finite_value_is_reported_and_so_is_the_recovery():
    outcome = survives("attitude_wxyz")
    assert 100 <= event_time(outcome, "non finite") <= event_time(outcome, "mode changed: safe") < 100.01
    assert event_time(outcome, "computation restored") == pytest.approx(112, abs=0.5)


@pytest.mark.verify
def test_non_finite_value_is_survived_in_every_signal():
    assert len(STATE) > 100
    for name in STATE:
        survives(name)


def test_spoilt_orbit_is_taken_up_again_from_the_last_good_one():
    names = [name for name in STATE if name.startswith("orbit_")]
    outcome = in_orbit("auto", 200, taps=[At({100: lambda simulation: [spoil(name)(simulation) for name in names]})])
    assert outcome.summary["max_position_error_m"] < 100
    assert modes(outcome) == ["acquire", "nadir"]


def test_non_finite_value_in_manual_mode_disarms_even_in_orbit():
    flight = {"manual_timeout_ms": 10_000}
    outcome = in_orbit("manual", 5, flight=flight, taps=[At({2: spoil("wheel_speed_rad_s")})])
    assert event_time(outcome, "disarmed") == pytest.approx(2, abs=0.1)


def test_clock_counts_skipped_ticks():
    clock_ms = []

    def read(simulation):
        clock_ms.append(int(words(simulation, "clock_time_ms")[0]))

    def skip(simulation):
        read(simulation)
        words(simulation, "skipped_ticks")[0] = 50

    in_orbit("auto", 12, taps=[At({10: skip, 11: read, 12: read})])
    assert np.diff(clock_ms).tolist() == [1200, 1000]


@pytest.mark.parametrize(
    ("cause", "keys"),
    [
        ("no sun", {"environment": IN_SHADOW}),
        ("no orbit", {"orbit_uplink_period_s": 0}),
        ("no gyro", {"events": [fault("gyro_silent", 10)]}),
        ("no magnetometer", {"events": [fault("magnetometer_silent", 0)], "environment": IN_SHADOW}),
        ("field too weak", {"environment": DAWN_DUSK | {"altitude_km": 20_000, "inclination_deg": 55}}),
    ],
)
def test_event_says_once_why_there_is_no_attitude(cause, keys):
    assert len(times_of(in_orbit("auto", 60, **keys), f"no attitude: {cause}")) == 1


def test_no_attitude_is_taken_from_a_sun_and_field_in_line():
    """At noon in a polar orbit, the two line up on the day side."""
    causes = set()
    for anomaly_deg in range(-60, 61, 10):
        outcome = in_orbit("auto", 8, environment={"kind": "orbit", "true_anomaly_deg": anomaly_deg})
        causes |= {text for _, text in outcome.events if text.startswith("no attitude")}
        if times_of(outcome, "attitude valid"):
            assert outcome.summary["max_estimate_error_deg"] < 10
    assert "no attitude: sun and field in line" in causes


def test_filter_that_the_sensors_keep_contradicting_says_so_and_waits_longer():
    def shift(simulation):
        simulation.world.ahrs["gyro_bias_rad_s"] = np.array([0.03, -0.03, 0.03]) * (-1) ** (simulation.time_s // 3)

    outcome = in_orbit("auto", 500, taps=[At(dict.fromkeys(range(100, 500), shift))])
    (alarm_s,) = times_of(outcome, "attitude reset")
    assert 100 < alarm_s < 120
    assert not [time_s for time_s in times_of(outcome, "attitude valid") if time_s > alarm_s]
    assert [text for _, text in outcome.events if text.startswith("no attitude") and "rejected" in text]
    # The bias itself jumps by 6°/s, and a slew to the sun adds 1.5°/s.
    assert speeds_deg_s(outcome.history, 130).max() < 8


def test_filter_that_was_knocked_off_starts_again():
    outcome = in_orbit("auto", 330, taps=[At({100: spoil("attitude_wxyz", 0.5)})])
    assert 100 < event_time(outcome, "attitude stale") < 107 < event_time(outcome, "filter restored") < 125
    assert outcome.summary["final_state"] == "pointing"


def test_attitude_is_given_up_with_the_gyro():
    outcome = in_orbit("nadir", 130, events=[fault("gyro_silent", 100, 5)])
    assert event_time(outcome, "attitude stale") < 100.2
    assert times_of(outcome, "attitude valid")[-1] == pytest.approx(115, abs=0.2)


def test_commanded_mode_is_not_given_up_for_the_battery_the_link_or_the_magnetometer():
    events = [{"at_s": 60, "battery_V": 10}, fault("link_lost", 61), fault("magnetometer_silent", 62)]
    outcome = in_orbit("nadir", 120, flight={"link_timeout_s": 20}, events=events)
    assert times_of(outcome, "link lost") and len(times_of(outcome, "battery low")) == 1
    assert set(between(outcome.history, outcome.history["mode"], 10)) == {"nadir"}


def test_power_cut_in_orbit_arms_again_and_faces_the_sun():
    outcome = in_orbit("auto", 400, flight={"arm_on_boot": True}, initial=LOADED, events=[fault("power_cut", 100)])
    assert event_time(outcome, "self armed") < 103
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("safe", 0)


def test_reset_in_orbit_returns_to_nadir_with_no_uplink():
    events = [fault("link_lost", 99), fault("reset", 100)]
    outcome = in_orbit("auto", 400, flight={"arm_on_boot": True}, initial=LOADED, events=events)
    assert 101 <= times_of(outcome, "orbit ready")[-1] < 101.3
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0)
    assert outcome.history["mode"][-1] == "nadir" and outcome.summary["final_error_deg"] < 0.5


def test_reset_in_manual_mode_does_not_arm_again():
    flight = {"arm_on_boot": True, "manual_timeout_ms": 10_000}
    outcome = in_orbit("manual", 8, flight=flight, events=[fault("reset", 2)])
    assert times_of(outcome, "booted")
    assert not times_of(outcome, "self armed")


@pytest.mark.parametrize("mode", ["nadir", "ground"])
def test_mode_that_needs_an_orbit_faces_the_sun_without_one(mode):
    outcome = in_orbit(mode, 5, orbit_uplink_period_s=0, spacecraft={"sensors": "ideal"})
    assert modes(outcome) == ["acquire"]


def test_sun_that_is_lost_in_daylight_is_searched_for():
    """The sun is on the −z face, whose head dies. No magnetometer means no attitude to carry on by."""
    events = [fault("magnetometer_silent", 0), fault("sun_sensor_silent", 150, unit=6)]
    history = in_orbit("safe", 480, events=events).history
    assert speeds_deg_s(history, 200, 440).max() < 0.3
    assert speeds_deg_s(history, 465).mean() == pytest.approx(0.4, abs=0.1)


def test_correcting_the_clock_moves_the_orbit_with_it():
    def lose_time(simulation):
        words(simulation, "clock_time_ms")[0] -= 5000
        words(simulation, "orbit_lag_ms")[0] -= 5000

    def correct(simulation):
        now = simulation.scenario.environment.start + timedelta(seconds=simulation.time_s)
        simulation.send(simulation.log.command("set_clock", **clock_fields(now)))

    def compare(simulation):
        errors_m.append(
            math.dist(words(simulation, "position_inertial_m"), simulation.world.record["orbit"]["position_m"])
        )

    errors_m = []
    in_orbit("auto", 20, taps=[At({10: lose_time, 12: compare, 13: correct, 15: compare})])
    assert errors_m[0] > 30_000
    # The published position is up to 100 ms old.
    assert errors_m[1] < 1000


def test_refused_commands_show_that_the_link_is_alive():
    def only_nonsense(simulation):
        simulation.loop.send(simulation.log.command("set_parameter", parameter_id=1, words=[0] * MAX_WORDS))

    taps = [At(dict.fromkeys(range(10, 40, 2), only_nonsense))]
    outcome = in_orbit("auto", 60, flight={"link_timeout_s": 9}, events=[fault("link_lost", 5)], taps=taps)
    assert times_of(outcome, "link lost") == [pytest.approx(47, abs=0.3)]
