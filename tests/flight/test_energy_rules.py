"""The rules that hold in every mode, judged on the true state."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from flying import INERTIA, LAYOUT, WHEEL_INERTIA, columns, event_time, rates, wheel_speeds
from orbits import IN_SHADOW, Probe, between, fault, in_orbit, modes, speeds_deg_s, times_of

GYRO_RANGE_DEG_S = 300
MOMENTS = {"1u": np.diag(INERTIA), "3u": np.array([0.042, 0.042, 0.0067])}
LOADED = {"wheel_speed_rad_s": [400, -400, 400, 400]}
NO_SIGNATURE = {"coil_signature_T": [0, 0, 0]}


def tumble(rate_deg_s, direction=(1, 1, 1)):
    return {"rate_rad_s": (np.radians(rate_deg_s) * np.array(direction) / np.linalg.norm(direction)).tolist()}


def energy(history, preset="1u"):
    return rates(history) ** 2 @ MOMENTS[preset]


def momentum(history):
    return np.linalg.norm(rates(history) @ INERTIA + WHEEL_INERTIA * wheel_speeds(history) @ LAYOUT.T, axis=1)


def dipoles(history):
    return np.abs(columns(history, *(name for name in history if "dipole" in name))).max(axis=1)


def wheel_torques(history):
    return np.abs(columns(history, *(f"wheel{number}_torque_Nm" for number in (1, 2, 3, 4)))).max(axis=1)


def most_raised(rate_deg_s, direction, polarity, time_constant_s, preset, inclination_deg, **flight):
    """The largest ratio of the rate to the most that the same tumble reaches with the coils off."""
    driven, free = (
        in_orbit(
            "detumble",
            300,
            initial=tumble(rate_deg_s, direction),
            spacecraft={"preset": preset, "coil_time_constant_s": time_constant_s},
            environment={"kind": "orbit", "inclination_deg": inclination_deg},
            flight={"coil_polarity": polarity, "mode": mode} | NO_SIGNATURE | flight,
        ).history
        for mode in ("detumble", "idle")
    )
    return speeds_deg_s(driven).max() / speeds_deg_s(free).max()


@settings(max_examples=30)
@given(
    rate_deg_s=st.floats(3, GYRO_RANGE_DEG_S),
    direction=st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda vector: np.linalg.norm(vector) > 0.1),
    polarity=st.lists(st.sampled_from([1, -1]), min_size=3, max_size=3),
    time_constant_s=st.floats(0.001, 0.2),
    preset=st.sampled_from(list(MOMENTS)),
    inclination_deg=st.floats(0, 100),
)
@example(GYRO_RANGE_DEG_S, (1, 0, 0.1), [-1, -1, -1], 0.005, "1u", 97)
@example(GYRO_RANGE_DEG_S, (1, 1, 1), [1, 1, 1], 0.2, "1u", 97)
@example(6, (1, -1, 0.3), [1, -1, -1], 0.2, "3u", 60)
def test_bdot_never_raises_the_rate_by_a_tenth(
    rate_deg_s, direction, polarity, time_constant_s, preset, inclination_deg
):
    assert most_raised(rate_deg_s, direction, polarity, time_constant_s, preset, inclination_deg) < 1.1


def test_reversed_coils_do_raise_it_with_nobody_watching():
    assert most_raised(20, (1, 1, 1), [-1, -1, -1], 0.005, "1u", 97, fault_detection=False) > 1.1


@pytest.mark.parametrize("told_s", [0.2, 0.001])
@pytest.mark.parametrize("rate_deg_s", [30, 120, 290])
def test_slow_rods_never_add_energy_whatever_the_firmware_is_told(rate_deg_s, told_s):
    keys = {"spacecraft": {"coil_time_constant_s": 0.2}, "flight": {"coil_time_constant_s": told_s}}
    outcome = in_orbit("detumble", 300, initial=tumble(rate_deg_s), **keys)
    values = energy(outcome.history)
    assert values.max() < 1.01 * values[0]
    assert values[-1] < values[0]
    assert not times_of(outcome, "coils harmful")


def test_tumble_past_the_gyro_s_range_is_damped_and_the_gyro_is_not_blamed():
    outcome = in_orbit("auto", 400, initial=tumble(380, (1, 0.1, 0.1)), environment={"kind": "orbit"})
    assert speeds_deg_s(outcome.history)[-1] < 370
    assert times_of(outcome, "no attitude: too fast")
    assert outcome.summary["false_alarms"] == 0


@pytest.mark.parametrize("errors", [(1.1, 0.9, 1), (0.92, 1.05, 1.1)])
@pytest.mark.parametrize("rate_deg_s", [15, 60])
def test_swing_of_a_wrong_inertia_is_not_blamed_on_the_coils(errors, rate_deg_s):
    keys = {"spacecraft": {"preset": "3u", "inertia_kg_m2": (MOMENTS["3u"] * errors).tolist()}}
    flight = {"inertia_kg_m2": MOMENTS["3u"].tolist()}
    outcome = in_orbit("detumble", 400, initial=tumble(rate_deg_s, (1, 0.5, 0.4)), flight=flight, **keys)
    assert not times_of(outcome, "coils harmful")


def test_harmful_coils_stay_off_and_each_trial_adds_little():
    flight = {"coil_polarity": [-1, -1, -1], "masked_wheels": [1, 2, 3, 4]} | NO_SIGNATURE
    outcome = in_orbit("detumble", 2500, initial=tumble(60), flight=flight, history_period_s=0.1)
    history, (stopped_s,) = outcome.history, times_of(outcome, "coils harmful")
    assert not between(history, dipoles(history), stopped_s + 1, stopped_s + 295).any()
    assert between(history, dipoles(history), stopped_s + 300, stopped_s + 310).any()
    assert speeds_deg_s(history).max() < 66


def test_coils_come_back_once_the_ground_has_mended_their_polarity():
    mend = [{"at_s": 100, "armed": False}, {"at_s": 101, "coil_polarity": [1, 1, 1]}, {"at_s": 102, "armed": True}]
    flight = {"coil_polarity": [-1, -1, -1], "masked_wheels": [1, 2, 3, 4]} | NO_SIGNATURE
    outcome = in_orbit("detumble", 600, initial=tumble(60), flight=flight, events=mend)
    assert event_time(outcome, "coils harmful") < 100 < event_time(outcome, "coils restored")


def test_reversed_dump_is_stopped_before_it_fills_the_wheels():
    flight = {"coil_polarity": [-1, -1, -1]} | NO_SIGNATURE
    outcome = in_orbit("nadir", 280, initial={"wheel_speed_rad_s": [200, -200, 100, 0]}, flight=flight)
    values = momentum(outcome.history)
    assert times_of(outcome, "coils harmful")
    assert values.max() < 1.2 * values[0]
    assert outcome.summary["final_state"] == "pointing"


def test_disturbance_that_outdoes_the_dump_is_not_blamed_on_it():
    outcome = in_orbit("nadir", 200, events=[{"at_s": 60, "disturbance_body_Nm": [2e-5, 1e-5, 1e-5]}])
    values = momentum(outcome.history)
    assert values[-1] > 2 * between(outcome.history, values, 70)[0]
    assert not times_of(outcome, "coils harmful")


@pytest.mark.parametrize("mode", ["auto", "nadir", "safe", "sun"])
@pytest.mark.parametrize("symptom", ["silent", "frozen", "wild"])
def test_lost_gyro_makes_the_wheels_hold_their_speed(mode, symptom):
    """Let go, these wheels would turn the body at 600°/s."""
    flight, events = {"masked_coils": [1, 2, 3]}, [fault(f"gyro_{symptom}", 150)]
    history = in_orbit(
        mode, 210, initial={"wheel_speed_rad_s": [250, -250, 250, 250]}, flight=flight, events=events
    ).history
    speeds = between(history, wheel_speeds(history), 150)
    assert np.abs(speeds[0]).max() > 200
    assert np.abs(speeds - speeds[0]).max() < 10
    assert speeds_deg_s(history, 150).max() < 5
    assert set(between(history, history["mode"], 151)) == {"safe"}


def test_held_wheels_take_up_the_momentum_of_one_that_dies():
    events = [fault("gyro_silent", 150), fault("wheel_dead", 160, unit=4)]
    keys = {"initial": {"wheel_speed_rad_s": [200, -200, 200, 200]}, "flight": {"masked_coils": [1, 2, 3]}}
    history = in_orbit("auto", 220, events=events, **keys).history
    assert abs(between(history, history["wheel4_rad_s"], 159)[0]) > 50
    held_rad_s = between(history, wheel_speeds(history) @ LAYOUT.T, 159)
    assert history["wheel4_rad_s"][-1] == 0
    assert np.linalg.norm(held_rad_s[-1] - held_rad_s[0]) < 5


def test_gyro_that_stays_lost_ends_on_the_sun():
    outcome = in_orbit("auto", 700, initial=LOADED, events=[fault("gyro_frozen", 100)])
    assert outcome.summary["final_state"] == "safe"
    assert speeds_deg_s(outcome.history, 100, 215).max() < 6


def test_no_rate_is_modelled_without_the_sun_or_the_field():
    for keys in (
        {"environment": IN_SHADOW | {"true_anomaly_deg": 180}, "events": [fault("gyro_silent", 20)]},
        {"events": [fault("gyro_silent", 20), fault("magnetometer_silent", 100)]},
    ):
        steering = Probe("controlling")
        in_orbit("auto", 250, taps=[steering], **keys)
        assert steering.between(21) == {0}


def test_disarming_in_orbit_turns_everything_off_even_while_holding():
    events = [fault("gyro_silent", 5), {"at_s": 10, "armed": False}]
    history = in_orbit("auto", 12, initial=LOADED, events=events).history
    assert between(history, wheel_torques(history), 6, 9.9).all()
    assert not between(history, wheel_torques(history) + dipoles(history), 10.1).any()


def test_silent_bench_ahrs_turns_everything_off_in_an_orbit_mode_too():
    keys = {"spacecraft": {"sensors": "ahrs"}, "events": [{"at_s": 5, "silence_ahrs_s": 3}]}
    history = in_orbit("nadir", 8, initial=LOADED, **keys).history
    assert between(history, wheel_torques(history), 1, 4.9).all()
    assert not between(history, wheel_torques(history) + dipoles(history), 5.3, 7.9).any()


def test_lost_magnetometer_turns_the_coils_off():
    history = in_orbit("nadir", 30, initial=LOADED, events=[fault("magnetometer_frozen", 10)]).history
    assert between(history, dipoles(history), 0, 10).any()
    assert not between(history, dipoles(history), 11).any()


@pytest.mark.parametrize("mode", ["point", "safe", "acquire", "sun", "axis", "ground", "nadir"])
def test_every_orbit_mode_dumps(mode):
    initial = {"wheel_speed_rad_s": [200, -200, 100, 0]}
    outcome = in_orbit(mode, 150, initial=initial, flight={"desaturation": False})
    assert outcome.summary["final_cross_field_momentum_Nm_s"] < 40 * WHEEL_INERTIA


def test_wheels_take_a_tumble_that_they_have_room_for():
    outcome = in_orbit("auto", 150, initial=tumble(40))
    assert "detumble" not in modes(outcome)
    assert speeds_deg_s(outcome.history, 5).max() < 3


def test_wheels_leave_a_tumble_that_is_too_large_to_the_coils_until_it_fits():
    outcome = in_orbit("auto", 2500, initial=tumble(280, (1, 0.2, 0.1)), history_period_s=1)
    history, handed_s = outcome.history, times_of(outcome, "mode changed")[1]
    assert modes(outcome)[0] == "detumble"
    assert not between(history, wheel_speeds(history), 0, handed_s - 1).any()
    assert speeds_deg_s(history, handed_s - 1)[0] < 60
    assert outcome.summary["final_state"] == "pointing"


def test_wheels_stop_waiting_for_coils_that_make_no_headway():
    flight = {"detumble_patience_s": 60, "detumble_gain_per_s": 1e-5}
    outcome = in_orbit(
        "auto",
        100,
        initial=tumble(230, (1, -1, -1)) | {"wheel_speed_rad_s": [0] * 4},
        flight=flight,
        spacecraft={"wheel_max_speed_rad_s": 560},
    )
    assert modes(outcome)[0] == "detumble"
    assert times_of(outcome, "mode changed")[1] == pytest.approx(60, abs=1)


def test_overfilled_wheels_give_way_to_the_dump_and_then_point_again():
    events = [{"at_s": 60, "disturbance_body_Nm": [4e-4, 0, 0]}, {"at_s": 90, "disturbance_body_Nm": [0, 0, 0]}]
    outcome = in_orbit("auto", 3000, events=events, history_period_s=1)
    assert "detumble" in modes(outcome)
    assert modes(outcome).count("detumble") < 3
    assert (outcome.summary["final_state"], outcome.summary["false_alarms"]) == ("pointing", 0)


@pytest.mark.parametrize("seed", [2, 3])
def test_coils_are_not_blamed_for_the_tail_of_a_strong_disturbance(seed):
    """It ends just as the wheels fill and B-dot begins."""
    events = [{"at_s": 60, "disturbance_body_Nm": [4e-4, 0, 0]}, {"at_s": 90.5, "disturbance_body_Nm": [0, 0, 0]}]
    outcome = in_orbit("auto", 130, events=events, history_period_s=1, seed=seed)
    assert event_time(outcome, "desaturation phase: bdot") == pytest.approx(90, abs=1)
    assert outcome.summary["false_alarms"] == 0


def test_commanded_detumble_does_not_let_loaded_wheels_go():
    outcome = in_orbit("nadir", 60, initial=LOADED, events=[{"at_s": 20, "mode": "detumble"}])
    assert speeds_deg_s(outcome.history, 25).max() < 2


def test_wheels_do_not_wait_for_coils_that_have_no_magnetometer():
    keys = {"initial": tumble(230, (1, -1, -1)), "spacecraft": {"wheel_max_speed_rad_s": 560}}
    outcome = in_orbit("auto", 30, events=[fault("magnetometer_silent", 10)], **keys)
    assert speeds_deg_s(outcome.history, 0, 10).min() > 200
    assert speeds_deg_s(outcome.history, 25).max() < 5


def test_wheels_are_held_for_two_minutes_in_each_outage_of_the_gyro():
    steering = Probe("controlling")
    in_orbit("auto", 460, taps=[steering], events=[fault("gyro_silent", 20, 150), fault("gyro_silent", 300)])
    assert [steering.between(*span) for span in ((21, 139), (141, 169), (301, 419), (421, 460))] == [{0}, {1}, {0}, {1}]


def test_dump_goes_on_down_to_its_stop():
    outcome = in_orbit("nadir", 100, initial={"wheel_speed_rad_s": [60, -60, 30, 0]}, history_period_s=0.1)
    history, stopped_s = outcome.history, event_time(outcome, "desaturation phase: wheels")
    momentum_Nm_s = rates(history) @ INERTIA + WHEEL_INERTIA * wheel_speeds(history) @ LAYOUT.T
    field = columns(history, "field_x_T", "field_y_T", "field_z_T")
    across = np.linalg.norm(np.cross(momentum_Nm_s, field), axis=1) / np.linalg.norm(field, axis=1) / WHEEL_INERTIA
    assert across[0] > 40
    assert between(history, across, stopped_s)[0] < 5


def test_with_detection_off_the_coils_are_never_rested():
    rests = Probe("coil_rest_cycles_left")
    flight = {"coil_polarity": [-1, -1, -1], "fault_detection": False} | NO_SIGNATURE
    history = in_orbit("detumble", 100, initial=tumble(20), flight=flight, taps=[rests]).history
    assert speeds_deg_s(history)[-1] > 22
    assert rests.between(0) == {0}


def test_arming_again_cuts_the_coils_wait_short():
    """By 1200 s they have failed two trials, and the next is over 15 minutes off."""
    mend = [{"at_s": 1200, "armed": False}, {"at_s": 1201, "coil_polarity": [1, 1, 1]}, {"at_s": 1202, "armed": True}]
    flight = {"coil_polarity": [-1, -1, -1], "masked_wheels": [1, 2, 3, 4]} | NO_SIGNATURE
    outcome = in_orbit("detumble", 1700, initial=tumble(60), flight=flight, events=mend, history_period_s=5)
    assert times_of(outcome, "desaturation phase: bdot")[3] == pytest.approx(1202 + 300, abs=1)
    assert times_of(outcome, "coils restored")


def test_gyro_s_noise_at_the_start_of_a_dump_is_not_taken_for_growth():
    """A 3U that has taken a tumble into its wheels dumps in many short spells."""
    keys = {"spacecraft": {"preset": "3u"}, "initial": {"rate_rad_s": [0.4, -0.3, 0.5]}, "history_period_s": 10}
    outcome = in_orbit("auto", 4000, environment={"kind": "orbit", "raan_deg": -22.5}, **keys)
    assert len(times_of(outcome, "desaturation phase: dump")) > 20
    assert not times_of(outcome, "coils harmful")
