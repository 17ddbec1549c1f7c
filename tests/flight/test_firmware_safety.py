"""Arming, refusals, and what the outputs do when something is wrong."""

import math

import numpy as np
import pytest

from adcs_ground.link import codec
from adcs_interface.enums import Event, Result
from adcs_interface.packets import PACKETS
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.parameters import PARAMETERS
from bench_top import BenchTop

OFF, WHEELS_AND_COILS = (False, False), (True, True)


@pytest.fixture
def driving():
    """The tachometers stay still, so the body's turning is all the momentum, and the coils dump it."""
    top = BenchTop().set(mode="point", desaturation=True)
    top.sample = [1, 0, 0, 0, 0, 0, 0.17, 3e-5, 0, 0]
    assert top.run(30).command("arm") == Result.ACCEPTED
    assert top.run(60).driving == WHEELS_AND_COILS
    return top


def test_boots_disarmed_and_will_not_arm_without_an_attitude():
    top = BenchTop().set(mode="point", target_wxyz=[0, 1, 0, 0])
    assert top.command("arm") == Result.NO_ATTITUDE
    assert all(top.run(1).driving == OFF for _ in range(60))
    assert top.command("arm") == Result.ACCEPTED
    assert top.run(1).driving[0]


def test_disarming_stops_everything_in_one_tick(driving):
    assert driving.command("disarm") == Result.ACCEPTED
    assert driving.run(1).driving == OFF


@pytest.mark.parametrize("cause", ("silence", "zero quaternion", "infinite rate"))
def test_stale_attitude_stops_everything_until_it_is_back(driving, cause):
    good = driving.sample
    if cause == "silence":
        driving.ahrs.silent_ticks = 30
    else:
        driving.sample = [0] * 10 if cause == "zero quaternion" else [*good[:4], math.inf, *good[5:]]
    # The timeout is 48 ms, and the line holds one more sample.
    assert driving.run(15).driving == OFF
    assert Event.ATTITUDE_STALE in driving.run(10).events
    driving.sample = good
    assert driving.run(20).driving[0]


@pytest.mark.parametrize("signal", ("inertia_kg_m2", "wheel_speed_rad_s", "integral_torque_Nm"))
def test_non_finite_value_disarms_in_the_same_tick(driving, signal):
    driving[signal][:] = math.nan
    assert driving.run(1).driving == OFF
    assert Event.NON_FINITE in driving.run(10).events and not driving["armed"]


@pytest.mark.parametrize(
    ("name", "words", "result"),
    [
        ("damping_ratio", [9], Result.OUT_OF_RANGE),
        ("damping_ratio", [math.nan], Result.OUT_OF_RANGE),
        ("mode", [1.5], Result.OUT_OF_RANGE),
        ("target_wxyz", [0, 0, 0, 0], Result.NOT_UNIT_LENGTH),
        ("inertia_kg_m2", [1, 2, 0, 2, 1, 0, 0, 0, 1], Result.NOT_POSITIVE_DEFINITE),
        ("wheel_polarity", [-1, 1, 1, 1], Result.DISARM_FIRST),
    ],
)
def test_refused_value_is_not_stored(driving, name, words, result):
    before = driving[name].copy()
    words = words + [0] * (MAX_WORDS - len(words))
    assert driving.command("set_parameter", parameter_id=PARAMETERS[name].id, words=words) == result
    np.testing.assert_equal(driving[name], before)
    assert driving.run(1).driving == WHEELS_AND_COILS


def test_no_two_parameters_share_an_id():
    assert len({parameter.id for parameter in PARAMETERS.values()}) == len(PARAMETERS)


def test_every_parameter_reads_back_and_refuses_what_is_out_of_range():
    top = BenchTop()
    for parameter in PARAMETERS.values():
        default = parameter.to_words(parameter.parse(parameter.default))
        assert top.command("set_parameter", parameter_id=parameter.id, words=[2e38] * MAX_WORDS) != Result.ACCEPTED
        assert top.command("get_parameter", parameter_id=parameter.id) == Result.ACCEPTED
        assert top.messages[-2].fields["words"][: len(default)] == pytest.approx(default), parameter.name


def test_malformed_commands_are_answered():
    top = BenchTop()
    assert top.send(codec.seal(PACKETS["arm"], 1, b"\0\1\0")) == Result.WRONG_LENGTH
    assert top.command("get_parameter", parameter_id=0) == Result.UNKNOWN_PARAMETER
    assert not top["armed"]


def test_late_retry_is_answered_and_not_run_again():
    top = BenchTop()
    arm = top.packet("arm")
    assert [top.send(arm), top.command("disarm"), top.send(arm)] == 3 * [Result.ACCEPTED]
    assert not top["armed"]


def test_telemetry_comes_every_20_ms_and_fits_115200_baud(driving):
    driving.messages.clear()
    telemetry = [message for message in driving.run(250).messages if not message.name.startswith("hil_")]
    assert set(np.diff([message.fields["tick"] for message in telemetry if message.name == "attitude"])) == {5}
    frames = [codec.frame(codec.encode(name, sequence, **fields)) for name, sequence, fields in telemetry]
    assert 10 * sum(map(len, frames)) < 115200


def test_full_link_drops_whole_packets_and_counts_them():
    top = BenchTop()
    firmware, port = top.channel.firmware, top.channel.port
    firmware.write = lambda buffer, start, count: 0
    for _ in range(250):
        top.channel.modules.core.cycle(firmware.state, 0)
        firmware.flush()
    firmware.write = port.write
    # There is still room for an answer.
    assert top.command("disarm") == Result.ACCEPTED
    top.run(25)
    last = {message.name: message.sequence for message in top.messages}
    assert top["packets_dropped"] == sum(sequence + 1 for sequence in last.values()) - len(top.messages) > 40
