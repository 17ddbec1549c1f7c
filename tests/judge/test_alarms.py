"""Alarms, overlapping faults and the time to isolate a wheel, in a world whose pins the test sets."""

from types import SimpleNamespace

import pytest

from adcs_hil.devices import drivers, orbit_sensors
from adcs_hil.devices.faults import Faults
from adcs_hil.judge import verdict
from adcs_hil.judge.alarms import false_alarms
from adcs_hil.judge.condition import Condition
from adcs_hil.world import World, ticks_in
from adcs_interface import WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.enums import Symptom
from flying import fly, scenario


class Bench:
    def __init__(self, **flight):
        described = scenario(duration_s=100, environment={"kind": "orbit"}, flight=flight)
        self.world = World(described)
        self.faults = Faults(self.world)
        self.condition = Condition(self.world, self.faults, described.spacecraft.hardware)
        self.condition.command_delivered(described.flight_settings, True)
        self.world.release()

    def at(self, time_s):
        self.world.record["tick"] = ticks_in(time_s)
        return self

    def believes(self, name, time_s, detail=0):
        return not false_alarms([SimpleNamespace(name=name, time_s=time_s, detail=detail)], self.condition)

    def drive(self, duration_s, enabled=True, share=0.5):
        """Wheel 1."""
        pins = self.world.drivers["pins"]
        pins[drivers.WHEEL_DUTY], pins[drivers.ENABLE_BITS] = WHEEL_DUTY_ZERO + share * WHEEL_DUTY_SPAN, enabled
        for _ in range(ticks_in(duration_s)):
            self.world.step()

    def isolation(self):
        self.faults.time_isolation()
        return verdict.figures(self.world, self.condition)["wheel_isolation_s"], verdict.missing(self.condition)


@pytest.mark.parametrize("part", ["wheel", "coil", "sun_sensor", "gyro", "magnetometer"])
def test_alarm_is_true_only_on_the_broken_part_and_in_its_time(part):
    bench, numbered = Bench(), part in ("wheel", "coil", "sun_sensor")
    fault, unit = f"{part}_{'dead' if part in ('wheel', 'coil') else 'silent'}", 1 + numbered
    bench.at(10).faults.begin(fault, unit, 10)
    bench.at(20).faults.end(fault, unit)
    assert [bench.believes(f"{part}_fault", time_s, 2) for time_s in (9.9, 10, 22, 22.1)] == [False, True, True, False]
    assert bench.believes(f"{part}_fault", 15, 3) != numbered
    assert not bench.believes("gyro_fault" if part != "gyro" else "magnetometer_fault", 15, 1)
    assert bench.believes("coils_harmful", 15) == (not numbered)


@pytest.mark.parametrize("key", ["wheel_polarity", "tachometer_polarity", "coil_polarity"])
def test_wrong_polarity_counts_as_broken_until_it_is_put_right(key):
    right = [1] * (3 if key == "coil_polarity" else 4)
    bench, alarm = Bench(**{key: [1, -1, *right[2:]]}), "coil_fault" if key == "coil_polarity" else "wheel_fault"
    bench.at(10).condition.command_delivered({key: right}, False)
    assert [bench.believes(alarm, *when) for when in ((5, 2), (5, 1), (13, 2))] == [True, False, False]
    assert bench.believes("coils_harmful", 5) == (key == "coil_polarity")


def test_link_is_lost_only_after_its_timeout_without_a_command():
    bench = Bench(link_timeout_s=30)
    bench.at(5).faults.begin("link_lost", 1, 45)
    bench.at(50).faults.end("link_lost", 1)
    bench.condition.command_delivered({}, False)
    assert [bench.believes("link_lost", time_s) for time_s in (29, 31, 53, 81)] == [False, True, False, True]


def test_alarms_of_a_flight_are_held_against_what_it_delivered_and_broke():
    events = [{"at_s": 1, "fault": "link_lost", "for_s": 5}, {"at_s": 8, "fault": "gyro_silent", "for_s": 1}]
    told = {"mode": "auto", "link_timeout_s": 3}
    outcome = fly(target="fast", duration_s=10, environment={"kind": "orbit"}, flight=told, events=events)
    assert {"link lost", "gyro fault: silent"} <= {text for _, text in outcome.events}
    assert outcome.summary["false_alarms"] == 0


def test_the_end_of_one_fault_leaves_another_on_the_same_part():
    bench = Bench()
    symptoms, shown = bench.world.record["orbit_sensors"]["symptom"], []
    for fault, for_s in (("gyro_frozen", None), ("gyro_wild", 9), ("gyro_frozen", 1)):
        bench.faults.begin(fault, 1, for_s)
        shown.append(symptoms[orbit_sensors.GYRO])
    for fault in ("gyro_frozen", "gyro_wild"):
        bench.faults.end(fault, 1)
        shown.append(symptoms[orbit_sensors.GYRO])
    assert shown == [Symptom.FROZEN, Symptom.WILD, Symptom.FROZEN, Symptom.WILD, Symptom.FROZEN]


def test_stuck_wheel_stays_stuck_through_a_passing_runaway():
    bench = Bench()
    bench.faults.begin("wheel_stuck", 1)
    bench.faults.begin("wheel_runaway", 1, 0.2)
    bench.drive(0.2)
    bench.faults.end("wheel_runaway", 1)
    bench.drive(0.2)
    assert bench.world.finish()[1]["max_wheel_speed_rad_s"] < 1


def test_isolation_runs_from_the_first_demand_to_the_first_low_enable():
    bench = Bench()
    bench.faults.begin("wheel_dead", 1)
    bench.drive(0.1, enabled=False)
    bench.drive(0.1, share=0)
    assert bench.isolation() == (0, {})
    bench.drive(0.1)
    bench.drive(0.1, share=0)
    assert bench.isolation() == (0.2, {"wheel_isolation_s": "wheel 1 was never isolated"})
    bench.drive(0.1, share=0)
    for _ in range(2):
        bench.drive(0.1, enabled=False)
        bench.drive(0.4)
    assert bench.isolation() == (0.3, {})


def test_each_fault_is_timed_by_itself_and_a_passing_one_to_its_end():
    bench = Bench()
    for duration_s in (0.2, 0.3):
        bench.faults.begin("wheel_dead", 1, duration_s)
        bench.drive(duration_s)
        bench.faults.end("wheel_dead", 1)
        bench.drive(0.4)
    assert bench.isolation() == (0.3, {})
    bench.faults.begin("wheel_dead", 1)
    bench.drive(0.2)
    bench.faults.begin("wheel_runaway", 1, 0.1)
    bench.drive(0.1)
    bench.faults.end("wheel_runaway", 1)
    bench.drive(0.2)
    bench.drive(0.1, enabled=False)
    assert bench.isolation() == (0.5, {})
