"""The papers' cases. A reference figure comes from an independent float64 RK4 run without noise."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import papers
from adcs_hil import comparison
from adcs_hil.simulation import Simulation
from adcs_hil.targets import choice as targets
from adcs_interface.packets import Apid
from flying import adcs, attitudes, fly, scenario

# Every case goes through the real runtime and the wire in `make verify`.
both_targets = pytest.mark.parametrize("target", ("fast", pytest.param("micropython", marks=pytest.mark.verify)))
NO_MAGRO_NOISE = {"ideal": {"quaternion_noise_bound": 0}}
NO_CRISTI_NOISE = {"ideal": {"quaternion_noise": 0, "rate_noise_rad_s": 0, "torque_noise_Nm": 0}}


@both_targets
@pytest.mark.parametrize(
    ("case", "law", "effort", "final_eta"),
    [
        ("magro-rest", "discontinuous", 2.018, -1),
        ("magro-rest", "bimodal", 2.018, -1),
        ("magro-rest", "hysteretic", 2.572, 1),
        ("magro-spin", "bimodal", 4.536, 1),
        ("magro-spin", "hysteretic", 4.536, 1),
        ("magro-spacecraft-a", "rate_bimodal", 2.71, -1),
        ("magro-spacecraft-a", "rate_hysteretic", 3.18, 1),
        ("magro-spacecraft-b", "rate_bimodal", 3.02, -1),
        ("magro-spacecraft-b", "rate_hysteretic", 3.01, 1),
    ],
)
def test_magro_efforts_and_directions(case, law, effort, final_eta, target):
    outcome = fly(case, target, spacecraft=NO_MAGRO_NOISE, flight={"law": law})
    assert outcome.summary["control_effort"] == pytest.approx(effort, rel=0.02)
    assert outcome.history["qw"][-1] == pytest.approx(final_eta, abs=0.02)


def switches(case, law, seeds=range(1, 21), **changes):
    return [fly(case, "fast", seed=seed, flight={"law": law}, **changes).summary["switch_count"] for seed in seeds]


@pytest.mark.parametrize("case", ("magro-noise", "magro-quadrotor"))
def test_only_the_discontinuous_law_chatters_at_a_half_turn(case):
    changes = {"duration_s": 10} | ({"initial": {"attitude_wxyz": [0, 0, 0, 1]}} if "quadrotor" in case else {})
    assert min(switches(case, "discontinuous", **changes)) > 20
    for law in ("hysteretic", "hy", "bimodal"):
        assert max(switches(case, law, range(1, 11), **changes)) <= 1


def test_noise_makes_the_spinning_bimodal_law_switch():
    assert switches("magro-spin", "bimodal", range(1, 6)) == [1] * 5
    assert switches("magro-spin", "hysteretic", range(1, 6)) == [0] * 5


@both_targets
def test_quadrotor_takes_the_short_way_only_with_the_bimodal_law(target):
    short_deg = np.degrees(2 * np.arccos(0.2))
    for law, angle_deg in (("bimodal", short_deg), ("hysteretic", 360 - short_deg)):
        turned_deg = fly("magro-quadrotor", target, flight={"law": law}).summary["turned_deg"]
        assert turned_deg == pytest.approx(angle_deg, abs=15)


@pytest.mark.verify
def test_bimodal_law_spends_less_over_magros_map(tmp_path):
    assert adcs("campaign", "magro-map", "--jobs", 2, "--out", tmp_path).returncode == 0
    points = json.loads((tmp_path / "summary.json").read_text())["sweep"]
    hysteretic, bimodal = np.reshape([point["figures"]["control_effort"]["mean"] for point in points], (2, -1))
    difference = bimodal - hysteretic
    assert difference.mean() < 0
    assert np.sum(difference < -0.06) > np.sum(difference > 0.06)
    assert hysteretic.max() == pytest.approx(5, rel=0.15)


@both_targets
def test_cristi_direct(target):
    assert fly("cristi-direct", target).summary["final_error_deg"] <= 1.5 * 0.07


@both_targets
def test_cristi_indirect_without_noise(target):
    half_way = fly("cristi-indirect", target, spacecraft=NO_CRISTI_NOISE, duration_s=30)
    assert half_way.summary["inertia_error_percent"] <= 1.5 * 0.55
    whole = fly("cristi-indirect", target, spacecraft=NO_CRISTI_NOISE)
    assert whole.summary["final_error_deg"] <= 1.5 * 0.53
    assert whole.summary["turned_deg"] < 1.1 * 162


@pytest.mark.parametrize("seeds", (range(1, 21), pytest.param(range(1001, 1201), marks=pytest.mark.verify)))
def test_cristi_indirect_identifies_through_noise(seeds):
    runs = (fly("cristi-indirect", "fast", seed=seed, duration_s=30) for seed in seeds)
    assert np.median([run.summary["inertia_error_percent"] for run in runs]) <= 4.3


@pytest.mark.parametrize("law", ("eigenaxis", "sliding"))
def test_known_inertia_turns_about_the_eigenaxis(law):
    flight = {"eigenaxis_k": 0.22**2, "eigenaxis_d": 0.33}
    outcome = Simulation(comparison.under(scenario("cristi-direct", flight=flight), law), targets.choose("fast")).run()
    turns = attitudes(outcome.history).as_rotvec(degrees=True)
    assert np.abs(np.cross(turns, np.ones(3) / 3**0.5)).max() < 0.02
    assert outcome.summary["settle_time_s"] < 65


def test_sliding_law_rejects_a_disturbance_within_its_bound():
    def final_error_deg(bound_Nm):
        flight = {"sliding_f": bound_Nm, "sliding_layer": 0}
        disturbed = scenario("cristi-direct", flight=flight, environment={"disturbance_body_Nm": [5, -5, 5]})
        return Simulation(comparison.under(disturbed, "sliding"), targets.choose("fast")).run().history["error_deg"][-1]

    assert final_error_deg(10) < 0.05
    assert final_error_deg(0) > 5


def perez(law, target="fast", **changes):
    """The outcome, and the nine estimates."""
    simulation = Simulation(comparison.under(scenario("perez", **changes), law), targets.choose(target))
    outcome, last = simulation.run(), simulation.log.latest(Apid.ESTIMATES)
    return outcome, np.hstack([last.get("inertia_estimate_kg_m2", []), last.get("momentum_estimate_Nm_s", [])])


def percent_wrong(estimates):
    return 100 * np.linalg.norm(estimates - papers.PEREZ_THETA) / np.linalg.norm(papers.PEREZ_THETA)


@both_targets
@pytest.mark.parametrize(("law", "reference_percent"), [("composite", 6.3), ("gradient", 75)])
def test_perez_adaptation(law, reference_percent, target):
    outcome, estimates = perez(law, target)
    assert np.radians(outcome.summary["final_error_deg"]) < 1e-6
    assert percent_wrong(estimates) == pytest.approx(reference_percent, rel=0.1)


@pytest.mark.verify
@pytest.mark.parametrize(("law", "delta_a"), [("composite", 2), ("gradient", 0)])
def test_perez_adaptation_agrees_with_continuous_time(law, delta_a):
    (outcome, estimates), (wanted, effort) = perez(law), papers.perez_case(delta_a, 60)
    assert outcome.summary["control_effort"] == pytest.approx(effort, rel=0.02)
    assert np.linalg.norm(estimates - wanted) < 0.02 * np.linalg.norm(papers.PEREZ_THETA)


@both_targets
def test_perez_ideal_law_tracks_the_quintic(target):
    history = perez("contraction", target, duration_s=4)[0].history
    wanted = Rotation.from_quat([papers.perez_trajectory(t)[0] for t in history["t_s"]], scalar_first=True)
    # The start's own rate has died away by then.
    assert np.degrees((wanted.inv() * attitudes(history)).magnitude())[history["t_s"] > 1.5].max() < 0.3
    assert history["momentum_inertial_y_Nm_s"] == pytest.approx(-1, abs=1e-9)


@pytest.mark.parametrize(("noise_rad_s", "rest_rad_s"), [(0.001, 0), (0.01, 0.05)])
def test_composite_adaptation_converges_through_rate_noise(noise_rad_s, rest_rad_s):
    noisy = {"spacecraft": {"ideal": {"rate_noise_rad_s": noise_rad_s}}}
    noisy["flight"] = {"estimate_rest_rate_rad_s": rest_rad_s}
    assert percent_wrong(perez("composite", **noisy)[1]) < 1.5 * 6.3
    assert percent_wrong(perez("gradient", **noisy)[1]) > 50


@both_targets
def test_cepeda_layer_removes_the_chatter(target):
    layered = fly("cepeda-attitude", target).summary
    signed = fly("cepeda-attitude", "fast", flight={"gains": {"layer": 0}}).summary
    assert layered["passed"] and signed["passed"]
    assert signed["torque_variation_Nm"] > 20 * layered["torque_variation_Nm"]
    assert layered["turned_deg"] < 1.2 * 120
    # Within the layer, the distance from the surface is a first-order lag of the disturbance (4.26).
    inertia = np.array([400, 600, 300])
    k_a = 1.5 * np.linalg.norm(2 / inertia) / 0.8
    vector = np.array([0.3, -0.5, 0.2]) / (1.2 * inertia) * 0.005 / k_a / 0.25
    assert layered["final_error_deg"] == pytest.approx(np.degrees(2 * np.linalg.norm(vector)), rel=0.02)
