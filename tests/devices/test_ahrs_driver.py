"""The AHRS's set-up sequence."""

import pytest

from adcs_hil.devices import mip
from adcs_interface.enums import Event
from bench_top import LEVEL, BenchTop

# As MicroStrain's own library sends them.
IDLE, QUIET, BASE_RATE, FORMAT, FILTER, ENABLE, RESUME = SET_UP = [
    bytes.fromhex(text)
    for text in (
        "75 65 01 02 02 02 E1 C7",
        "75 65 0C 05 05 11 01 03 00 05 1D",
        "75 65 0C 02 02 06 F0 F7",
        "75 65 0C 0A 0A 08 01 02 0C 00 04 05 00 04 1E B2",
        "75 65 0C 0D 0D 51 01 01 00 41 20 00 00 41 20 00 00 15 55",
        "75 65 0C 05 05 11 01 01 01 04 1A",
        "75 65 01 02 02 06 E5 CB",
    )
]


def euler_only(**ahrs_options):
    settings = {"ahrs_attitude_field": "euler", "ahrs_field_decimation": 0, "ahrs_north_compensation": False}
    return BenchTop(**ahrs_options).set(**settings)


def test_set_up_sends_the_vendors_bytes():
    top = euler_only().run(40)
    assert top.sent_to_ahrs == SET_UP
    assert top["attitude_valid"]


def test_slow_unit_is_asked_again_and_complained_of_once():
    top = euler_only(boot_s=1.5).run(450)
    assert top.sent_to_ahrs == [IDLE] * (len(top.sent_to_ahrs) - 6) + SET_UP[1:]
    assert top.events.count(Event.AHRS_NO_REPLY) == 1
    assert top["attitude_valid"]


def test_lost_command_is_repeated_before_the_next():
    top = euler_only()
    receive = top.ahrs.receive
    top.ahrs.receive = lambda data: None if top.sent_to_ahrs == SET_UP[:4] else receive(data)
    assert top.run(60).sent_to_ahrs == [*SET_UP[:4], *SET_UP[3:]]


def test_unit_that_loses_power_is_set_up_again():
    top = euler_only().run(40)
    top.ahrs = type(top.ahrs)()
    assert not top.run(100)["attitude_valid"]
    assert top.run(200)["attitude_valid"]
    assert top.sent_to_ahrs == 2 * SET_UP


def test_saved_stream_of_the_filter_set_does_not_hold_the_readings_back():
    top = euler_only()
    top.ahrs.formats[0x82], top.ahrs.enabled[0x82] = [(0x03, 2), (0x0E, 2)], True
    top.run(200).sample = [*LEVEL[:4], 0.5, *LEVEL[5:]]
    assert top.run(2)["ahrs_rate_rad_s"][0] == 0.5


def test_unit_that_has_no_filter_set_is_still_set_up():
    top = euler_only()
    receive = top.ahrs.receive
    # It refuses stream 3, as the emulator does stream 2.
    top.ahrs.receive = lambda data: receive(mip.packet(0x0C, b"\5\x11\1\2\0") if data == QUIET else data)
    assert top.run(40)["attitude_valid"] and Event.AHRS_REFUSED not in top.events


@pytest.mark.parametrize(("base_period_ms", "packets"), [(1, 250), (2, 250), (10, 100)])
def test_rate_follows_from_the_units_own_base_rate(base_period_ms, packets):
    top = euler_only()
    top.ahrs.base_period_ms[0x80] = base_period_ms
    before = top.run(50)["ahrs_packets"][0]
    assert top.run(250)["ahrs_packets"][0] - before == packets
