"""What a profile or a scenario may say of parts, and what a build then holds."""

import re
import tomllib
from pathlib import Path

import pytest

from adcs_boards.compiled import FLIGHT_ENTRIES, Compiled
from adcs_boards.profiles import building, bus_plan, catalogue
from adcs_boards.profiles.profile import Profile
from adcs_hil.parts import fitting
from adcs_hil.simulation import Simulation
from adcs_hil.targets import choice
from adcs_interface.config import Config
from adcs_interface.documents import read_toml, validate
from adcs_interface.errors import InputError
from cots import GYRO, MAGNETOMETER, cots, cots_table
from flying import scenario

BUS = {"i2c": 1, "sda": 2, "scl": 3}
LIGHT = {"driver": "opt4003", "face": "+x"}
MOTOR = {"pwm": 0, "direction": 16, "pulse": 6, "enable": 22}
ESCON = {"pwm": 1, "halls": [8, 9], "enable": 22}


def beside(*parts):
    return {"parts": [GYRO, MAGNETOMETER, *parts]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"i2c": [BUS | {"hz": 100_000, "multiplexer": {}}]},
            "parts: the busiest tick needs 5070 µs.*raise the bus's hz",
        ),
        ({"i2c": None}, r"parts\[1\]: .*no \[\[i2c\]\]"),
        ({"i2c": [BUS]}, r"parts\[5\].channel: its bus has no multiplexer"),
        ({"i2c": [BUS | {"i2c": 0}]}, "GP2 cannot be SDA of I2C 0"),
        ({"i2c": [BUS, {"i2c": 0, "sda": 20, "scl": 21}]}, r"parts\[1\].i2c: name one of the profile's buses: 1, 0"),
        ({"parts": [GYRO]}, "ahrs: this key is required, unless"),
        ({"ahrs": {"uart": 1, "tx": 20, "rx": 21}}, "ahrs: the gyro and the magnetometer"),
        (beside(GYRO), r"parts\[3\].address: parts\[1\] also answers at 0x6a"),
        (beside(LIGHT, LIGHT | {"face": "-x", "channel": 1}), "also answers at 0x44"),
        (beside(LIGHT | {"channel": 0}, LIGHT | {"channel": 1}), r"parts\[3\] is already on \+x"),
        (beside(GYRO | {"address": 0xD6}), "answers at 0x6a or 0x6b, not at 0xd6; give the 7-bit address"),
        (beside({"driver": "lis2mdl"}), "left-handed, and these are right-handed"),
        (beside(GYRO | {"address": 0x6B, "axes": ["x", "x", "z"]}), "at right angles"),
        (beside({"driver": "mmc5983ma"}, MAGNETOMETER | {"address": 0x21}), "at most 2 magnetometers"),
        (beside({"driver": "rm3010"}), "did you mean rm3100"),
        (beside({"driver": "absent.py"}), "absent.py: No such file"),
        (beside({"driver": "opt4003"}), "face: opt4003 needs this key"),
        (beside(LIGHT | {"axes": ["x", "y", "z"]}), "axes: opt4003 takes i2c, address"),
        (beside({"driver": "ads7828", "face": "x", "input": 8}), "inputs 0 to 7"),
        (beside({"driver": "photodiode", "face": "x", "adc": 20}), "GP20 has no ADC"),
        (beside({"driver": "nmea", "uart": 0, "tx": 20, "rx": 21}), "GP20 cannot be TX of UART 0"),
        ({"wheels": [MOTOR, ESCON]}, "every wheel a direction and a pulse, or none"),
        ({"wheels": [ESCON | {"pulse": 6}]}, r"wheels\[1\].direction: this key is required"),
        ({"wheels": [ESCON]}, "an ESCON takes 10 to 5000"),
        ({"coils": [{"in1": 10}]}, r"coils\[1\].in2: this key is required"),
    ],
)
def test_a_profile_that_cannot_work_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        cots(**changes)


def test_data_sheets_spellings_mean_the_same():
    plain = beside(LIGHT | {"address": 0x45, "face": "-z"})
    spelt = {"parts": [{"driver": "LSM6DSOX", "axes": ["X", "y+", "+Z"]}, {"Driver": "RM-3100"}]}
    spelt["parts"].append({"driver": "OPT4003", "address": "0x45", "face": "−Z"})
    assert bus_plan.records(cots(**spelt)) == bus_plan.records(cots(**plain))


def test_a_profile_survives_being_stored_with_a_run():
    assert validate(Profile, cots().to_table(), "test") == cots()


def test_the_manuals_tables_are_valid():
    manual = (Path(__file__).parents[2] / "docs" / "parts.md").read_text("utf-8")
    parts, motors, flight = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)[:3])
    assert len(cots(**parts).parts) == 5 and cots(**motors).wheel_pwm_inverted and scenario(**flight).board == cots()
    assert f"{bus_plan.timeout_us(cots(), cots().i2c[0])} µs each" in manual


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"board": "pico2", "events": [{"at_s": 1, "fault": "part_unplugged"}]}, "needs a board with"),
        ({"events": [{"at_s": 1, "fault": "part_unplugged", "unit": 11}]}, "has 10 in"),
        ({"events": [{"at_s": 1, "fault": "bus_stuck", "for_s": 1}]}, "has no duration"),
        ({"events": [{"at_s": 1, "silence_ahrs_s": 1}]}, "no AHRS"),
        ({"flight": {"sun_sensor_kind": "quadrant"}}, 'are "cosine"'),
        ({"environment": None, "flight": None, "expect": None}, "its compass needs a field"),
    ],
)
def test_a_scenario_that_does_not_suit_the_parts_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        scenario("nadir", **{"board": "pico2-cots"} | changes)


def test_a_firmware_that_does_not_take_the_parts_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(fitting, "packets", lambda _: [])
    outcome = Simulation(scenario("nadir", board="pico2-cots"), choice.choose("micropython")).run()
    assert "flash it for that board" in str(outcome.link_error)


@pytest.mark.verify
def test_a_build_holds_only_the_drivers_that_its_profile_names():
    def functions(profile):
        config = building.config_for(profile, Config.of({"sensors": "orbit"}))
        core = Compiled(config.laws, config.features, FLIGHT_ENTRIES, building.drivers_of(profile)).core
        return {*re.findall(r"@adcs\.(\w+)\.", core.text(FLIGHT_ENTRIES))}

    plain = functions(catalogue.load("pico2"))
    assert functions(cots()) - plain == {"lsm6dso", "rm3100", "opt4003", "motors", "bus", "turns", "readings", "fitted"}


def test_light_sensors_go_beside_an_ahrs():
    board = read_toml(catalogue.locate("pico2")) | {
        "i2c": [{"i2c": 0, "sda": 20, "scl": 21, "multiplexer": {"reset": 28}}]
    }
    board["parts"] = cots_table()["parts"][4:]
    outcome = Simulation(scenario("nadir", board=board, duration_s=1), choice.choose("micropython")).run()
    assert outcome.history["mode"][-1] == "nadir"
