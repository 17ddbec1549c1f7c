"""`pico2-cots` in closed loop: losing each part, and its motors and bridges as wired."""

import numpy as np
import pytest

from cots import cots_table
from flying import event_time, fly, rates, wheel_speeds

LOSSES = [("part_unplugged", unit) for unit in range(1, 11)] + [("multiplexer_unplugged", 1)]
FIELD = {"field_inertial_T": [2e-5, 0, 4e-5]}


def assert_back_at_the_goal(outcome):
    summary = outcome.summary
    assert (summary["failures"], summary["unrecovered"]) == ([], 0), outcome.events
    assert outcome.history["mode"][-1] == "nadir"


def without_spares():
    board = cots_table()
    return board | {"parts": [part for number, part in enumerate(board["parts"], 1) if number not in (2, 4)]}


@pytest.mark.parametrize(("fault", "unit"), LOSSES)
def test_losing_any_part_for_a_minute_ends_at_the_goal(fault, unit):
    events = [{"at_s": 100, "fault": fault, "unit": unit, "for_s": 60}]
    outcome = fly("nadir", "fast", board="pico2-cots", duration_s=400, events=events)
    assert_back_at_the_goal(outcome)
    assert 160 < event_time(outcome, f"part ready ({unit if fault == 'part_unplugged' else 5})") < 161


@pytest.mark.parametrize(("unit", "alarm"), [(1, "gyro fault: silent"), (2, "magnetometer fault: silent")])
def test_so_does_losing_a_part_that_has_no_spare(unit, alarm):
    events = [{"at_s": 100, "fault": "part_unplugged", "unit": unit, "for_s": 60}]
    outcome = fly("nadir", "fast", board=without_spares(), duration_s=600, events=events)
    assert 100 < event_time(outcome, alarm) < 101
    assert_back_at_the_goal(outcome)


def test_the_real_drivers_fly_on_micropython_and_change_to_the_spare_gyro():
    events = [{"at_s": 2, "fault": "part_unplugged", "for_s": 1}]
    real, fast = (
        fly("nadir", target, board="pico2-cots", duration_s=8, events=events) for target in ("micropython", "fast")
    )
    assert "micropython" in real.summary["runtime"]
    for event in ("part lost (1)", "part in use (2)", "part ready (1)"):
        assert event_time(real, event) == pytest.approx(event_time(fast, event), abs=0.25)
    assert real.history["error_deg"][-1] < real.history["error_deg"][0] - 5
    assert real.history["error_deg"] == pytest.approx(fast.history["error_deg"], abs=0.5)


@pytest.mark.verify
def test_each_part_is_unplugged_in_turn_under_the_real_drivers():
    """After each, and before the next, the spacecraft is back within the scenario's own bound."""
    starts_s = [70 + 20 * index for index in range(len(LOSSES))]
    events = [
        {"at_s": at_s, "fault": fault, "unit": unit, "for_s": 4}
        for at_s, (fault, unit) in zip(starts_s, LOSSES, strict=True)
    ]
    outcome = fly("nadir", board="pico2-cots", duration_s=starts_s[-1] + 20, events=events)
    assert_back_at_the_goal(outcome)
    history, told = outcome.history, [event for _, event in outcome.events]
    for at_s in starts_s:
        assert history["error_deg"][np.searchsorted(history["t_s"], at_s + 19.9)] < 1
    assert all(f"part lost ({unit})" in told and f"part ready ({unit})" in told for unit in range(1, 11))


@pytest.mark.parametrize(
    ("target", "inverted", "polarity"),
    [("micropython", True, [1, -1, 1, -1]), ("fast", False, [1, 1, 1, 1]), ("fast", True, [-1, 1, -1, 1])],
)
def test_a_slew_on_the_bench_with_wheels_that_pass_through_zero(target, inverted, polarity):
    board = cots_table(wheel_pwm_inverted=inverted, wheel_enable_inverted=inverted)
    spacecraft = {"wheel_polarity": polarity, "tachometer_counts_per_rev": 12}
    outcome = fly("slew", target, board=board, environment=FIELD, spacecraft=spacecraft)
    assert outcome.summary["failures"] == []
    speeds = wheel_speeds(outcome.history)
    assert ((speeds.min(axis=0) < -20) & (speeds.max(axis=0) > 20)).any()


def test_wheels_that_turn_at_boot_are_left_to_stop_before_they_are_driven():
    """Their pulses do not say which way. Driven at once, they would be thrown from −200 rad/s to +200."""
    initial = {"wheel_speed_rad_s": [-200, 0, 0, 0], "rate_rad_s": [0, 0, 0]}
    outcome = fly("slew", "fast", board="pico2-cots", environment=FIELD, initial=initial, duration_s=30)
    history = outcome.history
    coasting = history["t_s"] < 4
    assert np.all(np.diff(np.abs(wheel_speeds(history)[coasting, 0])) <= 0)
    assert np.abs(wheel_speeds(history)[coasting, 1:]).max() < 1
    assert history["error_deg"][-1] < 0.5 and outcome.summary["false_alarms"] == 0


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_motors_whose_supply_is_not_as_told_still_point(share):
    told, truth = {"wheel_max_speed_rad_s": 940}, {"wheel_max_speed_rad_s": 940 * share}
    assert_back_at_the_goal(fly("nadir", "fast", board="pico2-cots", duration_s=600, flight=told, spacecraft=truth))


def test_two_input_bridges_give_the_torque_that_a_direction_pin_does():
    manual = {"mode": "manual", "manual_dipole_A_m2": [0.5, -0.25, 0.05], "manual_timeout_ms": 2000}
    two_inputs, one = (
        rates(fly(None, "fast", board=board, duration_s=3, environment=FIELD, flight=manual).history)
        for board in ("pico2-cots", "pico2")
    )
    assert np.abs(one[-1]).min() > 1e-3
    assert two_inputs == pytest.approx(one, abs=1e-4)
