"""Offsets, biases, albedo and a drifting clock, none of which the firmware is told; and a star tracker."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_ground.orbit_uplink import orbit_fields
from adcs_hil.devices.star_tracker import j2000_from_teme_wxyz
from flying import event_time, fly, rotation, wxyz
from kernel_eval import evaluate
from orbits import At, between, fault, in_orbit, speeds_deg_s, times_of, words

MORNING = {"kind": "orbit", "raan_deg": -22.5}
BRIGHT_EARTH = MORNING | {"albedo": 0.3}
BARE_DIODES = {"sun_sensor_kind": "cosine", "sun_scale_error": 0.05}


def final(name, at_s):
    found = []
    return found, At({at_s: lambda simulation: found.extend(words(simulation, name).tolist())})


@pytest.mark.parametrize("offset_T", [[46e-6, -46e-6, 46e-6], [0, 0, -80e-6], [5e-6, -4e-6, 2e-6]])
@pytest.mark.parametrize("tumble_deg_s", [0, 280])
def test_offset_is_learnt(offset_T, tumble_deg_s):
    learnt, tap = final("learnt_offset_T", duration_s := 2400 if tumble_deg_s else 400)
    keys = {
        "spacecraft": {"hard_iron_T": offset_T},
        "initial": {"rate_rad_s": np.radians([tumble_deg_s, 30, 30]).tolist()},
    }
    outcome = in_orbit("auto", duration_s, history_period_s=2, taps=[tap], **keys)
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0)
    assert speeds_deg_s(outcome.history).max() < 1.01 * speeds_deg_s(outcome.history)[0]
    assert learnt == pytest.approx(offset_T, abs=2e-6)


def test_offset_that_appears_in_flight_is_learnt_with_the_dump_off():
    def switch_on(simulation):
        simulation.world.ahrs["hard_iron_T"] = [-40e-6, 10e-6, 30e-6]

    keys = {"taps": [At({100: switch_on})], "initial": {"wheel_speed_rad_s": [500, 0, -500, 0]}}
    outcome = in_orbit("auto", 700, flight={"dump_gain_per_s": 0.005}, **keys)
    history, span = outcome.history, [event_time(outcome, f"field offset {word}") for word in ("doubted", "learnt")]
    driven = sum(np.abs(history[name]) for name in history if "dipole" in name)
    assert between(history, driven, 90, 100).any() and not between(history, driven, span[0] + 1, span[1]).any()
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0)


def test_measured_calibration_needs_no_learning_and_replaces_what_was_learnt():
    iron = {"hard_iron_T": [6e-5, 0, -3e-5], "soft_iron": [1.2, 1, 0.8]}
    told = {"field_offset_T": iron["hard_iron_T"], "field_soft_iron": [1 / 1.2, 1, 1 / 0.8]}
    outcome = in_orbit("auto", 150, spacecraft=iron, flight=told)
    assert not times_of(outcome, "field offset") and outcome.summary["final_error_deg"] < 1

    late = [{"at_s": 300, "field_offset_T": iron["hard_iron_T"]}]
    outcome = in_orbit("auto", 450, spacecraft={"hard_iron_T": iron["hard_iron_T"]}, events=late)
    assert len(times_of(outcome, "field offset")) == 2 and outcome.summary["final_error_deg"] < 1


def test_wrong_orbit_leaves_no_offset_behind_and_the_dump_comes_back():
    def mislead(simulation):
        orbit, start = simulation.world.record["orbit"], simulation.scenario.environment.start
        turn = Rotation.from_euler("x", 80, degrees=True)
        fields = orbit_fields(start, turn.apply(orbit["position_m"]), turn.apply(orbit["velocity_m_s"]))
        simulation.send(simulation.log.command("set_orbit", **fields))

    learnt, tap = final("learnt_offset_T", 1500)
    outcome = in_orbit("auto", 1500, taps=[At({1: mislead}), tap], history_period_s=5)
    assert learnt == [0, 0, 0]
    assert times_of(outcome, "field offset doubted")
    assert times_of(outcome, "desaturation phase: off")[-1] < times_of(outcome, "desaturation phase")[-1]
    assert outcome.summary["final_rate_deg_s"] < 2.5


@pytest.mark.parametrize("bias_deg_s", [[1, -1, 1], [0, 0, 3]])
def test_large_gyro_bias_is_learnt(bias_deg_s):
    def set_bias(simulation):
        simulation.world.ahrs["gyro_bias_rad_s"] = np.radians(bias_deg_s)

    learnt, tap = final("gyro_bias_rad_s", 200)
    outcome = in_orbit("auto", 200, taps=[At({0: set_bias}), tap])
    assert np.degrees(learnt) == pytest.approx(bias_deg_s, abs=0.01)
    assert outcome.summary["final_state"] == "pointing"


@pytest.mark.parametrize("sensors", [{}, BARE_DIODES | {"sun_scale_error": 0}], ids=["quadrant", "cosine"])
def test_allowing_for_albedo_halves_the_error_at_least(sensors):
    keys = {"environment": BRIGHT_EARTH, "spacecraft": {"orbit_sensors": sensors}, "score_from_s": 200}
    told, untold = (in_orbit("auto", 1300, flight=flight, **keys).summary for flight in ({}, {"earth_albedo": 0}))
    assert told["rms_error_deg"] < min(2, 0.5 * untold["rms_error_deg"])
    assert told["false_alarms"] == 0


def test_soft_iron_and_the_diodes_gains_are_learnt():
    errors = {}

    def compare(simulation):
        field = simulation.world.ahrs["field_distortion"]
        stretch = words(simulation, "learnt_soft_iron")[:3]
        errors["field"] = np.abs(np.diag(field) - 1), np.abs(np.diag(field) * (1 + stretch) - 1)
        gains = simulation.world.orbit_sensors["head_gains"]
        errors["light"] = np.abs(gains - 1), np.abs(gains * (1 + words(simulation, "learnt_face_gains")) - 1)

    spacecraft = {"orbit_sensors": BARE_DIODES | {"field_scale_error": 0.03}}
    in_orbit("track", 1200, spacecraft=spacecraft, flight=ALL_ROUND, taps=[At({1200: compare})], history_period_s=10)
    for before, after in errors.values():
        assert after.mean() < 0.35 * before.mean()
    assert len(errors) == 2


ALL_ROUND = {"trajectory_amplitude_rad": [3, 1.4, 3], "trajectory_frequency_rad_s": [0.007, 0.013, 0.0101]}


@pytest.mark.parametrize("symptom", ["silent", "wild"])
def test_bare_diode_that_fails_is_set_aside_and_the_rest_carry_on(symptom):
    flight = {"auto_pointing": "sun", "sun_axis": [0.6667, 0.6667, 0.3333]}
    events, spacecraft = [fault(f"sun_sensor_{symptom}", 200, 100, unit=1)], {"orbit_sensors": BARE_DIODES}
    outcome = in_orbit("auto", 500, flight=flight, spacecraft=spacecraft, events=events, score_from_s=200)
    assert (
        200 < event_time(outcome, "sun sensor fault (1)") < 205 < 300 < event_time(outcome, "sun sensor restored (1)")
    )
    assert outcome.summary["max_error_deg"] < 5
    assert outcome.summary["false_alarms"] == 0


def test_warmth_follows_the_sunlight_and_moves_the_biases():
    seen = []

    def note(simulation):
        world = simulation.world
        seen.append((float(world.orbit_sensors["warmth_K"]), *world.ahrs["gyro_bias_rad_s"]))

    sensors = {"gyro_bias_deg_s_K": 0.01, "gyro_bias_walk_deg_h": 0}
    spacecraft = {"temperature_swing_K": 10, "orbit_sensors": sensors}
    in_orbit(
        "idle",
        3500,
        environment=MORNING,
        spacecraft=spacecraft,
        history_period_s=50,
        taps=[At(dict.fromkeys((900, 1500, 3500), note))],
    )
    (first, second, dark) = np.array(seen)
    assert first[0] == pytest.approx(10 * (1 - math.exp(-1)), rel=0.01)
    assert dark[0] < -5
    assert (dark - first)[1:] / (dark - first)[0] == pytest.approx((second - first)[1:] / (second - first)[0])
    assert 1e-3 < np.degrees(np.abs((dark - first)[1:] / (dark - first)[0])).max() < 0.04


def test_clock_that_runs_fast_puts_the_orbit_ahead():
    summary = in_orbit("auto", 1000, spacecraft={"clock_drift_ppm": 200}, history_period_s=10).summary
    assert summary["max_position_error_m"] == pytest.approx(200e-6 * 1000 * 7613, rel=0.05)


def test_star_tracker_holds_nadir_to_a_fiftieth_of_a_degree():
    """From dawn to dusk the sun never dazzles it."""
    keys = {"spacecraft": {"star_tracker": {}}, "score_from_s": 200, "history_period_s": 10}
    summary = in_orbit("auto", 1500, **keys).summary
    assert summary["rms_error_deg"] < 0.02
    assert in_orbit("auto", 1500, flight={"star_tracker": False}, **keys).summary["rms_error_deg"] > 0.04


def test_star_tracker_gives_an_attitude_in_eclipse_and_its_delay_is_made_up():
    tracker = {"delay_s": 0.5, "max_rate_deg_s": 5, "earth_exclusion_deg": 0}
    environment = {"kind": "orbit", "true_anomaly_deg": 170, "altitude_km": 5000, "inclination_deg": 10}
    outcome = in_orbit("nadir", 60, environment=environment, spacecraft={"star_tracker": tracker}, score_from_s=4)
    assert not outcome.history["sunlit"].any()
    assert speeds_deg_s(outcome.history, 4, 8).min() > 1.5
    assert outcome.summary["max_estimate_error_deg"] < 0.1


def test_star_tracker_flies_the_same_over_the_wire():
    keys = {"spacecraft": {"star_tracker": {"mounting_wxyz": [0.7071, -0.7071, 0, 0]}}, "score_from_s": 5}
    wired, fast = (in_orbit("idle", 12, target, **keys).summary for target in ("micropython", "fast"))
    assert wired["max_estimate_error_deg"] == pytest.approx(fast["max_estimate_error_deg"], abs=0.01)
    assert wired["max_estimate_error_deg"] < 0.1


@pytest.mark.parametrize("year", [2000, 2013, 2026, 2030])
def test_fix_is_brought_from_j2000_within_an_arcsecond_of_erfa(year):
    when = datetime(year, 7, 9, tzinfo=UTC)
    attitude = Rotation.random(rng=year)
    fix = wxyz(rotation(j2000_from_teme_wxyz(when)) * attitude)
    state = evaluate("take_star", star_wxyz=fix, clock_day=(when - datetime(2000, 1, 1, tzinfo=UTC)).days)
    assert np.degrees((rotation(state.star_attitude_wxyz) * attitude.inv()).magnitude()) < 1 / 3600


@pytest.mark.parametrize(
    "fix", [{"star_wxyz": [math.nan] * 4}, {"star_wxyz": [0] * 4}, {"star_delay_ms": 900}, {"star_wxyz": [0, 1, 0, 0]}]
)
def test_bad_fix_is_turned_away(fix):
    sound = {"star_wxyz": [1, 0, 0, 0], "filter_running": 1}
    assert evaluate("take_star", **sound).star_usable
    state = evaluate("take_star", **sound | fix)
    assert not state.star_usable and not state.non_finite


def test_filter_that_starts_at_rest_with_a_poor_gyro_starts_once():
    """Its σ passes 15° before it has learnt the gyro's bias. Given up for that, it would start again for ever."""
    still = {"initial": {"rate_rad_s": [0, 0, 0]}, "spacecraft": {"hard_iron_T": [0, 0, 0]}, "flight": {"mode": "idle"}}
    outcome = fly("cots-mission", "fast", duration_s=300, score_from_s=0, environment={"true_anomaly_deg": 40}, **still)
    story = [text for _, text in outcome.events if "attitude" in text]
    assert story == ["attitude valid", "attitude stale", "no attitude: settling", "attitude valid"]
