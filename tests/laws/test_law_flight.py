"""Every law with derived gains, real wheels and a noisy AHRS."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_boards.compiled import BOARD_ENTRIES, Compiled
from adcs_ground.link import codec
from adcs_hil.simulation import Simulation, Tap
from adcs_hil.targets import choice as targets
from adcs_interface.laws import GAINS
from adcs_interface.packets import Apid
from flying import INERTIA, columns, fly, scenario, wxyz
from papers import symmetric

ADAPTIVE = ("direct", "indirect", "gradient", "composite")
THREE_U = np.diag([0.042, 0.042, 0.0067])
ORBIT_S = 5700


class Listener(Tap):
    def __init__(self, adopt_at_s=None):
        self.estimates, self.parameters, self.adopt_at_s = [], [], adopt_at_s
        self.period_ticks = None if adopt_at_s is None else 25

    def downlink(self, packet, time_s):
        if codec.apid_of(packet) == Apid.ESTIMATES:
            self.estimates.append(symmetric(codec.decode(packet).fields["inertia_estimate_kg_m2"]))
        elif codec.apid_of(packet) == Apid.PARAMETER:
            self.parameters.append(codec.decode(packet).fields["words"])

    def between_ticks(self, simulation):
        if self.adopt_at_s is not None and simulation.time_s >= self.adopt_at_s:
            self.adopt_at_s = None
            simulation.send(simulation.log.command("adopt_inertia"))
            inertia = codec.parameter_fields("inertia_kg_m2", INERTIA.tolist())["parameter_id"]
            simulation.send(simulation.log.command("get_parameter", parameter_id=inertia))


def check_random_starts(law, count, inertia=INERTIA, told=1, duration_s=5):
    for seed, start in enumerate(Rotation.random(count, rng=11)):
        summary = fly(
            target="fast",
            seed=seed,
            duration_s=duration_s,
            spacecraft={"inertia_kg_m2": inertia.tolist()},
            initial={"attitude_wxyz": wxyz(start)},
            flight={"law": law, "inertia_kg_m2": (told * inertia).tolist()},
        ).summary
        assert summary["settle_time_s"] < duration_s - 1, seed
        # The long way round would be more than 180°.
        assert summary["turned_deg"] < np.degrees(start.magnitude()) + 5, seed


counts = pytest.mark.parametrize("count", (4, pytest.param(100, marks=pytest.mark.verify)))


@counts
@pytest.mark.parametrize("law", GAINS)
def test_1u_settles_from_any_attitude_without_unwinding(law, count):
    check_random_starts(law, count)


@counts
@pytest.mark.parametrize("told", (0.5, 2))
@pytest.mark.parametrize("law", ADAPTIVE)
def test_adaptive_law_does_so_from_a_wrong_inertia(law, told, count):
    check_random_starts(law, count, told=told)


@pytest.mark.parametrize("law", GAINS)
def test_3u_settles_too(law):
    check_random_starts(law, 3, THREE_U, duration_s=25)


@pytest.mark.parametrize("law", GAINS)
def test_negative_quaternion_is_not_unwound_without_the_planner(law):
    initial = {"attitude_wxyz": [-np.cos(0.1), np.sin(0.1), 0, 0]}
    truth = {"sensors": "ideal"}
    run = fly(
        target="fast", duration_s=4, spacecraft=truth, initial=initial, flight={"law": law, "slew_planning": False}
    )
    assert run.summary["final_error_deg"] < 0.5
    assert run.summary["turned_deg"] < 25


@pytest.mark.parametrize("duration_s", (600, pytest.param(ORBIT_S, marks=pytest.mark.verify)))
@pytest.mark.parametrize("told", (0.5, 2))
@pytest.mark.parametrize("law", ADAPTIVE)
def test_estimates_do_not_drift_at_rest(law, told, duration_s):
    flight, heard = {"law": law, "inertia_kg_m2": (told * INERTIA).tolist()}, Listener()
    run = fly("slew", "fast", [heard], duration_s=duration_s, score_from_s=10, history_period_s=5, flight=flight)
    assert run.summary["max_error_deg"] < 0.5
    errors = np.linalg.norm(np.array(heard.estimates) - INERTIA, axis=(1, 2)) / np.linalg.norm(INERTIA)
    assert errors.max() < abs(told - 1)
    # From 400 s on. Until then, composite adaptation is still learning from its memory of the slew.
    assert np.ptp(heard.estimates[-(duration_s - 400) // 5 :], axis=0).max() < 0.01 * INERTIA[0, 0]


def test_every_law_takes_over_in_flight_under_the_heap_lock():
    """The unix port's loop ends at its first allocation outside a kernel."""
    events = [{"at_s": 0.1 * (number + 1), "law": law} for number, law in enumerate([*GAINS][1:])]
    outcome = fly("slew", duration_s=4, history_period_s=0.004, initial={"attitude_wxyz": [0, 0, 1, 0]}, events=events)
    assert [text for _, text in outcome.events if text.startswith("law changed")] == [
        f"law changed: {event['law']}" for event in events
    ]
    assert outcome.summary["passed"]
    assert outcome.summary["turned_deg"] < 185


@pytest.mark.parametrize("law", ("bimodal", "indirect", "composite"))
def test_machine_code_flies_as_the_compiled_target_does(law):
    ideal = {"actuators": "ideal", "sensors": "ideal"}
    flight = {"law": law, "inertia_kg_m2": (2 * INERTIA).tolist()}
    thumb, fast = (fly("slew", name, duration_s=0.6, spacecraft=ideal, flight=flight) for name in ("thumb", "fast"))
    np.testing.assert_array_equal(*(columns(run.history, "qw", "qx", "qy", "qz") for run in (thumb, fast)))


@pytest.mark.parametrize("law", ("indirect", "composite"))
def test_three_slews_identify_the_inertia(law):
    assert fly("identify", "fast", flight={"law": law}).summary["inertia_error_percent"] < 3


def test_identification_survives_saturated_wheels():
    outcome = fly("identify", "fast", flight={"slew_planning": False})
    assert np.abs(outcome.history["wheel1_torque_Nm"]).max() > 8e-3
    assert outcome.summary["inertia_error_percent"] < 3


def test_identified_inertia_is_adopted_by_command():
    heard = Listener(adopt_at_s=11)
    outcome = fly("identify", taps=[heard], duration_s=12, score_from_s=11)
    truth = np.array(scenario("identify").total_inertia_kg_m2)
    assert np.reshape(heard.parameters[0][:9], (3, 3)) == pytest.approx(truth, abs=0.03 * truth.max())
    assert outcome.summary["passed"]
    assert outcome.summary["max_error_deg"] < 0.5


@pytest.mark.parametrize(
    ("flight", "cause"),
    [
        ({"law": "tecs"}, "no estimate"),
        ({"law": "direct", "estimate_start": 0, "estimate_bound": 0}, "not positive definite"),
    ],
)
def test_adoption_of_nothing_usable_is_refused(flight, cause):
    heard = Listener(adopt_at_s=0)
    outcome = Simulation(scenario(duration_s=1, flight=flight), targets.choose("fast"), [heard]).run()
    assert outcome.summary["failures"] == [f"the firmware refused adopt_inertia: {cause}"]
    assert heard.parameters[0][:9] == pytest.approx(INERTIA.ravel())


def test_bundle_holds_only_the_laws_named():
    text = Compiled(("hy",), ()).core.text(BOARD_ENTRIES)
    assert [law for law in GAINS if f"@adcs_kernel_{law}_step(" in text] == ["hy"]
