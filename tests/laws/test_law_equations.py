"""Each law's kernels against its paper's equations, at random states."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import papers
from adcs_boards.benchmarks.kernel_bench import measure
from adcs_interface.laws import GAINS
from flying import rotation, wxyz
from kernel_eval import State, evaluate
from papers import TICK_S, UPPER, J, R, S, symmetric

INERTIA = np.array([[4, 0.3, -0.2], [0.3, 3, 0.5], [-0.2, 0.5, 2.0]])
UNGUARDED = {"estimate_bound": 0, "estimate_rest_rate_rad_s": 0, "estimate_smoothing_rad_s": 250}


def started(law, float32=True, signals=(), **gains):
    settings = {f"{law}_{key}": value for key, value in gains.items()} | UNGUARDED | dict(signals)
    return evaluate("configure_loop", f"{law}_tune", f"{law}_start", float32=float32, inertia_kg_m2=INERTIA, **settings)


def states(count=20):
    """Attitudes with a positive scalar, and rates."""
    random = np.random.default_rng(6)
    for attitude in Rotation.random(count, rng=random):
        yield attitude.as_quat(canonical=True, scalar_first=True), random.normal(0, 0.7, 3)


def step(state, law, q, w, **signals):
    return state.run(f"{law}_step", attitude_wxyz=q, rate_rad_s=w, **signals).law_torque_Nm


def close(wanted):
    """To within float32's rounding of the largest term."""
    return pytest.approx(wanted, abs=3e-6 * max(np.abs(wanted).max(), 1))


def wandering_attitudes():
    """Their scalar sweeps through every threshold many times, and sometimes jumps."""
    random = np.random.default_rng(7)
    for eta in 0.8 * np.sin(np.cumsum(random.uniform(0, 0.5, 300))) + random.uniform(-0.19, 0.19, 300):
        axis = Rotation.random(rng=random).apply([1, 0, 0])
        yield np.array([eta, *np.sqrt(1 - eta**2) * axis]), random.normal(0, 0.3, 3)


@pytest.mark.parametrize("law", ("discontinuous", "hysteretic", "hy", "bimodal"))
def test_magro_laws(law):
    state, h, m, flips = started(law, c=1.3, k_omega=[1, 2, 3], delta=0.4), 1, 1, 0
    for q, w in wandering_attitudes():
        before, (h, m) = h, papers.magro_jump(law, h, m, q[0], 0.4)
        flips += h != before
        assert step(state, law, q, w) == close(-1.3 * h * q[1:] - [1, 2, 3] * w)
        assert (state.switch_sense, state.switch_mode, state.switch_count) == (h, m, flips)
    assert flips > 10


@pytest.mark.parametrize("logic", ("hysteretic", "bimodal"))
def test_magro_spacecraft_law(logic):
    """5.25 to 5.27. The kernel's δ is on η_σ over k_q."""
    law, k_q, k_w, gamma, h, m = f"rate_{logic}", 1.5, 2, 0.8, 1, 1
    state = started(law, k_q=k_q, k_omega=k_w, gamma=gamma, delta=0.2)
    for q, w in wandering_attitudes():
        eta, eps = q[0], q[1:]
        h, m = papers.magro_jump(logic, h, m, k_q * eta - gamma * eps @ INERTIA @ w / 2, 0.2 * k_q)
        Te = np.vstack([h * eps, eta * np.eye(3) + S(eps)]).T @ [1 - h * eta, *eps]
        w_r, dw_r = -gamma * Te, -gamma * h * (J(q) @ w / 2)[1:]
        torque = INERTIA @ dw_r - S(INERTIA @ w) @ w_r - k_q * Te - k_w * (w - w_r)
        assert step(state, law, q, w) == close(torque)
    assert state.switch_count > 10


def cristi_regulator(inertia, q, w, alpha, gamma, F):
    """(11) and (17), with his Ω = −S(ω)."""
    dq = -S(w) @ q[1:] / 2 + q[0] * w / 2
    e, eps = w + alpha * q[1:], gamma * w + alpha * gamma * q[1:] + alpha * dq
    return -inertia @ eps + S(w) @ inertia @ w - F * np.sign(e), e, eps


def test_cristi_known_inertia_laws():
    F = np.array([0.1, 0.2, 0.3])
    eigenaxis, sliding = started("eigenaxis", k=0.7, d=1.1), started("sliding", alpha=0.5, gamma=0.3, f=F, layer=0)
    for q, w in states():
        assert step(eigenaxis, "eigenaxis", q, w) == close(S(w) @ INERTIA @ w - INERTIA @ (1.1 * w + 0.7 * q[1:]))
        assert step(sliding, "sliding", q, w) == close(cristi_regulator(INERTIA, q, w, 0.5, 0.3, F)[0])


def test_cristi_direct_law():
    state = started("direct", alpha=0.5, gamma=0.3, f=0.1, layer=0, **{"lambda": 40})
    theta = INERTIA[UPPER]
    for q, w in states():
        torque, e, eps = cristi_regulator(symmetric(theta), q, w, 0.5, 0.3, 0.1)
        # (16), with the sign of the printed Φ's gyroscopic part turned.
        theta = theta + TICK_S * 40 * -papers.cristi_phi(-eps, w).T @ e
        assert step(state, "direct", q, w) == close(torque)
        assert state.inertia_estimate_kg_m2 == close(theta)


def test_cristi_indirect_law():
    """(29) to (33), with the matrix inverse that the kernel avoids."""
    sigma, Q = 5, 0.01
    state = started("indirect", False, alpha=0.5, gamma=0.3, f=0, sigma=sigma, period=0.02, p0=3, q=Q)
    theta, P, phi_f, u_f, updates = INERTIA[UPPER], 3 * np.eye(6), 0, 0, []
    last_w, u = None, np.zeros(3)
    for tick, (q, w) in enumerate(states(32)):
        torque = step(state, "indirect", q, w, achieved_torque_Nm=u)
        assert torque == close(cristi_regulator(symmetric(theta), q, w, 0.5, 0.3, 0)[0])
        if last_w is not None:
            phi_f += sigma * TICK_S * (papers.cristi_phi((w - last_w) / TICK_S, (w + last_w) / 2) - phi_f)
            u_f += sigma * TICK_S * (u - u_f)
        if state.identification_due:
            updates.append(tick)
            P = P - P @ phi_f.T @ np.linalg.inv(np.eye(3) + phi_f @ P @ phi_f.T) @ phi_f @ P
            theta = theta + P @ phi_f.T @ (u_f - phi_f @ theta)
            P += np.diag(np.clip(3 - np.diag(P), 0, Q))
            assert state.run("indirect_identify").inertia_estimate_kg_m2 == pytest.approx(theta, abs=1e-8)
        last_w, u = w, torque
    assert updates == [5, 10, 15, 20, 25, 30]


def moving_references(count):
    """The signals of a reference near each state, and q_d with two derivatives."""
    random = np.random.default_rng(8)
    for q, w in states(count):
        q_d = np.array(wxyz(rotation(q) * Rotation.from_rotvec(random.normal(0, 0.5, 3))))
        rate, accel = random.normal(0, 0.5, (2, 3))
        dq_d = J(q_d) @ rate / 2
        signals = {"reference_wxyz": q_d, "reference_rate_rad_s": rate, "reference_accel_rad_s2": accel}
        yield q, w, signals, (q_d, dq_d, J(dq_d) @ rate / 2 + J(q_d) @ accel / 2)


def test_perez_ideal_law():
    state, stored = started("contraction", k_c=[2, 3, 4], lambda_c=1.5), np.array([0.3, -0.2, 0.1])
    for q, w, signals, desired in moving_references(20):
        w_d, dw_d = papers.perez_wanted(q, w, *desired, 1.5)
        torque = INERTIA @ dw_d - S(INERTIA @ w + stored) @ w_d - [2, 3, 4] * (w - w_d)
        assert step(state, "contraction", q, w, wheel_momentum_Nm_s=stored, **signals) == close(torque)


@pytest.mark.parametrize("law", ("gradient", "composite"))
def test_perez_adaptive_laws(law):
    """4.2 and 4.5 to 4.7 by Euler's method, with the gradient's regressor a tick late."""
    gamma_a, delta_a, lambda_F, lambda_f = 0.5, 0.8 * (law == "composite"), 2, 3
    memory = {"delta_a": delta_a, "lambda_filter": lambda_F, "lambda_forget": lambda_f} if delta_a else {}
    state = started(law, False, k_c=2, lambda_c=1.5, gamma_a=gamma_a, **memory)
    theta, Y_f, tau_f = np.array([*INERTIA[UPPER], 0, 0, 0]), np.zeros((3, 9)), np.zeros(3)
    Z, r, last_w, last_wanted, tau = np.zeros((9, 9)), np.zeros(9), None, np.zeros((2, 3)), np.zeros(3)
    for q, w, signals, desired in moving_references(30):
        wanted = papers.perez_wanted(q, w, *desired, 1.5)
        if last_w is not None:
            Y_f += lambda_F * TICK_S * (papers.perez_Y(q, (w + last_w) / 2, (w - last_w) / TICK_S) - Y_f)
            tau_f += lambda_F * TICK_S * (tau - tau_f)
        Z += TICK_S * (gamma_a * Y_f.T @ Y_f - lambda_f * Z)
        r += TICK_S * (gamma_a * Y_f.T @ tau_f - lambda_f * r)
        achieved, tau = tau, papers.perez_Y(q, *wanted) @ theta - 2 * (w - wanted[0])
        theta -= TICK_S * gamma_a * (delta_a * (Z @ theta - r) + papers.perez_Y(q, *last_wanted).T @ (w - wanted[0]))
        assert step(state, law, q, w, achieved_torque_Nm=achieved, **signals) == pytest.approx(tau, abs=1e-8)
        assert [*state.inertia_estimate_kg_m2, *state.momentum_estimate_Nm_s] == pytest.approx(theta, abs=1e-9)
        last_w, last_wanted = w, wanted


def test_cepeda_law():
    """4.16 and 4.23 to 4.25, with the sign corrected and ω × Jω restored."""
    bound, spread, layer = np.array([0.1, 0.3, 0.2]), 0.25, 0.6
    state = started("boundary_layer", slope=1, torque_bound=bound, inertia_spread=spread, layer=layer)
    corners = np.array(np.meshgrid(*zip(-bound, bound, strict=True))).reshape(3, -1)
    least_k_a = np.linalg.norm(np.linalg.inv((1 - spread) * INERTIA) @ corners, axis=0).max()
    k_a = state.layer_reaching_rad_s2
    assert 1.49 * least_k_a < k_a < 2 * least_k_a
    for q, w in states():
        reaching = (1 + spread) * k_a * np.clip((q[1:] + w) / layer, -1, 1)
        torque = INERTIA @ (-reaching - (J(q) @ w / 2)[1:]) + S(w) @ INERTIA @ w
        assert step(state, "boundary_layer", q, w) == close(torque)


@pytest.mark.parametrize("law", GAINS)
def test_body_on_its_reference_gets_the_torque_of_eulers_equation(law):
    stored = np.array([0.3, -0.2, 0.1])
    for q, w, signals, _ in moving_references(5):
        accel = signals["reference_accel_rad_s2"]
        on_it = {"reference_wxyz": q, "reference_rate_rad_s": w, "reference_accel_rad_s2": accel}
        state = State(inertia_kg_m2=INERTIA, attitude_wxyz=q, rate_rad_s=w, wheel_momentum_Nm_s=stored, **on_it)
        state.run("configure_loop", f"{law}_tune", *[f"{law}_start"] * (law not in ("tecs", "pid")), f"{law}_step")
        assert state.law_torque_Nm == close(INERTIA @ accel + S(w) @ (INERTIA @ w + stored))


@pytest.mark.parametrize("law", ("direct", "gradient", "composite"))
def test_wild_errors_leave_the_estimate_bounded_and_positive_definite(law):
    gain = {"lambda" if law == "direct" else "gamma_a": 1e4}
    state = started(law, signals={"estimate_bound": 3, "bandwidth_rad_s": 50}, **gain)
    moments = []
    for q, w in states(300):
        step(state, law, q, 5 * w, achieved_torque_Nm=50 * q[1:])
        estimate = symmetric(state.inertia_estimate_kg_m2)
        assert np.linalg.eigvalsh(estimate)[0] > 0
        moments.append(np.diag(estimate) / np.diag(INERTIA))
    assert np.exp(np.abs(np.log(moments)).max()) == pytest.approx(3)


@pytest.mark.parametrize("law", ("direct", "gradient"))
def test_tracking_error_under_saturation_teaches_nothing(law):
    state = started(law)
    for q, w in states(3):
        step(state, law, q, w, saturated=1)
    assert state.inertia_estimate_kg_m2 == pytest.approx(INERTIA[UPPER], rel=1e-7)
    step(state, law, q, w, saturated=0)
    assert state.inertia_estimate_kg_m2 != pytest.approx(INERTIA[UPPER], rel=1e-3)


def test_timed_slew_follows_the_quintic():
    state = evaluate("slew_from_body", float32=True, goal_wxyz=[0.5] * 4, slew_duration_ms=2000)
    for tick in range(501):
        assert state.slewing
        q_d, dq_d, ddq_d = papers.perez_trajectory(tick * TICK_S)
        assert R(state.run("timed_slew").reference_wxyz) == pytest.approx(R(q_d), abs=2e-6)
        assert state.reference_rate_rad_s == pytest.approx(2 * J(q_d).T @ dq_d, abs=2e-6)
        assert state.reference_accel_rad_s2 == pytest.approx(2 * J(q_d).T @ ddq_d, abs=4e-6)
    assert not state.slewing


def test_no_law_takes_more_than_10000_instructions_in_any_tick():
    """Even if it were tuned, started, stepped, identified and handed over all in one."""
    counts = {name: figures["instructions"] for name, figures in measure()["kernels"].items()}
    shared = sum(counts[name] for name in ("configure_loop", "reset_control", "hand_over"))
    for law in GAINS:
        own = sum(counts.get(f"{law}_{stage}", 0) for stage in ("tune", "start", "step", "identify"))
        assert 200 < own <= 10_000 - shared, law
