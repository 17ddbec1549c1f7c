"""TECS, PID and allocation in float32 machine code, against matrix algebra and linear programming."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from flying import LAYOUT, wxyz
from kernel_eval import evaluate

INERTIA = np.array([[0.04, 0.001, 0], [0.001, 0.03, -0.002], [0, -0.002, 0.02]])
SINE, COSINE = 3**-0.5, (2 / 3) ** 0.5
LAYOUTS = {
    "nasa": LAYOUT,
    "pyramid": np.array([[COSINE, 0, -COSINE, 0], [0, COSINE, 0, -COSINE], [SINE] * 4]),
    "doubled x": np.array([[1, 0, 0, -1], [0, 1, 0, 0], [0, 0, 1, 0]]),
}
MAX_TORQUE_NM = 8.2e-3


@pytest.mark.parametrize("law", ("tecs", "pid"))
def test_torque_follows_the_equations_in_matrix_form(law):
    random = np.random.default_rng(2)
    for reference in Rotation.random(30, rng=random):
        error = Rotation.from_rotvec(random.uniform(-0.9, 0.9, 3))
        rate, wanted_rate, wanted_accel = random.normal(size=(3, 3))
        wheel_momentum, integral = random.normal(0, 2e-3, (2, 3))
        kp, kd, ki = random.uniform(0.01, 0.1, (3, 3))
        gains = {f"{law}_kp": kp, f"{law}_kd": kd, f"{law}_ki": ki}
        state = evaluate("configure_loop", f"{law}_tune", float32=True, inertia_kg_m2=INERTIA, **gains)
        state.run(
            f"{law}_step",
            attitude_wxyz=random.choice([-1, 1]) * np.array(wxyz(reference * error)),
            rate_rad_s=rate,
            reference_wxyz=wxyz(reference),
            reference_rate_rad_s=wanted_rate,
            reference_accel_rad_s2=wanted_accel,
            wheel_momentum_Nm_s=wheel_momentum,
            integral_torque_Nm=integral,
        )
        matrix = error.as_matrix()
        attitude_error = (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]] / 2
        rate_error = rate - matrix.T @ wanted_rate
        accel = matrix.T @ wanted_accel - np.cross(rate, matrix.T @ wanted_rate)
        feedforward = INERTIA @ accel + np.cross(rate, INERTIA @ rate + wheel_momentum)
        feedback = kp * attitude_error + kd * (INERTIA @ rate_error if law == "tecs" else rate_error)
        assert state.law_torque_Nm == pytest.approx(feedforward - feedback - integral, abs=2e-7)
        growth = ki * (feedback if law == "tecs" else attitude_error)
        assert state.integral_torque_Nm == pytest.approx(integral + 0.004 * growth, abs=1e-9)


@pytest.mark.parametrize("law", ("tecs", "pid"))
def test_non_finite_torque_is_reported(law):
    state = evaluate("configure_loop", f"{law}_tune", f"{law}_step", float32=True)
    assert not state.non_finite
    for rate in (np.nan, np.inf, 1e30):
        assert state.run(f"{law}_step", rate_rad_s=[rate, 0, rate], integral_torque_Nm=0).non_finite


@pytest.mark.parametrize("name", LAYOUTS)
def test_pseudo_inverse_for_every_set_of_wheels(name):
    for active in itertools.product((0, 1), repeat=4):
        layout = LAYOUTS[name] * active
        state = evaluate("configure_wheels", float32=True, wheel_axes=LAYOUTS[name].T, wheel_active=active)
        assert state.pseudo_inverse == pytest.approx(np.linalg.pinv(layout, rcond=1e-6), abs=2e-6)
        assert layout @ state.null_vector == pytest.approx(0, abs=1e-6)
        has_spare = sum(active) > np.linalg.matrix_rank(layout)
        assert np.linalg.norm(state.null_vector) == pytest.approx(float(has_spare), abs=1e-6)


@pytest.mark.parametrize("active", ([1, 1, 1, 1], [0, 1, 1, 1]))
@pytest.mark.parametrize("name", LAYOUTS)
def test_allocation_gives_the_most_torque_in_the_demanded_direction(name, active):
    random, layout, saturated = np.random.default_rng(3), LAYOUTS[name], []
    for _ in range(40):
        demand_Nm, speeds = random.normal(0, 6e-3, 3), random.uniform(-920, 920, 4)
        state = evaluate("configure_wheels", float32=True, wheel_axes=layout.T, wheel_active=active)
        state.run("allocate", law_torque_Nm=demand_Nm, wheel_speed_rad_s=speeds)
        if state.needs_redistribution:
            state.run("redistribute")
        state.run("drive_wheels")

        # The unknowns are the wheels' torques, in mN m, and the part of the demand that they give.
        forwards, backwards = (np.minimum(2.2e-5 * (0.98 * 940 + way * speeds), MAX_TORQUE_NM) for way in (-1, 1))
        bounds = [*zip(-1e3 * backwards * active, 1e3 * forwards * active, strict=True), (0, 1)]
        best = linprog([0, 0, 0, 0, -1], A_eq=np.c_[layout, 1e3 * demand_Nm], b_eq=[0, 0, 0], bounds=bounds).x[-1]
        assert -layout @ state.wheel_torque_Nm == pytest.approx(best * demand_Nm, abs=2e-8)
        assert state.achieved_torque_Nm == pytest.approx(best * demand_Nm, abs=2e-8)
        assert (-backwards - 1e-8 <= state.wheel_torque_Nm).all()
        assert (state.wheel_torque_Nm <= forwards + 1e-8).all()
        assert state.wheel_duty / 65535 == pytest.approx(0.5 + 0.4 * state.wheel_torque_Nm / MAX_TORQUE_NM, abs=3e-5)
        assert state.saturated == (best < 1)
        saturated.append(state.saturated)
    assert 0 < sum(saturated) < len(saturated)


def test_friction_is_fed_forward():
    state = evaluate("configure_tachometers", "configure_wheels", float32=True, wheel_active=1)
    state.run("model_wheels", "allocate", wheel_speed_rad_s=[940, -940, 470, -10])
    state.run("drive_wheels", null_torque_Nm=0)
    between = np.sqrt(np.interp([470, 10], [0, 940], [1.88e-4**2, 5.46e-4**2]))
    assert state.wheel_torque_Nm == pytest.approx([5.46e-4, -5.46e-4, between[0], -between[1]], rel=1e-5)


@pytest.mark.parametrize("momentum_Nm_s", (1e-5, 5e-3))
def test_coil_torque_opposes_the_momentum_across_the_field(momentum_Nm_s):
    random = np.random.default_rng(4)
    for body in Rotation.random(20, rng=random):
        field_T, momentum = random.normal(0, 3e-5, 3), random.normal(0, momentum_Nm_s, 3)
        signals = {"attitude_wxyz": wxyz(body), "field_reference_T": body.apply(field_T), "coil_active": 1}
        state = evaluate("assess_momentum", "dump_three_axes", float32=True, wheel_momentum_Nm_s=momentum, **signals)
        dipole = np.linalg.lstsq(np.cross(np.eye(3), field_T).T, -state.dump_gain_per_s * momentum, rcond=1e-9)[0]
        dipole /= max(1, *np.abs(dipole))
        assert state.dipole_A_m2 == pytest.approx(dipole, abs=1e-5)
        assert state.coil_torque_Nm == pytest.approx(np.cross(dipole, field_T), abs=1e-9)
