"""A suspect part is set aside, tried again after a growing wait, and restored when it is sound."""

import numpy as np
import pytest

from adcs_interface.packets import Apid
from adcs_interface.signals.fault_rules import Part
from flying import event_time, fly
from orbits import At, Probe, between, fault, in_orbit, speeds_deg_s, times_of, words

# Three heads see the sun.
CORNER_TO_SUN = {"auto_pointing": "sun", "sun_axis": [0.6667, 0.6667, 0.3333]}
COLD = {"wheel_friction_rest_Nm": 1.88e-4, "wheel_friction_top_Nm": 5.46e-4, "wheel_max_speed_rad_s": 940}
HARD_DETUMBLE = {"initial": {"rate_rad_s": [0.9, 0.9, 0.9]}, "flight": {"detumble_gain_per_s": 0.01}}


def trial_starts_s(probe):
    times, bits = np.array(probe.samples).T
    return times[1:][(bits[1:] != 0) & (bits[:-1] == 0)]


@pytest.mark.parametrize("symptom", ["dead", "stuck", "runaway"])
def test_wheel_is_restored_after_a_passing_fault(symptom):
    outcome = in_orbit("auto", 260, events=[fault(f"wheel_{symptom}", 100, 5, unit=2)])
    assert 110 < event_time(outcome, "wheel restored (2)") < 150
    assert len(times_of(outcome, "wheel fault")) == 1
    assert between(outcome.history, np.abs(outcome.history["wheel2_rad_s"]), 200).min() > 50
    assert outcome.summary["final_state"] == "pointing"


@pytest.mark.parametrize("symptom", ["dead", "stuck", "runaway"])
def test_broken_wheel_waits_twice_as_long_each_time_and_its_trials_hardly_move_the_body(symptom):
    trials = Probe("trial_bits")
    outcome = in_orbit("auto", 480, taps=[trials], events=[fault(f"wheel_{symptom}", 100, unit=3)])
    waits_s = np.diff(trial_starts_s(trials))
    assert waits_s[-3:] == pytest.approx([40, 80, 160], abs=6)
    assert (len(times_of(outcome, "wheel fault")), times_of(outcome, "wheel restored")) == (1, [])
    assert between(outcome.history, outcome.history["error_deg"], 160).max() < 2


def test_wait_has_a_ceiling_and_a_clean_record_is_earned_in_half_an_hour():
    """The gyro's waits are 10 s to 160 s."""
    starts_s = [20, 50, 100, 200, 350, 600, 2700]
    outcome = in_orbit("safe", 2750, events=[fault("gyro_silent", at_s, 1) for at_s in starts_s], history_period_s=5)
    waits_s = np.array(times_of(outcome, "gyro recovered")) - starts_s - 1
    assert waits_s == pytest.approx([10, 20, 40, 80, 160, 160, 10], abs=0.2)


def test_nothing_is_tried_again_with_recovery_off():
    events = [fault("wheel_dead", 60, 5), fault("gyro_silent", 100, 1)]
    outcome = in_orbit("auto", 200, flight={"fault_recovery": False}, events=events)
    assert not times_of(outcome, "wheel restored") + times_of(outcome, "gyro recovered")


def test_lost_sensor_is_noticed_with_detection_off():
    outcome = in_orbit("auto", 30, flight={"fault_detection": False}, events=[fault("gyro_wild", 20)])
    assert times_of(outcome, "gyro fault")


def test_wheels_are_tried_often_while_too_few_are_left():
    """Wheel 1's wait has grown to minutes by the time that it is needed."""
    events = [fault("wheel_dead", 60, 380, unit=1), fault("wheel_dead", 450, unit=2)]
    outcome = in_orbit("auto", 700, events=events)
    assert 450 < event_time(outcome, "wheel restored (1)") < 490
    assert outcome.summary["final_state"] == "pointing"


def test_two_suspect_wheels_take_turns_at_trial():
    events = [fault("wheel_dead", 60, 20, unit=4), fault("wheel_stuck", 61, 20, unit=1)]
    outcome = in_orbit("nadir", 300, events=events)
    assert times_of(outcome, "wheel restored (1)") and times_of(outcome, "wheel restored (4)")
    assert times_of(outcome, "desaturation phase: steer") and outcome.summary["final_error_deg"] < 1


def test_wheel_that_turns_the_wrong_way_is_never_restored():
    outcome = in_orbit("auto", 200, flight={"wheel_polarity": [1, -1, 1, 1]})
    assert times_of(outcome, "wheel fault (2)")
    assert not times_of(outcome, "wheel restored")
    assert outcome.summary["final_state"] == "pointing"


@pytest.mark.parametrize(("friction", "top_speed"), [(0.5, 1.12), (2.2, 0.88), (5, 1)])
def test_doubt_common_to_all_wheels_is_learnt(friction, top_speed):
    truth = dict(zip(COLD, np.multiply(list(COLD.values()), [friction, friction, top_speed]).tolist(), strict=True))
    learnt = []
    note = At({140: lambda simulation: learnt.extend(words(simulation, "wheel_extra_friction_Nm"))})
    initial = {"wheel_speed_rad_s": [560, -560, 300, 0]}
    outcome = in_orbit("auto", 150, flight=COLD, spacecraft=truth, initial=initial, taps=[note])
    assert not times_of(outcome, "wheel fault")
    assert outcome.summary["final_state"] == "pointing"
    assert np.median(learnt) == pytest.approx((friction - 1) * 2.8e-4, rel=0.5)


@pytest.mark.parametrize(("masked", "set_aside"), [([], True), ([4], False)])
def test_dragging_wheel_is_kept_when_no_other_can_stand_in(masked, set_aside):
    def drag(simulation):
        simulation.world.plant["friction_rest_squared"][0] = 1.8e-3**2

    keys = {"flight": {"masked_wheels": masked, "masked_coils": [1, 2, 3]}, "taps": [At({100: drag})]}
    outcome = in_orbit("nadir", 150, initial={"wheel_speed_rad_s": [200, 200, 200, 0]}, **keys)
    assert bool(times_of(outcome, "wheel fault (1)")) == set_aside
    assert outcome.summary["final_state"] == "pointing"


def test_part_that_the_ground_has_masked_is_never_tried():
    enabled = Probe("wheel_enable_bits", 5)
    events = [fault("wheel_dead", 60, 2, unit=1), {"at_s": 65, "masked_wheels": [1]}]
    outcome = in_orbit("auto", 150, taps=[enabled], events=events)
    assert enabled.between(65.1) == {0b1110}
    assert not times_of(outcome, "wheel restored")


def test_part_that_the_ground_has_unmasked_stays_on_unless_it_does_harm():
    for symptom, alarms in (("dead", 1), ("runaway", 2)):
        out = Probe("wheels_out_bits")
        events = [fault(f"wheel_{symptom}", 60, unit=3), {"at_s": 80, "masked_wheels": []}]
        outcome = in_orbit("auto", 140, taps=[out], events=events)
        assert len(times_of(outcome, "wheel fault (3)")) == alarms
        assert out.between(82) == {0b100 * (alarms - 1)}


def test_unmasking_one_wheel_leaves_the_others_watched():
    events = [{"at_s": 50, "masked_wheels": []}, fault("wheel_dead", 60, unit=2)]
    assert times_of(in_orbit("auto", 70, flight={"masked_wheels": [1]}, events=events), "wheel fault (2)")


def test_probation_works_on_the_bench_too():
    outcome = fly("slew", "fast", duration_s=40, events=[fault("wheel_stuck", 5, 2, unit=4)])
    assert event_time(outcome, "wheel fault (4)") < 7 < event_time(outcome, "wheel restored (4)")
    assert speeds_deg_s(outcome.history, 10).max() < 5


@pytest.mark.parametrize("symptom", ["silent", "frozen", "wild"])
def test_head_is_set_aside_while_another_sees_the_sun_and_is_restored(symptom):
    out = Probe("heads_out_bits")
    events = [fault(f"sun_sensor_{symptom}", 150, 20, unit=1)]
    outcome = in_orbit("auto", 220, flight=CORNER_TO_SUN, events=events, taps=[out], score_from_s=150)
    assert 150 < event_time(outcome, "sun sensor fault (1)") < 153
    assert 170 < event_time(outcome, "sun sensor restored (1)") < 200
    assert (out.between(153, 170), out.between(200)) == ({1}, {0})
    assert outcome.summary["max_error_deg"] < 1


def test_ground_overrules_the_verdict_on_a_head():
    out = Probe("heads_out_bits")
    events = [fault("sun_sensor_silent", 150, unit=1), {"at_s": 160, "masked_sun_sensors": [6]}]
    in_orbit("auto", 180, flight=CORNER_TO_SUN, events=events, taps=[out])
    assert (out.between(155, 159), out.between(161)) == ({1}, {0b100000})


def test_coil_is_restored_after_a_passing_fault():
    outcome = in_orbit("detumble", 150, events=[fault("coil_dead", 20, 20, unit=2)], **HARD_DETUMBLE)
    assert 20 < event_time(outcome, "coil fault (2)") < 40 < event_time(outcome, "coil restored (2)")


def test_ground_overrules_the_verdict_on_a_coil():
    out = Probe("coils_out_bits")
    events = [fault("coil_dead", 20, unit=2), {"at_s": 45, "masked_coils": []}]
    in_orbit("detumble", 100, events=events, taps=[out], **HARD_DETUMBLE)
    assert (out.between(40, 44), out.between(46)) == ({0b10}, {0})


def test_signature_that_no_coil_shows_blames_none():
    keys = HARD_DETUMBLE | {"flight": HARD_DETUMBLE["flight"] | {"coil_signature_T": [-5e-5] * 3}}
    assert not times_of(in_orbit("detumble", 60, **keys), "coil fault")


def test_health_packet_tells_the_ground_what_is_set_aside():
    seen = []
    look = At({70: lambda simulation: seen.append(simulation.log.latest(Apid.HEALTH))})
    in_orbit("auto", 70, events=[fault("wheel_dead", 65, unit=3)], taps=[look])
    assert seen[0]["aside_bits"][Part.WHEEL] == 0b100


@pytest.mark.parametrize("off", [{"armed": False}, {"battery_V": 8}])
def test_no_wheel_is_tried_while_the_actuators_must_be_off(off):
    enabled = Probe("wheel_enable_bits", 1)
    events = [fault("wheel_dead", 20, 2, unit=1), {"at_s": 25, **off}]
    outcome = in_orbit("auto", 45, flight={"battery_cut_V": 9}, taps=[enabled], events=events)
    assert times_of(outcome, "wheel fault (1)")
    assert enabled.between(27) == {0}


def test_wheels_that_die_together_do_not_excuse_each_other():
    outcome = in_orbit("auto", 130, events=[fault("wheel_dead", 100, unit=unit) for unit in (1, 2, 3, 4)])
    assert all(times_of(outcome, f"wheel fault ({unit})") for unit in (1, 2, 3, 4))
