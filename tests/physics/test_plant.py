"""The plant, against conservation laws and against Euler's equations under SciPy's DOP853."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from adcs_hil.physics.plant import Plant
from adcs_interface import TICK_S
from flying import INERTIA, LAYOUT, WHEEL_INERTIA, attitudes, fly, rates, rotation, scenario, wheel_speeds

LOPSIDED = np.array([[2.0e-3, 1e-4, -2e-4], [1e-4, 1.5e-3, 5e-5], [-2e-4, 5e-5, 2.6e-3]])
FRICTIONLESS = {"wheel_friction_rest_Nm": 0, "wheel_friction_top_Nm": 0}
TUMBLING = {"attitude_wxyz": [0.5, -0.5, 0.5, 0.5], "rate_rad_s": [0.3, -0.2, 0.4]}
REST_NM, TOP_NM, TOP_RAD_S = 1.88e-4, 5.46e-4, 940


def plant(initial=TUMBLING, environment=None, **spacecraft):
    spacecraft = {"inertia_kg_m2": LOPSIDED.tolist()} | spacecraft
    return Plant(scenario(duration_s=1, initial=initial, environment=environment or {}, spacecraft=spacecraft))


def drive(body, torques_Nm, hold_s):
    for torque_Nm in torques_Nm:
        body.record["motor_command_Nm"] = torque_Nm
        for _ in range(round(hold_s / TICK_S)):
            body.advance(TICK_S)
        yield body


def inertial_momentum(body):
    in_body = LOPSIDED @ body.rate_rad_s + WHEEL_INERTIA * LAYOUT @ body.wheel_speed_rad_s
    return rotation(body.attitude_wxyz).apply(in_body)


def reference(body, torques_Nm, hold_s, friction=lambda speeds: 0, outside=lambda matrix, rate: 0, inertia=LOPSIDED):
    """In other terms than the plant's: a rotation matrix, body rates and one mass matrix."""
    coupling = WHEEL_INERTIA * LAYOUT
    inverse_mass = np.linalg.inv(np.block([[inertia, coupling], [coupling.T, WHEEL_INERTIA * np.eye(4)]]))

    def slope(_, state, motors):
        matrix, rate, speeds = state[:9].reshape(3, 3), state[9:12], state[12:]
        spin = np.array([[0, -rate[2], rate[1]], [rate[2], 0, -rate[0]], [-rate[1], rate[0], 0]])
        on_body = outside(matrix, rate) - spin @ (inertia @ rate + coupling @ speeds)
        return np.r_[(matrix @ spin).ravel(), inverse_mass @ np.r_[on_body, motors - friction(speeds)]]

    state = np.r_[rotation(body.attitude_wxyz).as_matrix().ravel(), body.rate_rad_s, body.wheel_speed_rad_s]
    for motors in torques_Nm:
        state = solve_ivp(slope, (0, hold_s), state, "DOP853", args=(motors,), rtol=1e-12, atol=1e-13).y[:, -1]
    return Rotation.from_matrix(state[:9].reshape(3, 3)), state[9:12], state[12:]


def assert_agrees(body, torques_Nm, hold_s, **physics):
    attitude, rate_rad_s, speeds_rad_s = reference(body, torques_Nm, hold_s, **physics)
    *_, body = drive(body, torques_Nm, hold_s)
    apart_rad = (attitude.inv() * rotation(body.attitude_wxyz)).magnitude()
    print(f"{apart_rad:.2g} rad from DOP853 after {len(torques_Nm) * hold_s:g} s")
    assert apart_rad < 1e-7
    assert body.rate_rad_s == pytest.approx(rate_rad_s, abs=1e-7)
    assert body.wheel_speed_rad_s == pytest.approx(speeds_rad_s, abs=1e-6)


def test_momentum_holds_to_1e_9_through_100_s_of_sticking_slipping_and_saturating():
    body = plant()
    start = inertial_momentum(body)
    torques_Nm = np.random.default_rng(1).normal(0, 1, (200, 4)) * np.repeat([1e-4, 1e-3, 8e-3, 0], 50)[:, None]
    states = [(inertial_momentum(body), body.wheel_speed_rad_s) for _ in drive(body, torques_Nm, 0.5)]
    momenta, speeds = map(np.array, zip(*states, strict=True))
    drift = np.linalg.norm(momenta - start, axis=1).max() / np.linalg.norm(start)
    print(f"momentum moved by {drift:.2g} of itself")
    assert drift < 1e-9
    assert (speeds == 0).any() and speeds.min() < -900 and speeds.max() > 900


def test_100_s_of_wheel_torques_agree_with_dop853():
    """The plant holds momentum by its choice of state, so this is the test of its motion."""
    assert_agrees(plant(**FRICTIONLESS), np.random.default_rng(2).normal(0, 5e-5, (50, 4)), 2)


def test_sliding_friction_agrees_with_dop853():
    def friction(speeds):
        return np.sign(speeds) * np.sqrt(REST_NM**2 + (TOP_NM**2 - REST_NM**2) * abs(speeds) / TOP_RAD_S)

    body = plant(TUMBLING | {"wheel_speed_rad_s": [400, -300, 350, -500]})
    assert_agrees(body, np.random.default_rng(3).normal(0, 2e-4, (8, 4)), 0.5, friction=friction)


def test_tank_coils_and_disturbance_agree_with_dop853():
    field_T, dipole_A_m2, disturbance_Nm, centre_m = (
        [3e-5, -1e-5, 2e-5],
        [0.5, 1, -1],
        [1e-5, 0, -2e-5],
        [1e-5, 0, 3e-5],
    )

    def outside(matrix, rate):
        weight_Nm = np.cross(centre_m, matrix.T @ [0, 0, 1.264 * 9.80665])
        return np.cross(dipole_A_m2, matrix.T @ field_T) + disturbance_Nm + weight_Nm - (1e-4 + 2e-4 * abs(rate)) * rate

    environment = {"kind": "tank", "field_inertial_T": field_T, "disturbance_body_Nm": disturbance_Nm}
    body = plant(environment=environment | {"tank": {"centre_of_mass_m": centre_m}}, **FRICTIONLESS)
    body.record["dipole_A_m2"] = dipole_A_m2
    torques_Nm = np.random.default_rng(4).normal(0, 1e-4, (5, 4))
    assert_agrees(body, torques_Nm, 2, outside=outside, inertia=LOPSIDED + 4.7e-3 * np.eye(3))


def test_wheel_sticks_below_breakaway_and_tops_out_at_its_back_emf_limit():
    torques_Nm = [[torque_Nm, 0, 0, 0] for torque_Nm in (1.19 * REST_NM, 1.21 * REST_NM, 8.2e-3)]
    held, freed, top = (body.wheel_speed_rad_s[0] for body in drive(plant({}), torques_Nm, 8))
    assert held == 0 < freed
    assert top == pytest.approx(TOP_RAD_S, rel=1e-4)


@pytest.mark.parametrize("delay_s", (0, 0.006, 0.02))
def test_driver_delays_and_quantises_the_torque(delay_s):
    """Ten steps of duty are 2.05 mN m apart, so 2.5 mN m comes out as one step."""
    spacecraft = {"driver_delay_s": delay_s, "pwm_steps": 10, **FRICTIONLESS}
    flight = {"mode": "manual", "manual_wheel_torque_Nm": [2.5e-3, 0, 0, 0]}
    history = fly(duration_s=0.1, target="fast", spacecraft=spacecraft, flight=flight).history
    spin_rad_s = wheel_speeds(history)[-1, 0] + rates(history)[-1, 0]
    assert WHEEL_INERTIA * spin_rad_s == pytest.approx(8.2e-3 / 4 * (0.1 - delay_s), rel=1e-6)


def test_closed_loop_history_keeps_momentum():
    history = fly("demo", "fast", duration_s=27).history
    momenta = attitudes(history).apply(rates(history) @ INERTIA + WHEEL_INERTIA * wheel_speeds(history) @ LAYOUT.T)
    assert np.abs(momenta - momenta[0]).max() < 1e-9 * np.linalg.norm(momenta[0])
