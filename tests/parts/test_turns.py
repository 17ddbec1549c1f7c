"""Our drivers against the emulators: start-up, the plan, and what each failure costs."""

import numpy as np
import pytest

from adcs_boards.drivers import facts
from adcs_boards.profiles import bus_plan
from adcs_hil.devices import part_faults
from adcs_hil.jit import entry_point
from adcs_hil.parts import stand_in
from adcs_interface import TICK_S, TICKS_PER_S
from adcs_interface.enums import Sensors
from adcs_interface.memory import at
from adcs_interface.signals.parts import SLOT_BYTES, Column, Slot, Stage, Transfer
from cots import GYRO, LEFT_HANDED, MAGNETOMETER, bench_of, cots

RATE_RAD_S, FIELD_T, LIGHT = (0.01, -0.02, 0.3), (2e-5, -3e-5, 4e-5), (0.6, 0, 0.8, 0, 0.1, 0.25)
# Each bundled sensor, in a profile whose last part it is.
LAST_OF = {
    "lsm6dso": (MAGNETOMETER, GYRO | {"axes": ["-z", "+x", "-y"]}),
    "rm3100": (GYRO, MAGNETOMETER | {"axes": [[0.6, 0.8, 0], [-0.8, 0.6, 0], "z"]}),
    "lis2mdl": (GYRO, {"driver": "lis2mdl", "axes": LEFT_HANDED}),
    "mmc5983ma": (GYRO, {"driver": "mmc5983ma", "axes": ["+y", "+z", "+x"]}),
    "opt4003": (GYRO, MAGNETOMETER, {"driver": "opt4003", "face": "+y", "channel": 3}),
    "veml7700": (GYRO, MAGNETOMETER, {"driver": "veml7700", "face": "+y", "full_sun_counts": 20_000}),
    "ads7828": (GYRO, MAGNETOMETER, {"driver": "ads7828", "face": "+y", "input": 5}),
    "photodiode": (GYRO, MAGNETOMETER, {"driver": "photodiode", "face": "+y", "adc": 40}),
}


def started(*parts, **changes):
    bench = bench_of(*parts, **changes).show(RATE_RAD_S, FIELD_T, LIGHT).run(TICKS_PER_S)
    assert sorted(bench.told()) == [("part_ready", number + 1) for number in range(len(bench.wiring.parts))]
    return bench


def set_faults(bench, *present):
    part_faults.apply(bench.world["parts"], bench.wiring, present)
    return bench


def assert_reads_the_truth(bench):
    assert bench.vector("ahrs_rate_rad_s") == pytest.approx(RATE_RAD_S, abs=2e-4)
    assert 1e-4 * bench.vector("ahrs_field_gauss") == pytest.approx(FIELD_T, abs=1e-7)
    for face in (facts_of.face for facts_of in bench.wiring.parts if facts_of.face):
        index = ("+x", "-x", "+y", "-y", "+z", "-z").index(face)
        assert bench.n[at.sun_counts + 4 * index] == pytest.approx(3600 * LIGHT[index], abs=1)
    assert bench.n[at.live_part_bits] == 2 ** len(bench.wiring.parts) - 1


def test_every_bundled_sensor_is_covered_here():
    assert {*LAST_OF, "nmea", "ubx"} == {*facts.BUNDLED}


@pytest.mark.parametrize("name", LAST_OF)
def test_a_part_gives_body_axes_and_comes_back_from_a_brownout(name):
    bench, number = started(*LAST_OF[name]), len(LAST_OF[name])
    assert_reads_the_truth(bench)
    part_faults.strike(bench.world["parts"], bench.wiring, "part", number)
    bench.show().run(1).show(RATE_RAD_S, FIELD_T, LIGHT).run(2 * TICKS_PER_S)
    assert_reads_the_truth(bench)
    # The others have no settings that they cannot do without.
    if name in ("lsm6dso", "rm3100", "lis2mdl", "opt4003", "veml7700"):
        assert bench.told() == [("part_lost", number), ("part_ready", number)]


def test_the_bus_carries_no_more_than_the_plan_allows_and_under_1500_us():
    """The time is worked out afresh from each tick's transfers, through start-up, faults and recovery."""
    bench, worst_us = bench_of().show(RATE_RAD_S, FIELD_T, LIGHT), 0
    for tick in range(4 * TICKS_PER_S):
        if tick % TICKS_PER_S == 0:
            set_faults(bench, *[("part", unit, "unplugged") for unit in (1, 3, 7) if tick == TICKS_PER_S])
        slots = np.frombuffer(bench.run(1).requests, np.uint8).reshape(-1, SLOT_BYTES).astype(int)
        reads = slots[:, Slot.TRANSFER] == Transfer.READ
        # Nine clocks a byte, with the address and the register, and one for each START and STOP.
        clocks = 9 * (slots[:, Slot.COUNT] + 2 + reads) + 2 + reads
        worst_us = max(worst_us, clocks.sum() / 0.4)
    assert 1200 < worst_us <= max(bus_plan.make(cots()).durations_us) < 1500


def test_a_nack_costs_one_sample_and_one_event():
    bench = started()
    set_faults(bench, ("multiplexer", 1, "unplugged")).run(25)
    set_faults(bench).run(TICKS_PER_S)
    assert sorted(bench.told()) == [("part_missed", number) for number in range(5, 11)]
    assert bench.n[at.missed_turns] == 6
    assert_reads_the_truth(bench)


def test_a_stuck_bus_is_freed_and_costs_one_tick():
    bench = started()
    part_faults.strike(bench.world["parts"], bench.wiring, "bus", 1)
    assert bench.run(1).row(1)[Column.AGE_TICKS] == 1
    assert bench.run(1).row(1)[Column.AGE_TICKS] == 0
    assert {name for name, _ in bench.run(TICKS_PER_S).told()} == {"bus_stuck", "part_missed"}
    assert bench.n[at.stuck_buses] == 1


@pytest.mark.parametrize(("reset", "live_bits"), [({"reset": 28}, 0b1111101111), ({}, 0)])
def test_a_jammed_channel_takes_the_whole_bus_only_without_the_reset_pin(reset, live_bits):
    bench = started(i2c=[{"i2c": 1, "sda": 2, "scl": 3, "multiplexer": reset}])
    assert set_faults(bench, ("part", 5, "jammed")).run(2 * TICKS_PER_S).n[at.live_part_bits] == live_bits
    assert bench.told().count(("bus_stuck", 1)) == 1
    assert_reads_the_truth(set_faults(bench).run(2 * TICKS_PER_S))


@pytest.mark.parametrize(("first", "role"), [(1, 0), (3, 1)])
def test_the_spare_takes_over_and_stays(first, role):
    bench = started()
    set_faults(bench, ("part", first, "unplugged")).run(25)
    assert bench.told() == [("part_missed", first), ("part_lost", first), ("part_in_use", first + 1)]
    assert bench.n[[at.gyro_changed, at.magnetometer_changed][role]]
    assert bench.show().run(10).vector(("ahrs_rate_rad_s", "ahrs_field_gauss")[role]).tolist() == [0, 0, 0]
    set_faults(bench).show(RATE_RAD_S, FIELD_T, LIGHT).run(2 * TICKS_PER_S)
    assert_reads_the_truth(bench)
    assert bench.n[at.parts_in_use + role] == first + 1
    assert set_faults(bench, ("part", first + 1, "unplugged")).run(25).n[at.parts_in_use + role] == first


def test_the_spare_takes_over_from_a_gyro_that_answers_but_is_frozen():
    bench, random = bench_of(), np.random.default_rng(1)
    bench.n[at.sensors] = Sensors.ORBIT

    def run(ticks):
        for _ in range(ticks):
            bench.show(random.normal(0, 1e-3, 3), random.normal(FIELD_T, 1e-7)).run(1)

    run(TICKS_PER_S)
    assert bench.n[at.parts_in_use :][:2].tolist() == [1, 3]
    chip = bench.harness.sockets[0].chip
    convert = chip.convert
    chip.convert = lambda _: convert([0.0] * 6)
    run(12)
    assert bench.n[at.parts_in_use :][:2].tolist() == [2, 3]
    assert bench.n[at.rate_measured]


def test_a_slower_spare_sets_the_field_period():
    bench = started(GYRO, MAGNETOMETER, {"driver": "mmc5983ma"})
    assert bench.n[at.ahrs_field_decimation] == 20
    assert set_faults(bench, ("part", 2, "unplugged")).run(25).n[at.ahrs_field_decimation] == 32


def test_another_chip_at_the_address_is_never_configured():
    bench = bench_of(GYRO, GYRO | {"address": 0x6B}, MAGNETOMETER)
    stranger = bench.harness.sockets[0].chip
    stranger.registers[0x0F] = 0x69
    before = bytes(stranger.registers)
    assert bench.run(6 * TICKS_PER_S).told()[-2:] == [("part_lost", 1), ("part_in_use", 2)]
    assert stranger.registers == before and bench.row(1)[Column.STAGE] in (Stage.RESET, Stage.RECOVER)


def test_a_skewed_gyro_at_the_end_of_its_range_is_seen_to_clip():
    bench = bench_of(GYRO | {"axes": [[0.8, 0.6, 0], [-0.6, 0.8, 0], "z"]}, MAGNETOMETER)
    bench.n[at.sensors] = Sensors.ORBIT
    assert bench.show((4.8, 3.6, 0)).run(TICKS_PER_S).n[at.gyro_clipped]


def test_a_driver_that_asks_for_more_than_its_plan_is_refused_the_bus():
    bench = started(GYRO, MAGNETOMETER)
    bench.row(2)[Column.MOST_BYTES] = 9
    assert bench.run(25).told() == [("part_over_plan", 2), ("part_lost", 2)]


@entry_point
def _deliver(worlds, n):
    stand_in.deliver(worlds[0], n)


@pytest.mark.parametrize("name", LAST_OF)
def test_the_fast_targets_stand_in_agrees_with_the_driver_on_its_emulator(name):
    """In start-up time, rate, quantisation and range, and to a tick in the delay that a ramp shows."""
    number = len(LAST_OF[name])

    def record(through_bus, level_at):
        bench, samples = bench_of(*LAST_OF[name]), []
        stand_in.restart(bench.world["parts"], bench.wiring)
        for tick in range(3 * TICKS_PER_S):
            level = level_at(tick * TICK_S)
            bench.show(level * np.array(RATE_RAD_S), level * np.array(FIELD_T), level * np.array(LIGHT))
            if through_bus:
                bench.run(1)
            else:
                _deliver(bench.worlds, bench.n)
                bench.core.fly(bench.state)
            if bench.row(number)[Column.LIVE] and not bench.row(number)[Column.AGE_TICKS]:
                samples.append((tick, *bench.counts(number)))
        return np.array(samples)

    real, fast = (record(through_bus, lambda time_s: time_s / 3) for through_bus in (True, False))
    period_ticks = facts.bundled(name).sample_ticks
    assert {*np.diff(real[:, 0])} == {*np.diff(fast[:, 0])} == {period_ticks}
    assert abs(real[0, 0] - fast[0, 0]) <= 2 * period_ticks
    counts_per_tick = np.polyfit(fast[:, 0], fast[:, 1], 1)[0]
    real_age_ticks, fast_age_ticks = (np.mean(rows[:, 0] - rows[:, 1] / counts_per_tick) for rows in (real, fast))
    assert real_age_ticks == pytest.approx(fast_age_ticks, abs=1)
    # The MMC5983MA rounds each half of a pair, and its offset moves the ends of its range.
    for level, slack in ((0.777, 1), (1e4, 14_000)):
        real, fast = (record(through_bus, lambda _, level=level: level)[-1, 1:] for through_bus in (True, False))
        assert real == pytest.approx(fast, abs=slack if name == "mmc5983ma" else level > 1)
