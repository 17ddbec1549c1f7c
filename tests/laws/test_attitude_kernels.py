"""Elementary functions, sensing and guidance in float32 machine code, against NumPy and SciPy."""

import casadi as ca
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_laws import maths
from flying import INERTIA, LAYOUT, WHEEL_INERTIA, rotation, wxyz
from kernel_eval import State, evaluate

TICK_S = 0.004
ROTATIONS = [
    *Rotation.random(40, rng=1),
    *Rotation.from_rotvec(np.pi * np.eye(3)),
    Rotation.from_euler("ZYX", [30, 89.9, -70], degrees=True),
    Rotation.identity(),
]


def angle_rad(attitude_wxyz, wanted):
    return (wanted.inv() * rotation(attitude_wxyz)).magnitude()


def test_series_are_good_to_float32_rounding():
    angles = np.linspace(-200, 200, 20_001)
    sine, cosine = maths.sin_cos(ca.DM(angles))
    assert np.abs(ca.evalf(sine).full().ravel() - np.sin(angles)).max() < 6e-8
    assert np.abs(ca.evalf(cosine).full().ravel() - np.cos(angles)).max() < 6e-8
    angles = np.linspace(0, np.pi / 2, 1001)
    found = maths.atan2_first_quadrant(ca.DM(3 * np.sin(angles)), ca.DM(3 * np.cos(angles)))
    assert np.abs(found.full().ravel() - angles).max() < 6e-8


def test_euler_angles_and_matrix_give_the_same_attitude():
    for attitude in ROTATIONS:
        state = evaluate("read_euler", float32=True, ahrs_euler_rad=attitude.as_euler("ZYX")[::-1])
        assert angle_rad(state.ahrs_wxyz, attitude) < 1e-6
        state = evaluate("read_matrix", float32=True, ahrs_matrix=attitude.as_matrix().T)
        assert angle_rad(state.ahrs_wxyz, attitude) < 1e-6
        assert np.linalg.norm(state.ahrs_wxyz) == pytest.approx(1, abs=1e-6)


def test_mounting_is_taken_out_of_attitude_rate_and_field():
    rate, field_T = np.array([0.3, -1, 2]), np.array([2e-5, 1e-5, -3e-5])
    for body, mounting in zip(ROTATIONS, reversed(ROTATIONS), strict=True):
        state = evaluate("configure_ahrs", float32=True, ahrs_mounting_wxyz=wxyz(mounting))
        state.run("accept_attitude", ahrs_wxyz=wxyz(body * mounting), ahrs_rate_rad_s=mounting.inv().apply(rate))
        state.run("accept_field", ahrs_field_gauss=1e4 * (body * mounting).inv().apply(field_T))
        assert angle_rad(state.attitude_wxyz, body) < 1e-6
        assert state.rate_rad_s == pytest.approx(rate, abs=3e-6)
        assert state.field_reference_T == pytest.approx(field_T, abs=1e-10)


@pytest.mark.parametrize(
    "sample",
    ({"ahrs_wxyz": 0}, {"ahrs_wxyz": np.nan}, {"ahrs_wxyz": 1}, {"ahrs_rate_rad_s": np.inf}, {"ahrs_rate_rad_s": 1e3}),
)
def test_impossible_sample_leaves_the_estimate_alone(sample):
    state = evaluate("configure_ahrs", "accept_attitude", float32=True, ahrs_wxyz=[0.6, 0.8, 0, 0], ahrs_rate_rad_s=1)
    assert state.sample_accepted
    state.run("accept_attitude", **sample)
    assert not state.sample_accepted
    assert not state.non_finite
    assert [*state.attitude_wxyz, *state.rate_rad_s] == pytest.approx([0.6, 0.8, 0, 0, 1, 1, 1])


def test_pointing_error_is_the_angle_between():
    for goal, body in zip(ROTATIONS, reversed(ROTATIONS), strict=True):
        state = evaluate("assess_pointing", float32=True, goal_wxyz=wxyz(goal), attitude_wxyz=wxyz(body))
        assert state.error_rad == pytest.approx((goal.inv() * body).magnitude(), abs=1e-6)


def test_trajectory_and_its_derivatives():
    amplitude, frequency, step_s = np.array([1.0, 0.7, 2.5]), np.array([0.5, 0.75, 0.25]), 1e-3

    def attitude(time_s):
        return Rotation.from_euler("ZYX", (amplitude * np.sin(frequency * time_s))[::-1])

    def rate(time_s):
        return (attitude(time_s - step_s).inv() * attitude(time_s + step_s)).as_rotvec() / (2 * step_s)

    state = State(float32=True, trajectory_amplitude_rad=amplitude, trajectory_frequency_rad_s=frequency)
    for tick in range(3000):
        state.run("track_trajectory")
        if tick % 205 == 0:
            time_s = tick * TICK_S
            assert angle_rad(state.goal_wxyz, attitude(time_s)) < 5e-6
            assert state.goal_rate_rad_s == pytest.approx(rate(time_s), abs=1e-5)
            accel = (rate(time_s + step_s) - rate(time_s - step_s)) / (2 * step_s)
            assert state.goal_accel_rad_s2 == pytest.approx(accel, abs=1e-5)


@pytest.mark.parametrize("start", ROTATIONS[37:43])
def test_planned_slew_is_consistent_and_within_the_wheels(start):
    state = evaluate("configure_loop", "configure_wheels", float32=True, wheel_active=1)
    state.run("slew_from_body", attitude_wxyz=wxyz(start))
    to_wheels = np.linalg.pinv(LAYOUT) @ INERTIA
    rows = []
    while state.slewing and len(rows) < 4 / TICK_S:
        state.run("slew")
        rows.append([*state.reference_wxyz, *state.reference_rate_rad_s, *state.reference_accel_rad_s2])
        state.wheel_speed_rad_s = -to_wheels @ state.slew_rate_rad_s / WHEEL_INERTIA
    attitudes, rates, accels = np.hsplit(np.array(rows), [4, 7])
    path = rotation(attitudes)
    assert not state.slewing
    assert angle_rad(attitudes[0], start) < 1e-6
    assert path[-1].magnitude() < 1e-4
    assert (path[:-1].inv() * path[1:]).as_rotvec() / TICK_S == pytest.approx((rates[:-1] + rates[1:]) / 2, abs=1e-4)
    assert np.diff(rates, axis=0) / TICK_S == pytest.approx(accels[:-1], abs=1e-3)
    assert np.abs(accels @ to_wheels.T).max() <= 1.0001 * state.slew_torque_share * state.wheel_max_torque_Nm
    assert np.abs(rates @ to_wheels.T).max() / WHEEL_INERTIA <= state.slew_momentum_share * state.wheel_max_speed_rad_s


@pytest.mark.parametrize("speed_rad_s", (-900, -30, 5, 400))
def test_wheel_observer_locks_on_through_counter_wraps(speed_rad_s):
    state = evaluate("configure_tachometers", "prime_tachometers", float32=True, tachometer_counts=[65500, 0, 20, 9])
    start, speeds = state.tachometer_counts, []
    for tick in range(1, 500):
        counts = (start + round(speed_rad_s * tick * TICK_S * 16 / (2 * np.pi))) % 65536
        speeds.append(state.run("observe_wheels", tachometer_counts=counts).wheel_speed_rad_s)
    assert np.abs(np.array(speeds[300:]) - speed_rad_s).max() < 2
