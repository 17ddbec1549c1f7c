"""Board profiles, and what `adcs build` makes of them."""

import hashlib
import json
import re
from pathlib import Path

import pytest
import tomli_w

from adcs_boards import build, mpy
from adcs_boards.profiles import catalogue, suitability
from adcs_boards.profiles.profile import Profile
from adcs_hil.scenario import catalogue as scenarios
from adcs_interface.documents import validate
from adcs_interface.errors import InputError
from board.bench_rig import built, profile, profile_table
from cubesat_adcs.cli.board_options import make_build, read_config
from flying import adcs

STM32 = "nucleo-h743zi"


@pytest.mark.parametrize(
    ("board", "path", "value", "message"),
    [
        ("pico2", "maintenance_pin", 2, "GP2 is already used by wheels[1].pwm"),
        ("pico2", "maintenance_pin", "GP25", "reserved_pins"),
        ("pico2", "maintenance_pin", "B4", "rp2 has no pin B4"),
        ("pico2", "maintenance_pin", "third", "is not a pin"),
        ("pico2", "wheels.0.pwm", 20, "PWM slice 2 channel A is already used by wheels[1].pwm"),
        ("pico2", "coils.2.pwm", 28, None),
        ("pico2", "wheels.3.pwm", 28, None),
        ("pico2", "coils.0.pwm", 21, "PWM slice 2 channel B is already used"),
        ("pico2", "link", {"uart": 0, "tx": 20, "rx": 21}, "UART 0 is already used by ahrs.uart"),
        ("pico2", "link", {"uart": 1, "tx": 21, "rx": 20}, "GP21 cannot be TX of UART 1"),
        ("pico2", "link", {"uart": 1, "tx": 20, "rx": 21}, None),
        ("pico2", "battery.adc", 20, "GP20 has no ADC"),
        ("pico2", "wheels.0.halls", [6, 20], "consecutive"),
        ("pico2", "wheel_pwm_hz", 20_000, "5000"),
        ("pico2", "format_version", 2, "format_version"),
        (STM32, "coils.0.pwm", {"pin": "E5", "timer": 3, "channel": 1}, "timer 3 channel 1 is already used"),
        (STM32, "coils.0.pwm", {"pin": "E5", "timer": 5, "channel": 2}, "timer 5 runs at 20000 Hz"),
        (STM32, "coils.0.pwm", "E5", "timer = 3"),
        (STM32, "wheels.0.hall_timer", 3, "timer 3 is already used"),
        (STM32, "wheels.0.hall_timer", 6, "encoder mode"),
    ],
)
def test_conflicts_are_named(board, path, value, message):
    table = place = profile_table(board)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        place = place[key]
    place[last] = value
    if message is None:
        validate(Profile, table, board)
    else:
        with pytest.raises(InputError, match=re.escape(message)):
            validate(Profile, table, board)


def test_pins_of_one_slice_must_share_a_frequency():
    with pytest.raises(InputError, match="PWM slice 1 runs at 1000 Hz"):
        profile(wheels=[{"pwm": 2, "enable": 22, "halls": [6, 7]}], coils=[{"pwm": 19, "direction": 17}])


@pytest.mark.parametrize("board", ["pico2", pytest.param(STM32, marks=pytest.mark.verify)])
def test_build_is_for_the_boards_processor_and_matches_its_manifest(tmp_path, board):
    done = adcs("build", "--board", board, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    files = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.rglob("*.*py")}
    assert {name: hashlib.sha256(data).hexdigest() for name, data in files.items()} == {
        name: facts["sha256"] for name, facts in manifest["files"].items()
    }
    # The third byte of an .mpy file holds its architecture.
    assert mpy.architecture_of(files["adcs/core.mpy"][2] << 8) == catalogue.load(board).architecture
    assert sum(map(len, files.values())) < manifest["ram_estimate_bytes"] < 200_000


def test_build_holds_only_what_its_config_needs():
    plain, flight = built(profile()), built(profile(), flight=True)
    assert (plain.manifest["laws"], plain.manifest["features"]) == (["tecs"], [])
    assert {*plain.files} - {*flight.files} == {"adcs/board_hil.mpy", "adcs/real_time.mpy"}
    assert b"serve_lock_step" in plain.files["adcs/core.mpy"] and b"serve_" not in flight.files["adcs/core.mpy"]


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"heap_bytes": 100_000}, {}, "will not fit"),
        ({"coils": []}, {}, "wires 0 coils"),
        ({"wheels": []}, {}, "wires 0 wheels"),
        ({"battery": None}, {"battery_cut_V": 9}, "no .battery."),
        ({}, {"sensors": "orbit"}, "no .sun_sensors."),
        ({}, {"sensors": "ideal"}, "only in simulation"),
        ({}, {"ahrs_attitude_field": "matrix"}, "baud"),
    ],
)
def test_build_that_cannot_work_is_refused(changes, settings, message):
    with pytest.raises(InputError, match=message):
        built(profile(**changes), **settings)


def test_scenario_in_orbit_builds_for_hil_without_sun_sensors_but_not_for_flight(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(profile_table()))
    board, nadir = str(tmp_path / "mine.toml"), scenarios.bundled("nadir")
    made = make_build(board, nadir, flight=False)
    assert made.manifest["features"] == ["orbit", "coil_pointing"] and "sensors" not in made.manifest["parameters"]
    warned = " ".join(capsys.readouterr().err.split())
    assert "only in HIL" in warned and "share the enable pin GP22" in warned
    with pytest.raises(InputError, match=r"no .sun_sensors."):
        make_build(board, nadir, flight=True)


@pytest.mark.parametrize(
    ("supply_V", "baud", "clock_hz"), [(3.3, 2e6, 1e6), (5, 2e6, 2e6), (5, 8e6, 2e6), (3, 5e5, 5e5)]
)
def test_sun_sensors_clock_is_held_to_the_converters_limit(supply_V, baud, clock_hz):
    wiring = profile(STM32, sun_sensors=profile_table(STM32)["sun_sensors"] | {"supply_V": supply_V, "baud": baud})
    assert wiring.sun_sensors.clock_hz == clock_hz
    assert any("MCP3208" in warning for warning in suitability.warnings(wiring)) == (clock_hz < baud)


def test_build_folder_is_checked_and_other_files_are_spared(tmp_path):
    made = built(profile())
    (tmp_path / "main.py").write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        build.write(made, tmp_path)
    assert (tmp_path / "main.py").read_text() == "mine"
    for _ in range(2):
        build.write(made, tmp_path / "out")
    assert build.read(tmp_path / "out") == made
    (tmp_path / "out/adcs/core.mpy").write_bytes(b"M")
    with pytest.raises(InputError, match="has changed"):
        build.read(tmp_path / "out")


def test_empty_config_is_not_taken_for_the_defaults(tmp_path):
    (tmp_path / "empty.toml").touch()
    with pytest.raises(InputError, match="is empty"):
        read_config(tmp_path / "empty.toml")


def test_config_in_the_docs_builds_what_it_names(tmp_path):
    page = (Path(__file__).parents[2] / "docs/boards.md").read_text("utf-8")
    (tmp_path / "flight.toml").write_text(page.split("```toml")[1].split("```")[0])
    config = read_config(tmp_path / "flight.toml")
    assert (config.laws, config.features, config.settings["battery_cut_V"]) == (
        ("tecs", "pid"),
        ("orbit", "coil_pointing"),
        9.6,
    )
