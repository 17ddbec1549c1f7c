"""The AHRS's set-up sequence."""

from adcs_interface.enums import Event
from bench_top import BenchTop

# As MicroStrain's own library sends them.
IDLE, FORMAT, FILTER, ENABLE, RESUME = SET_UP = [
    bytes.fromhex(text)
    for text in (
        "75 65 01 02 02 02 E1 C7",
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
    assert top.sent_to_ahrs == [IDLE] * (len(top.sent_to_ahrs) - 4) + SET_UP[1:]
    assert top.events.count(Event.AHRS_NO_REPLY) == 1
    assert top["attitude_valid"]


def test_lost_command_is_repeated_before_the_next():
    top = euler_only()
    receive = top.ahrs.receive
    top.ahrs.receive = lambda data: None if top.sent_to_ahrs == [IDLE, FORMAT] else receive(data)
    assert top.run(60).sent_to_ahrs == [IDLE, FORMAT, FORMAT, FILTER, ENABLE, RESUME]


def test_unit_that_loses_power_is_set_up_again():
    top = euler_only().run(40)
    top.ahrs = type(top.ahrs)()
    assert not top.run(100)["attitude_valid"]
    assert top.run(200)["attitude_valid"]
    assert top.sent_to_ahrs == 2 * SET_UP
