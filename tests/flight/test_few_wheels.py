"""Pointing with coils alone or beside a wheel or two, judged on the true state."""

import numpy as np
import pytest

from adcs_ground.link import codec
from adcs_hil.simulation import Tap
from adcs_interface.enums import CoilLaw
from adcs_interface.packets import Apid
from flying import attitudes, columns, event_time, fly, rates, wheel_speeds
from orbits import DAWN_DUSK, At, between, fault, in_orbit, modes, speeds_deg_s, words

ORBIT_S = 5677
SLOW = {"rate_rad_s": [0.02, -0.02, 0.02]}
ALL_WHEELS = (1, 2, 3, 4)


class Disturbances(Tap):
    def __init__(self):
        self.packets = []

    def downlink(self, packet, time_s):
        if codec.apid_of(packet) == Apid.DISTURBANCE:
            self.packets.append(codec.decode(packet).fields)

    @property
    def laws(self):
        return list(dict.fromkeys(CoilLaw(fields["coil_law"]) for fields in self.packets))


def shortened(base, orbits, target="fast", **changes):
    """Scored over its last half orbit."""
    times = {"duration_s": round(orbits * ORBIT_S), "score_from_s": round((orbits - 0.5) * ORBIT_S)}
    return fly(base, target, **{"initial": SLOW} | times | changes)


def nadir_errors_deg(history, axis=(0, 0, 1)):
    down = -columns(history, "position_x_m", "position_y_m", "position_z_m")
    aimed = attitudes(history).apply(axis)
    return np.degrees(np.arccos((aimed * down).sum(axis=1) / np.linalg.norm(down, axis=1)))


def test_spin_holds_the_sun_and_the_dipole_is_learnt():
    dipole_A_m2, heard = [0.012, -0.008, 0.01], Disturbances()
    outcome = shortened("coils-sun", 1.2, taps=[heard], spacecraft={"residual_dipole_A_m2": dipole_A_m2})
    assert outcome.summary["passed"] and outcome.summary["max_sun_angle_deg"] < 5
    assert speeds_deg_s(outcome.history).max() < 7
    assert heard.laws == [CoilLaw.SPIN]
    assert heard.packets[-1]["dipole_estimate_A_m2"] == pytest.approx(dipole_A_m2, abs=1e-3)


@pytest.mark.parametrize("spin_rad_s", [0.1, -0.1])
def test_sun_is_reached_in_either_sense_of_spin_with_the_field_across_the_axis(spin_rad_s):
    """In a dawn-dusk orbit the error can lock to the turning field."""
    start = {"attitude_wxyz": [0.5, 0.15, -0.85, 0], "rate_rad_s": [0, 0, spin_rad_s]}
    outcome = shortened("coils-sun", 1.2, initial=start, environment=DAWN_DUSK)
    assert outcome.summary["max_sun_angle_deg"] < 10 and modes(outcome)[-1] == "sun"


def test_plan_holds_a_3u_at_nadir_where_plain_feedback_cannot():
    planned, plain = (shortened("coils-nadir", 1.3, flight={"plain_cross_product": on}) for on in (False, True))
    errors_deg = nadir_errors_deg(planned.history)
    assert planned.history["axis_error_deg"] == pytest.approx(errors_deg, abs=0.05)
    assert between(planned.history, errors_deg, ORBIT_S).max() < 4
    assert planned.summary["passed"] and not plain.summary["passed"]


@pytest.mark.parametrize(
    "axes", [[[0, 1, 0]], pytest.param([[1, 0, 0], [0, 0.6, 0.8]], marks=pytest.mark.verify)], ids=["one", "two"]
)
def test_wheels_bias_holds_a_3u_at_nadir(axes):
    heard = Disturbances()
    outcome = shortened("one-wheel", 1.3, taps=[heard], spacecraft={"wheel_axes": axes})
    assert between(outcome.history, nadir_errors_deg(outcome.history), ORBIT_S).max() < 2
    assert heard.laws == [CoilLaw.TRIM, CoilLaw.BIAS] and outcome.summary["false_alarms"] == 0


@pytest.mark.verify
def test_a_chosen_axis_is_held_at_nadir():
    long_x = {"inertia_kg_m2": [0.0067, 0.042, 0.042], "size_m": [0.34, 0.1, 0.1], "centre_of_mass_m": [0.015, 0, 0]}
    outcome = shortened("coils-nadir", 1.5, spacecraft=long_x, flight={"pointing_axis": [-1, 0, 0]})
    assert between(outcome.history, nadir_errors_deg(outcome.history, (-1, 0, 0)), 1.2 * ORBIT_S).max() < 4


def test_auto_changes_over_as_wheels_die_and_come_back():
    events, heard = [fault("wheel_dead", 200, 4000, unit=unit) for unit in ALL_WHEELS], Disturbances()
    outcome = in_orbit("auto", 4600, events=events, history_period_s=2, taps=[heard])
    history = outcome.history
    assert heard.laws[-1] == CoilLaw.SPIN and between(history, history["sun_angle_deg"], 3900, 4200).max() < 10
    assert event_time(outcome, "injected: end of wheel 1 dead") == 4200
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0)
    assert outcome.summary["final_error_deg"] < 1 and speeds_deg_s(history, 4500).max() < 0.5


@pytest.mark.verify
@pytest.mark.parametrize(("preset", "lost"), [("1u", (2, 3)), ("3u", ALL_WHEELS)])
def test_nadir_is_kept_with_what_is_left(preset, lost):
    events = [fault("wheel_dead", 1000 + unit, unit=unit) for unit in lost]
    outcome = in_orbit("auto", 10_000, events=events, history_period_s=5, spacecraft={"preset": preset})
    assert between(outcome.history, nadir_errors_deg(outcome.history), 8000).max() < 5
    assert outcome.summary["false_alarms"] == 0


def test_estimate_becomes_the_known_dipole_when_adopted():
    known = []

    def note(simulation):
        known.append(words(simulation, "known_dipole_A_m2").tolist())

    def adopt(simulation):
        simulation.send(simulation.log.command("adopt_disturbance"))

    fly("coils-sun", "fast", [At({1499: note, 1500: adopt, 1501: note})], duration_s=1502, score_from_s=0, initial=SLOW)
    assert known == [[0, 0, 0], pytest.approx([0.003, -0.003, 0.003], abs=1e-3)]
    refused = in_orbit("auto", 3, taps=[At({1: adopt})])
    assert "no estimate" in refused.summary["failures"][0].replace("_", " ")


def test_reversed_coils_are_stopped_while_they_steer():
    outcome = shortened("coils-sun", 0.5, flight={"coil_polarity": [-1, -1, -1]})
    assert event_time(outcome, "coils harmful") < 120 and speeds_deg_s(outcome.history).max() < 12


def test_disarming_stops_the_coils_and_the_wheel():
    disarm = At({60: lambda simulation: simulation.send(simulation.log.command("disarm"))})
    history = fly(
        "one-wheel", "fast", [disarm], duration_s=70, score_from_s=0, history_period_s=0.1, initial=SLOW
    ).history
    for names in (("dipole_x_A_m2", "dipole_y_A_m2", "dipole_z_A_m2"), ("wheel1_torque_Nm",)):
        driven = np.abs(columns(history, *names))
        assert between(history, driven, 50, 60).any() and between(history, driven, 61).max() < 1e-9


@pytest.mark.verify
@pytest.mark.parametrize(
    ("base", "law", "changes"),
    [
        ("coils-sun", CoilLaw.SPIN, {}),
        ("coils-nadir", CoilLaw.PLAN, {}),
        ("one-wheel", CoilLaw.BIAS, {"initial": SLOW | {"wheel_speed_rad_s": [-329, 0, 0, 0]}}),
        (
            "coils-sun",
            CoilLaw.SPIN,
            {"spacecraft": {"wheel_axes": None}, "events": [fault("wheel_dead", 5, unit=unit) for unit in ALL_WHEELS]},
        ),
    ],
    ids=["coils-sun", "coils-nadir", "one-wheel", "wheels-lost"],
)
def test_each_law_flies_the_same_on_micropython_under_the_heap_lock(base, law, changes):
    keys, heard = {"duration_s": 120, "score_from_s": 0, "initial": SLOW} | changes, Disturbances()
    real, fast = fly(base, "micropython", [heard], **keys).history, fly(base, "fast", **keys).history
    assert heard.laws[-1] == law
    assert np.degrees(np.abs(rates(real) - rates(fast))).max() < 0.05
    assert wheel_speeds(real) == pytest.approx(wheel_speeds(fast), abs=5)
