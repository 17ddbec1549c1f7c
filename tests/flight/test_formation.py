"""Formations: Magro's chapter 6, and what a real crosslink adds to it."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from adcs_hil.formations.run import simulation_of
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.members import members_of
from adcs_hil.simulation import Tap
from adcs_hil.targets import channels
from adcs_hil.targets import choice as targets
from adcs_interface.documents import read_toml
from adcs_interface.errors import InputError
from board.bench_rig import Rig, built, profile
from flying import adcs, columns, event_time, fly, rotation, scenario, wxyz
from kernel_eval import evaluate

CASES = ("magro-formation-a", "magro-formation-b")
SIX = range(1, 7)


def product(p, q):
    return np.r_[p[0] * q[0] - p[1:] @ q[1:], p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:])]


def relative(origin, attitude):
    return product(origin * [1, -1, -1, -1], attitude)


def printed_torque(hybrid, gains, own, neighbours):
    """Eq. 6.11 or 6.7, term by term. An agent is its q relative to the target, its rate and its h."""
    (k_g, d_g, a, b), (q, rate, h) = gains, own
    torque = -k_g * h * q[1:] - d_g * rate
    for a_ij, b_ij, (q_j, rate_j, h_j) in zip(a, b, neighbours, strict=True):
        q_ij = relative(q_j, q)
        seen = rotation(q_ij).inv().apply(rate_j) if hybrid else rate_j
        torque = torque - a_ij * h * h_j * q_ij[1:] - b_ij * (rate - seen)
    return torque


def by_member(outcome, figure):
    return np.array([outcome.summary[f"member{number}_{figure}"] for number in SIX])


def errors_deg(outcome):
    return columns(outcome.history, *(f"member{number}_error_deg" for number in SIX))


def with_member(name, number, **keys):
    members = read_toml(catalogue.bundled(name))["formation"]["members"]
    members[number - 1] |= keys
    return {"members": members}


@pytest.mark.parametrize("law", ("hybrid", "continuous"))
def test_torque_is_the_printed_law(law):
    random, hybrid = np.random.default_rng(1), law == "hybrid"
    for count in range(9):
        gains = (2.0, random.uniform(1, 2, 3), random.uniform(0, 0.1, 8), random.uniform(0, 1, 8))
        target, attitude, *others = Rotation.random(count + 2, rng=random).as_quat() * random.choice([1, -1])
        numbers, rate = random.permutation(255)[:count] + 1, random.normal(size=3)
        state = evaluate(
            "join_formation",
            **dict(zip(("formation_k_g", "formation_d_g", "formation_a", "formation_b"), gains, strict=True)),
            formation_law=law,
            formation_neighbours=np.pad(numbers, (0, 8 - count)),
        )
        neighbours = [(q, random.normal(size=3), random.choice([1, -1]) if hybrid else 1) for q in others]
        for number, (q, rate_j, h) in zip(numbers, neighbours, strict=True):
            state.run("hear_neighbour", heard_member=number, heard_error_wxyz=h * q, heard_rate_rad_s=rate_j)
        state.run("synchronise", reference_wxyz=target, attitude_wxyz=attitude, rate_rad_s=rate)

        error = relative(target, attitude)
        h = -1 if hybrid and error[0] <= -0.5 else 1
        wanted = printed_torque(hybrid, (*gains[:2], gains[2][:count], gains[3][:count]), (error, rate, h), neighbours)
        np.testing.assert_allclose(state.law_torque_Nm, wanted, atol=1e-12)
        np.testing.assert_allclose(state.formation_error_wxyz, h * error, atol=1e-12)


@pytest.mark.parametrize(
    "packet",
    (
        {"heard_member": 9},
        {"heard_member": 0},
        {"heard_error_wxyz": [np.nan, 0, 0, 0]},
        {"heard_error_wxyz": 0},
        {"heard_rate_rad_s": np.inf},
    ),
)
def test_stranger_or_nonsense_is_not_heard(packet):
    good = {"heard_member": 2, "heard_error_wxyz": [0.6, 0.8, 0, 0], "heard_rate_rad_s": 0.1}
    state = evaluate("join_formation", float32=True, formation_neighbours=[5, 2, 0, 0, 0, 0, 0, 0])
    state.run("hear_neighbour", "synchronise", **good | packet)
    assert not (state.non_finite or state.neighbour_bits or state.law_torque_Nm.any())
    assert state.run("hear_neighbour", "synchronise", **good).neighbour_bits == 0b10


def test_flight_follows_an_integration_of_the_thesis_equations():
    """As in flight, the torque is held for a tick, and agents learn of each other after every fifth."""
    members = members_of(scenario(CASES[1]))
    target = np.array(members[0].flight_settings["target_wxyz"])
    inertias = np.array([member.spacecraft.hardware["inertia_kg_m2"] for member in members])
    state = np.array(
        [np.r_[relative(target, np.array(m.initial.attitude_wxyz)), m.initial.rate_rad_s] for m in members]
    )

    def slopes(_, flat, torques):
        scalar, vector, rate = np.split(flat.reshape(6, 7), [1, 4], axis=1)
        gyroscopic = np.cross(rate, np.einsum("nij,nj->ni", inertias, rate))
        accel = np.linalg.solve(inertias, (torques - gyroscopic)[..., None])[..., 0]
        turning = np.c_[-(vector * rate).sum(axis=1), scalar * rate + np.cross(vector, rate)]
        return np.c_[0.5 * turning, accel].ravel()

    senses, heard, scalars = np.ones(6), [[]] * 6, []
    for tick in range(375):
        scalars.append(state[:, 0])
        senses[senses * state[:, 0] <= -0.5] *= -1
        agents = [(row[:4], row[4:], h) for row, h in zip(state, senses, strict=True)]
        torques = [
            printed_torque(True, (1, 1, [0.24] * len(others), [0.25] * len(others)), agent, others)
            for agent, others in zip(agents, heard, strict=True)
        ]
        if tick % 5 == 4:
            heard = [(agents[i - 1], agents[(i + 1) % 6]) for i in range(6)]
        state = solve_ivp(slopes, (0, 0.004), state.ravel(), first_step=0.004, args=(torques,)).y[:, -1].reshape(6, 7)
    wanted_deg = np.degrees(2 * np.arccos(np.abs(scalars[::5])))
    np.testing.assert_allclose(errors_deg(fly(CASES[1], "fast", duration_s=1.5))[:-1], wanted_deg, atol=1e-3)


@pytest.mark.parametrize("target", ("fast", pytest.param("micropython", marks=pytest.mark.verify)))
@pytest.mark.parametrize(("name", "switchers"), ((CASES[0], [1, 4]), (CASES[1], [1, 3, 6])))
def test_hybrid_law_takes_the_short_way_and_the_continuous_one_unwinds(name, switchers, target):
    hybrid = fly(name, target, duration_s=25)
    continuous = fly(name, target, duration_s=25, flight={"formation_law": "continuous"})
    assert hybrid.summary["passed"] and errors_deg(hybrid)[-1].max() < 1
    assert hybrid.summary["runtime"].startswith("micropython") == (target == "micropython")

    switched = by_member(hybrid, "switch_count") == 1
    assert list(np.flatnonzero(switched) + 1) == switchers and not continuous.summary["switch_count"]
    assert by_member(hybrid, "turned_deg")[switched].max() < 180 < by_member(continuous, "turned_deg")[switched].min()
    assert errors_deg(continuous)[:, switched].max(axis=0).min() > 179
    assert hybrid.summary["settle_time_s"] < continuous.summary["settle_time_s"]


@pytest.mark.parametrize("name", CASES)
def test_the_thesis_noise_causes_no_extra_switch(name):
    outcome = fly(name, "fast", spacecraft={"ideal": {"quaternion_noise_bound": 0.2}})
    assert outcome.summary["switch_count"] == 1 and errors_deg(outcome)[-1].max() < 2


@pytest.mark.parametrize("name", CASES)
def test_ring_converges_through_loss_delay_and_a_silent_member(name):
    silent = with_member(name, 4, events=[{"at_s": 1, "silence_crosslink_s": 100}])
    lossy, both = (fly(name, "fast", formation={"loss": 0.2, "delay_s": 0.1} | more) for more in ({}, silent))
    assert lossy.summary["passed"] and both.summary["passed"]
    assert lossy.summary["crosslink_loss"] == pytest.approx(0.2, abs=0.01)
    assert not any("lost" in text for _, text in lossy.events)
    # The last packet is 100 ms on its way, the time limit is 500 ms, and events are raised every 100 ms.
    for listener in (3, 5):
        assert 1.5 < event_time(both, f"member {listener}: neighbour lost (4)") <= 1.7


def test_a_disturbed_member_pulls_its_neighbours_until_it_times_out_and_again_when_it_returns():
    """At rest, k ε_1 + a ε_12 = 0, so for small angles the follower is off by a / (k + a) of the other's error."""
    events = [{"at_s": 0, "disturbance_body_Nm": [0, 0, 1e-3]}, {"at_s": 5, "silence_crosslink_s": 5}]
    outcome = fly(
        target="fast",
        duration_s=15,
        spacecraft={"actuators": "ideal", "sensors": "ideal"},
        formation={"members": [{}, {"events": events}]},
    )
    follower, pushed, spread = columns(outcome.history, "member1_error_deg", "member2_error_deg", "spread_deg").T
    for row in (249, -1):
        assert follower[row] / pushed[row] == pytest.approx(0.0018 / 0.0318, rel=0.01)
        assert spread[row] == pytest.approx(pushed[row] - follower[row], rel=1e-3)
    assert follower[499] < 1e-3


def test_delay_holds_the_first_packet_back():
    outcome = fly(target="fast", duration_s=2, formation={"delay_s": 1, "members": [{}, {}]})
    assert 1 < event_time(outcome, "member 1: neighbour heard (2)") <= 1.12


def test_six_processes_fly_what_fast_flies(monkeypatch):
    processes = []

    class Counted(channels.MicroPythonProcess):
        def __init__(self):
            super().__init__()
            processes.append(self.process)

    changes = {"duration_s": 2, "formation": {"loss": 0.2, "delay_s": 0.1}}
    wired = fly(CASES[1], targets.in_lock_step("micropython", Counted), **changes)
    assert len({process.pid for process in processes}) == 6 and all(process.poll() for process in processes)
    np.testing.assert_allclose(errors_deg(wired), errors_deg(fly(CASES[1], "fast", **changes)), atol=1e-3)


def test_a_dead_process_is_named_and_the_history_kept():
    class Killer(Tap):
        def between_ticks(self, simulation):
            if simulation.time_s >= 0.2:
                simulation.loop.channel.process.kill()

    pair = scenario(duration_s=5, formation={"observed": 2, "members": [{}, {}, {}]})
    outcome = simulation_of(pair, taps=[Killer()]).run()
    assert str(outcome.link_error).startswith("member 2: the firmware process")
    assert not outcome.summary["completed"] and len(outcome.history["spread_deg"]) >= 10


def test_sixty_members_on_wheels_converge_though_one_resets():
    members = [{"initial": {"attitude_wxyz": wxyz(attitude)}} for attitude in Rotation.random(60, rng=1)]
    members[7] |= {"flight": {"arm_on_boot": True}, "events": [{"at_s": 3, "fault": "reset"}]}
    outcome = fly(target="fast", duration_s=10, formation={"members": members})
    assert outcome.history["spread_deg"][0] > 170
    assert max(outcome.summary["final_error_deg"], outcome.summary["final_spread_deg"]) < 0.5
    assert event_time(outcome, "member 7: neighbour lost (8)") < 4 < event_time(outcome, "member 8: self armed")


def graph(*neighbours):
    return {"formation": {"members": [{"neighbours": list(numbers)} for numbers in neighbours]}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    (
        (graph([2], [1], [4], [3]), "disconnected: no path leads from member 1 to 3, 4"),
        (graph([2, 3], [1, 3], [2]), r"members\[1\].neighbours: the graph is asymmetric: 1 hears 3, but 3 not 1"),
        (graph([1, 2], [1]), "its own neighbour"),
        (graph([2, 7], [1]), "there is no member 7"),
        (graph([2, 2], [1]), "named twice"),
        ({"formation": {"graph": "complete", "members": [{}] * 10}}, "more than 8 neighbours"),
        ({"formation": {"observed": 7}}, "only 6 members"),
        ({"formation": with_member(CASES[0], 3, flight={"formation_a": 0.2})}, "the gains are asymmetric"),
        ({"formation": with_member(CASES[0], 3, initial={"rate": 1})}, r"members\[3\].initial.rate: unknown key"),
        ({"flight": {"formation_k_g": 0.96}}, "formation_k_g: 0.96 must exceed twice the sum"),
        ({"flight": {"formation_k_g": 0.48, "formation_law": "continuous"}}, "0.48 must exceed the sum"),
        ({"flight": {"formation_delta": 0.48}}, "formation_delta: 0.48 must exceed the sum"),
        ({"spacecraft": {"ideal": {"quaternion_noise_bound": 0.25}}}, "twice the quaternion's noise"),
        ({"flight": {"formation_b": [0.25]}}, "formation_b: needs 2 gains above zero"),
        ({"events": [{"at_s": 1, "formation_k_g": 0.5}]}, r"events\[1\].formation_k_g"),
        ({"flight": {"formation_neighbours": [2]}}, "follows from the order of the members"),
    ),
)
def test_bad_graph_or_gains_are_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        scenario(CASES[0], **changes)


def test_run_leaves_a_report_and_a_scenario_that_repeats_it(tmp_path):
    first, again = tmp_path / "first", tmp_path / "again"
    assert adcs("run", CASES[1], "--target", "fast", "--out", first).returncode == 0
    assert adcs("run", first / "scenario.toml", "--target", "fast", "--out", again).returncode == 0
    assert (first / "history.csv").read_bytes() == (again / "history.csv").read_bytes()
    page = (first / "report.html").read_text("utf-8")
    assert all(f'"name":"{name}"' in page for name in ("member1_error_deg", "member6_error_deg", "spread_deg"))


@pytest.mark.verify
def test_one_member_is_a_board_on_a_serial_port(tmp_path):
    """The board is the flashed build on a double of the hardware."""
    members = [{"initial": {"attitude_wxyz": wxyz(attitude)}} for attitude in Rotation.random(3, rng=1)]
    changes = {"duration_s": 0.4, "formation": {"observed": 2, "members": members}}
    with Rig(tmp_path, profile()) as rig:
        rig.install(built(profile(), False, mode="formation")).power_on()
        with rig.plugged_in() as port:
            outcome = fly(target=targets.choose(port=port), **changes)
    assert outcome.summary["target"] == "board" and event_time(outcome, "member 2: neighbour heard (3)") < 0.2
    np.testing.assert_array_equal(outcome.history["spread_deg"], fly(**changes).history["spread_deg"])
