"""Ordinary bad days, each a scenario whose first lines say what is right."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from adcs_interface.documents import read_toml
from flying import event_time, fly, wheel_speeds
from orbits import between, modes, speeds_deg_s, times_of

CASES = Path(__file__).with_name("cases")


@cache
def flown(name):
    return fly(target="fast", **read_toml(CASES / f"{name}.toml"))


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.toml")))
def test_case_meets_its_expectations_with_no_false_alarm(name):
    summary = flown(name).summary
    assert (summary["judged"], summary["failures"], summary["false_alarms"]) == (True, [], 0)


def test_fast_tumble_only_slows():
    speeds = speeds_deg_s(flown("bdot-spins-up").history)
    assert speeds.max() < 1.01 * speeds[0]
    assert speeds[-1] < 0.8 * speeds[0]


def test_cold_wheels_are_all_kept():
    assert not times_of(flown("cold-wheels"), "wheel fault")


def test_weak_field_gives_no_attitude_and_says_why():
    outcome = flown("geostationary")
    assert not times_of(outcome, "attitude valid")
    assert event_time(outcome, "no attitude: field too weak") < 120
    assert outcome.summary["final_state"] == "safe"


def test_loaded_wheels_keep_their_momentum_through_a_dropout():
    history = flown("gyro-glitch-with-loaded-wheels").history
    assert np.abs(between(history, wheel_speeds(history), 2, 11)).max(axis=1).min() > 300
    assert speeds_deg_s(history, 2, 11).max() < 20


def test_shadow_masks_no_head():
    outcome = flown("moon-shadow")
    assert not times_of(outcome, "sun sensor fault")
    assert times_of(outcome, "sun missing") == [pytest.approx(302, abs=0.3)]


def test_wheels_take_a_small_tumble_at_once():
    outcome = flown("no-coils")
    assert "detumble" not in modes(outcome)
    assert speeds_deg_s(outcome.history, 5).max() < 3


def test_reversed_coils_are_stopped_with_an_event():
    outcome = flown("reversed-coils")
    assert times_of(outcome, "coils harmful")
    assert speeds_deg_s(outcome.history).max() < 11


def test_ground_unmask_stays():
    outcome = flown("unmask-is-undone")
    assert not [time_s for time_s in times_of(outcome, "wheel fault") if time_s > 200]
    assert modes(outcome)[-1] == "nadir"
