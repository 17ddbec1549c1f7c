"""Slews and tracking, flown by the firmware and judged from the true history."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_hil.targets import channels
from adcs_hil.targets import choice as targets
from flying import attitudes, columns, fly, rates, wheel_speeds, wxyz

# R(0) of the five experiments in §5.5 of Cortés Martínez.
THESIS_MATRICES = {
    "74deg": [[0.3609, 0.9163, 0.1736], [-0.7174, 0.3918, -0.5761], [-0.5959, 0.0833, 0.7987]],
    "27.5deg": [[0.9860, -0.1668, 0], [0.1501, 0.8877, -0.4352], [0.0726, 0.4291, 0.9003]],
    "175.8deg": [[-0.9972, 0.0732, 0.0157], [-0.0733, -0.9973, -0.0052], [0.0153, -0.0064, 0.9999]],
    "23deg": [[0.9330, 0.3433, -0.1080], [-0.3561, 0.9239, -0.1401], [0.0517, 0.1692, 0.9842]],
    "140deg": [[-0.1266, 0.9884, -0.0837], [0.5342, 0.1390, 0.8338], [0.8358, 0.0609, -0.5456]],
}
STARTS = {name: wxyz(Rotation.from_matrix(matrix)) for name, matrix in THESIS_MATRICES.items()}
STARTS |= {"180deg-x": [0, 1, 0, 0], "180deg-skew": [0, 0.6, 0, -0.8]}
LAWS = ("tecs", "pid")
TARGETS = ("fast", pytest.param("micropython", marks=pytest.mark.verify))


def error_deg(history, goal=None):
    return np.degrees(((goal.inv() * attitudes(history)) if goal else attitudes(history)).magnitude())


def thesis_trajectory(time_s):
    yaw_pitch_roll = np.pi / 6 * np.sin(np.outer(time_s, [0.05, 0.07, 0.05]))
    return Rotation.from_euler("ZYX", yaw_pitch_roll)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("start", STARTS)
def test_slew_settles_within_four_seconds(start, law):
    outcome = fly(duration_s=6, initial={"attitude_wxyz": STARTS[start]}, flight={"law": law})
    history = outcome.history
    assert error_deg(history)[history["t_s"] >= 4].max() < 0.5
    assert history["error_deg"] == pytest.approx(error_deg(history), abs=1e-6)
    assert outcome.summary["settle_time_s"] == pytest.approx(history["t_s"][error_deg(history) > 0.5][-1], abs=0.02)


@pytest.mark.parametrize("law", LAWS)
def test_law_escapes_a_half_turn_without_planner_or_noise(law):
    outcome = fly(
        duration_s=6,
        spacecraft={"sensors": "ideal"},
        initial={"attitude_wxyz": [0, 0, 1, 0]},
        flight={"law": law, "slew_planning": False},
    )
    assert outcome.summary["final_error_deg"] < 0.5


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("start", STARTS)
def test_tank_tracks_by_six_seconds(start, law, target):
    initial, flight = {"attitude_wxyz": STARTS[start]}, {"law": law}
    duration_s = 70 if target == "fast" else 10
    outcome = fly("tank", target, duration_s=duration_s, history_period_s=0.004, initial=initial, flight=flight)
    history = outcome.history
    assert error_deg(history, thesis_trajectory(history["t_s"]))[history["t_s"] >= 6].max() < 2
    assert np.abs(wheel_speeds(history)).max() < 0.9 * 940
    assert np.abs(columns(history, *(f"wheel{n}_torque_Nm" for n in (1, 2, 3, 4)))).max() < 8.2e-3


def without_wheel(wheel):
    return [{"at_s": 0, "fail_wheel": wheel, "masked_wheels": [wheel]}]


@pytest.mark.parametrize("wheel", (1, 2, 3, 4))
@pytest.mark.parametrize(
    ("law", "target"), [*((law, "fast") for law in LAWS), pytest.param("tecs", "micropython", marks=pytest.mark.verify)]
)
@pytest.mark.parametrize("start", STARTS)
def test_slew_finishes_on_three_wheels(start, law, target, wheel):
    initial = {"attitude_wxyz": STARTS[start]}
    history = fly(None, target, duration_s=5, initial=initial, flight={"law": law}, events=without_wheel(wheel)).history
    assert error_deg(history)[history["t_s"] >= 4].max() < 0.5
    assert not history[f"wheel{wheel}_torque_Nm"].any()


@pytest.mark.parametrize("wheel", (1, 2, 3, 4))
@pytest.mark.parametrize("start", STARTS)
def test_tank_slew_finishes_on_three_wheels(start, wheel):
    initial = {"attitude_wxyz": STARTS[start]}
    history = fly("tank", "fast", duration_s=20, initial=initial, events=without_wheel(wheel)).history
    assert error_deg(history, thesis_trajectory(history["t_s"]))[history["t_s"] >= 15].max() < 2


@pytest.mark.parametrize(("start", "noise_deg"), [("140deg", 0.05), ("180deg-x", 0)])
def test_sign_of_the_sensors_quaternion_changes_nothing(start, noise_deg):
    def history(probability):
        ahrs = {"negation_probability": probability, "attitude_noise_deg": noise_deg}
        return fly(duration_s=2, spacecraft={"ahrs": ahrs}, initial={"attitude_wxyz": STARTS[start]}).history

    kept = history(0)
    np.testing.assert_equal(history(0.5), kept)
    np.testing.assert_equal(history(1), kept)


def test_seed_decides_the_history():
    first, again, other = (fly("slew", duration_s=2, seed=seed).history for seed in (7, 7, 8))
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first["qx"], other["qx"])


def test_slew_on_machine_code():
    thumb = fly("slew", "thumb", duration_s=5)
    assert thumb.summary["passed"]
    np.testing.assert_equal(thumb.history, fly("slew", "fast", duration_s=5).history)


def test_build_without_viper_flies_the_same():
    plain = targets.in_lock_step("plain", lambda: channels.MicroPythonProcess(viper=False))
    np.testing.assert_equal(fly("slew", plain, duration_s=2).history, fly("slew", duration_s=2).history)


@pytest.mark.parametrize("field", ("quaternion", "euler", "matrix"))
def test_tilted_sensor_in_each_format(field):
    mounting = wxyz(Rotation.from_euler("ZYX", [40, 90, -110], degrees=True))
    spacecraft = {"ahrs_mounting_wxyz": mounting, "ahrs": {"baud": 230400}}
    assert fly("slew", duration_s=5, spacecraft=spacecraft, flight={"ahrs_attitude_field": field}).summary["passed"]


def test_pyramid_of_wheels_on_a_lopsided_3u():
    sine, cosine = 3**-0.5, (2 / 3) ** 0.5
    spacecraft = {
        "inertia_kg_m2": [[0.04, 0.001, 0], [0.001, 0.042, -0.002], [0, -0.002, 0.007]],
        "wheel_axes": [[cosine, 0, sine], [0, cosine, sine], [-cosine, 0, sine], [0, -cosine, sine]],
        "wheel_polarity": [1, -1, 1, 1],
        "tachometer_polarity": [-1, -1, 1, 1],
    }
    summary = fly(
        None, "fast", duration_s=18, spacecraft=spacecraft, initial={"attitude_wxyz": STARTS["74deg"]}
    ).summary
    assert summary["settle_time_s"] < 15
    assert summary["max_wheel_speed_rad_s"] < 0.9 * 940


def test_detumble_moves_the_momentum_into_the_wheels():
    outcome = fly(duration_s=3, initial={"rate_rad_s": [1, -1.5, 0.8]}, flight={"mode": "detumble"})
    assert outcome.summary["final_rate_deg_s"] < 0.5
    assert set(outcome.history["mode"]) == {"detumble"}


def test_new_target_in_mid_slew_from_a_tumble():
    goal = Rotation.from_rotvec([0, -2, 1])
    events = [{"at_s": 0.8, "target_wxyz": wxyz(goal)}]
    initial = {"attitude_wxyz": STARTS["140deg"], "rate_rad_s": [0.5, 0.5, -0.5]}
    history = fly(duration_s=6, initial=initial, events=events).history
    assert error_deg(history, goal)[-1] < 0.5
    assert np.linalg.norm(rates(history), axis=1).max() < 3.1


def test_bias_keeps_every_wheel_turning():
    for speeds in ([0, 0, 0, 0], [300, 0, 0, 0], [-200, 150, 0, 20]):
        history = fly(None, "fast", duration_s=5, initial={"wheel_speed_rad_s": speeds}).history
        assert np.abs(wheel_speeds(history)[-1]).min() > 45
        assert history["error_deg"].max() < 0.5


def test_switching_law_and_gains_under_load_does_not_bump():
    """Without planning, the attitude error is still large at the switch, so the two laws disagree."""
    common = {
        "duration_s": 1.2,
        "history_period_s": 0.004,
        "spacecraft": {"sensors": "ideal", "actuators": "ideal"},
        "initial": {"attitude_wxyz": STARTS["74deg"]},
        "environment": {"disturbance_body_Nm": [1e-4, 0, 0]},
        "flight": {"slew_planning": False, "bandwidth_rad_s": 1},
    }
    for change in ({"law": "pid"}, {"gains": {"kp": 0.004}}):
        history = fly(events=[{"at_s": 1} | change], **common).history
        torque = columns(history, "torque_x_Nm", "torque_y_Nm", "torque_z_Nm")[history["t_s"] > 0.9]
        assert np.linalg.norm(np.diff(torque, axis=0), axis=1).max() < 0.02 * 1.5e-3


@pytest.mark.parametrize("law", LAWS)
def test_integral_rejects_a_constant_torque(law):
    """It would hold a PD law 1.06° away."""
    spacecraft = {"sensors": "ideal", "actuators": "ideal"}
    environment = {"disturbance_body_Nm": [1e-3, 0, 0]}
    outcome = fly(None, "fast", duration_s=6, spacecraft=spacecraft, environment=environment, flight={"law": law})
    assert outcome.summary["final_error_deg"] < 0.01 < outcome.summary["max_error_deg"]


@pytest.mark.parametrize("law", LAWS)
def test_long_saturation_does_not_wind_up(law):
    """A weak wheel keeps the step saturated for 5 s. A wound-up integral would throw the body far past."""
    spacecraft = {"wheel_max_speed_rad_s": 40, "wheel_back_emf_Nm_s": 5e-4, "sensors": "ideal"}
    flight = {"law": law, "slew_planning": False, "wheel_bias_rad_s": 0}
    initial = {"attitude_wxyz": wxyz(Rotation.from_rotvec([1.5, 0, 0]))}
    history = fly(None, "fast", duration_s=9, spacecraft=spacecraft, flight=flight, initial=initial).history
    assert np.degrees(attitudes(history).as_rotvec()[:, 0].min()) > -1
    assert history["error_deg"][-1] < 0.5
