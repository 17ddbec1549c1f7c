"""Pose control, against the argument in docs/pose.md."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flying import columns, fly, rotation
from kernel_eval import evaluate

IDEAL = {"actuators": "ideal", "sensors": "ideal"}


def unit(vector):
    return vector / np.linalg.norm(vector)


def fly_pose(attitude_wxyz, position_m=(0, 0, 0), spacecraft=None, duration_s=60, flight=None, **changes):
    return fly(
        target="fast",
        duration_s=duration_s,
        spacecraft={"thrusters": {}} | (spacecraft or {}),
        initial={"attitude_wxyz": list(attitude_wxyz), "position_m": list(position_m)},
        flight={"mode": "pose"} | (flight or {}),
        **changes,
    )


def test_dual_part_gives_the_position_error_in_body_axes_for_either_sign():
    random = np.random.default_rng(1)
    for _ in range(20):
        attitude, target = unit(random.normal(size=4)), unit(random.normal(size=4))
        position_m, target_m = random.normal(size=(2, 3))
        signals = {"target_wxyz": target, "flyer_position_m": position_m, "target_position_m": target_m}
        for sign in (1, -1):
            error_m = evaluate("move_to_pose", attitude_wxyz=sign * attitude, **signals).translation_error
            np.testing.assert_allclose(error_m, rotation(attitude).inv().apply(position_m - target_m), atol=1e-12)


def test_inner_loops_make_the_twist_error_decay_as_the_page_says():
    """By finite differences along the true motion, d/dt (twist − wanted twist) = −pole × (twist − wanted twist)."""
    random, step_s = np.random.default_rng(2), 1e-7
    inertia, mass_kg = np.array([[2, 0.1, 0.2], [0.1, 3, 0.3], [0.2, 0.3, 4]]), 5
    gains = {"pose_attitude_gain_per_s": 2, "pose_max_rate_rad_s": 0.7}
    gains |= {"pose_position_gain_per_s": 0.3, "pose_max_speed_m_s": 0.2}

    def wanted(error, gain, bound):
        return -gain * error / np.hypot(1, gain * np.linalg.norm(error) / bound)

    for _ in range(20):
        q, (rate, position, velocity) = unit(random.normal(size=4)), random.normal(size=(3, 3))
        state = evaluate(
            *("start_pose", "turn_to_pose", "move_to_pose"),
            **gains | {"inertia_kg_m2": inertia, "mass_kg": mass_kg, "thruster_force_N": 1e5},
            **{"attitude_wxyz": q, "rate_rad_s": rate, "flyer_position_m": position},
            flyer_velocity_m_s=velocity,
        )
        h = state.switch_sense
        assert h == (-1 if q[0] <= -0.2 else 1)
        later = (rotation(q) * Rotation.from_rotvec(rate * step_s)).as_quat(scalar_first=True)
        accel = np.linalg.solve(inertia, state.law_torque_Nm - np.cross(rate, inertia @ rate))
        before, after = rate - wanted(h * q[1:], 2, 0.7), rate + accel * step_s - wanted(h * later[1:], 2, 0.7)
        np.testing.assert_allclose((after - before) / step_s, -2 * 2 * before, atol=1e-5)

        before = velocity - wanted(position, 0.3, 0.2)
        kick = rotation(q).apply(state.thrust_N) / mass_kg * step_s
        after = velocity + kick - wanted(position + velocity * step_s, 0.3, 0.2)
        np.testing.assert_allclose((after - before) / step_s, -4 * 0.3 * before, atol=1e-5)


@pytest.mark.parametrize("count", (16, pytest.param(200, marks=pytest.mark.verify)))
def test_it_converges_from_random_poses_and_the_bimodal_logic_turns_less(count):
    random, turned_deg = np.random.default_rng(3), []
    starts = [(unit(random.normal(size=4)), random.uniform(-1, 1, 3)) for _ in range(count)]
    assert {np.sign(attitude[0]) for attitude, _ in starts} == {1, -1}
    for attitude, position_m in starts:
        # The ideal sensor keeps the quaternion's sign, which the AHRS's driver chooses for itself.
        runs = [
            fly_pose(attitude, position_m, {"sensors": "ideal"}, flight={"pose_bimodal": bimodal}).summary
            for bimodal in (True, False)
        ]
        for summary in runs:
            assert summary["final_error_deg"] < 0.5 and summary["final_position_error_m"] < 0.005
            assert summary["path_length_m"] < np.linalg.norm(position_m) * 1.02 + 0.01
        turned_deg.append([summary["turned_deg"] for summary in runs])
        # The logics differ where η is between −δ and −δ/2.
        if -0.4 < attitude[0] < -0.2:
            assert turned_deg[-1][0] < 180 < turned_deg[-1][1]
    bimodal_deg, hysteretic_deg = np.mean(turned_deg, axis=0)
    print(f"mean turn: bimodal {bimodal_deg:.1f}°, hysteretic {hysteretic_deg:.1f}°")
    assert bimodal_deg < hysteretic_deg


@pytest.mark.parametrize("seed", range(1, 4))
def test_noise_at_half_a_turn_makes_only_the_law_without_hysteresis_chatter(seed):
    noisy = IDEAL | {"ideal": {"quaternion_noise_bound": 0.19}}
    bimodal, hysteretic, neither = (
        fly_pose(np.r_[0, unit([1, 2, 3])], (0.1, 0, 0), noisy, 10, flight, seed=seed).summary
        for flight in ({}, {"pose_bimodal": False}, {"pose_delta": 0})
    )
    assert max(bimodal["switch_count"], hysteretic["switch_count"]) <= 1 and neither["switch_count"] > 5
    assert max(bimodal["final_error_deg"], hysteretic["final_error_deg"]) < 5


def test_speed_is_bounded_and_a_wrong_mass_does_no_harm():
    """Told too much mass, it predicts too little acceleration, and overshoots until the fixes catch up."""
    for told_kg, overshoot in ((1.264, 0.02), (0.7, 0.02), (2, 0.05)):
        outcome = fly_pose([1, 0, 0, 0], (3, 0, -1), duration_s=110, flight={"mass_kg": told_kg}, history_period_s=1)
        path_m = columns(outcome.history, "position_x_m", "position_y_m", "position_z_m")
        assert 0.045 < np.linalg.norm(np.diff(path_m, axis=0), axis=1).max() < 0.05 * (1 + overshoot)
        assert outcome.summary["final_position_error_m"] < 0.005


def test_smoothing_saves_the_fuel_that_noise_would_spend():
    smoothed, raw = (fly_pose([1, 0, 0, 0], flight=flight).summary for flight in ({}, {"pose_smoothing_s": 0}))
    assert smoothed["delta_v_m_s"] < raw["delta_v_m_s"] / 4 and smoothed["final_position_error_m"] < 0.002


def test_one_fix_a_second_is_enough():
    slow = {"position_sensor": {"period_s": 1}}
    assert fly_pose([0, 1, 0, 0], (0.5, 0.5, 0), slow).summary["final_position_error_m"] < 0.005


def test_bundled_flight_on_micropython_matches_fast():
    events = [{"at_s": 3, "mode": "point"}, {"at_s": 4, "mode": "pose"}, {"at_s": 6, "silence_position_s": 1}]
    wired, fast = (fly("pose", target, duration_s=10, events=events) for target in ("micropython", "fast"))
    assert wired.events == fast.events and wired.summary["final_error_deg"] < 0.5
    np.testing.assert_allclose(wired.history["position_error_m"], fast.history["position_error_m"], atol=1e-3)
    assert fly("pose", "fast").summary["passed"]
