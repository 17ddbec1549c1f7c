"""Each fault that a scenario can inject, found and survived without a word from the ground."""

import numpy as np
import pytest

from adcs_interface.errors import InputError
from flying import event_time, fly, scenario
from orbits import DAWN_DUSK

AT_S = 100


def strike(fault, duration_s=300, flight=None, keys=None, **event):
    outcome = fly(
        target="fast",
        duration_s=duration_s,
        history_period_s=0.2,
        environment=DAWN_DUSK,
        flight={"mode": "auto"} | (flight or {}),
        events=[{"at_s": AT_S, "fault": fault, **event}],
        **(keys or {}),
    )
    assert outcome.summary["false_alarms"] == 0, outcome.events
    return outcome


@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
@pytest.mark.parametrize("symptom", ["dead", "stuck", "runaway"])
def test_wheel_is_isolated_within_2_s(symptom, wheel):
    outcome = strike(f"wheel_{symptom}", 150, unit=wheel)
    assert AT_S < event_time(outcome, f"wheel fault ({wheel})") < AT_S + 2
    assert 0 < outcome.summary["wheel_isolation_s"] < 2
    assert outcome.summary["final_state"] == "pointing"


def test_detection_can_be_turned_off_and_the_figures_then_show_it():
    summary = strike("wheel_runaway", 110, {"fault_detection": False}).summary
    assert (summary["wheel_isolation_s"], summary["unrecovered"]) == (10, 1)


def test_two_lost_wheels_leave_bdot_in_charge_without_coil_pointing():
    both = fly(
        target="fast",
        duration_s=600,
        environment=DAWN_DUSK,
        flight={"mode": "auto", "coil_pointing": False},
        events=[
            {"at_s": AT_S, "fault": "wheel_dead", "unit": 2},
            {"at_s": AT_S + 0.1, "fault": "wheel_stuck", "unit": 3},
        ],
    )
    # The coils keep it slow, but do not turn it to the sun.
    assert (both.summary["final_state"], both.summary["goal_missed"]) == ("lost", 0)
    assert both.summary["final_rate_deg_s"] < 2
    assert event_time(both, "desaturation phase: bdot") < event_time(both, "wheel fault (2)") + 0.2 < AT_S + 5


@pytest.mark.parametrize("symptom", ["silent", "frozen", "wild"])
@pytest.mark.parametrize("sensor", ["gyro", "magnetometer"])
def test_lost_sensor_means_safe_until_it_is_back(sensor, symptom):
    outcome = strike(f"{sensor}_{symptom}", 400, for_s=100)
    assert event_time(outcome, f"{sensor} fault: {symptom}") == event_time(outcome, "mode changed: safe") < AT_S + 1
    assert event_time(outcome, f"{sensor} recovered") == pytest.approx(AT_S + 110, abs=0.1)
    assert set(outcome.history["mode"][5 * (AT_S + 1) : 5 * (AT_S + 169)]) <= {"safe", "detumble"}
    assert outcome.summary["final_state"] == "pointing"


@pytest.mark.parametrize("symptom", ["silent", "frozen", "wild"])
def test_sun_sensor_is_noticed_and_pointing_goes_on(symptom):
    """From dawn to dusk at nadir, the sun stays on the −y face. No other head sees it, so darkness may be a shadow."""
    outcome = strike(f"sun_sensor_{symptom}", unit=4, keys={"score_from_s": AT_S})
    assert AT_S < event_time(outcome, "sun missing" if symptom == "silent" else "sun sensor fault (4)") < AT_S + 3
    assert outcome.summary["max_error_deg"] < 2


@pytest.mark.parametrize("coil", [1, 2, 3])
def test_dead_coil_is_set_aside_and_the_others_detumble(coil):
    """A coil can be judged only while it is driven hard, hence the high gain and the early fault."""
    keys = {"initial": {"rate_rad_s": [0.3, 0.3, 0.3]}}
    flight = {"mode": "detumble", "detumble_gain_per_s": 0.03}
    assert 2 < event_time(strike("coil_dead", 20, flight, keys, unit=coil, at_s=2), f"coil fault ({coil})") < 17
    # At this gain the spin locks to the field, and sound coils do no better.
    sound, dead = (strike("coil_dead", 900, flight, keys, unit=coil, at_s=at_s).summary for at_s in (899, AT_S))
    assert dead["final_rate_deg_s"] <= sound["final_rate_deg_s"] < 0.6 * np.degrees(0.3 * 3**0.5)


def test_lost_link_means_safe_until_a_command_comes():
    outcome = strike("link_lost", 450, {"link_timeout_s": 30}, for_s=150)
    assert AT_S + 20 <= event_time(outcome, "link lost") == event_time(outcome, "mode changed: safe") <= AT_S + 30.2
    assert AT_S + 150 <= event_time(outcome, "link restored") <= AT_S + 160.2
    assert outcome.summary["final_state"] == "pointing"


@pytest.mark.parametrize("target", ["micropython", "fast"])
@pytest.mark.parametrize("arm_on_boot", [False, True])
def test_reset_in_mid_slew(target, arm_on_boot):
    outcome = fly(
        "slew", target, duration_s=10, flight={"arm_on_boot": arm_on_boot}, events=[{"at_s": 0.5, "fault": "reset"}]
    )
    assert event_time(outcome, "booted") == pytest.approx(1.5, abs=0.01)
    assert any(text == "self armed" for _, text in outcome.events) == arm_on_boot
    assert (outcome.summary["final_error_deg"] < 0.5) == arm_on_boot
    assert outcome.summary["false_alarms"] == 0


def test_bundled_recovery():
    assert fly("recovery", "fast").summary["failures"] == []


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"fault": "wheel_ded"}, "did you mean wheel_dead"),
        ({"fault": "coil_dead", "unit": 4}, "4 is above 3"),
        ({"fault": "gyro_wild"}, 'needs spacecraft.sensors = "orbit"'),
        ({"unit": 2}, "belongs with a `fault`"),
        ({"mode": "nadir"}, 'needs environment.kind = "orbit"'),
    ],
)
def test_impossible_event_is_refused(event, cause):
    with pytest.raises(InputError, match=cause):
        scenario(duration_s=1, events=[{"at_s": 0, **event}])
