"""A scenario that names its board."""

import numpy as np
import pytest
import tomli_w

from adcs_boards.profiles import catalogue as boards
from adcs_hil.scenario import catalogue, checks
from adcs_interface.documents import read_toml
from adcs_interface.errors import InputError
from cots import cots_table
from flying import fly, scenario, wheel_speeds

RUNAWAY = [{"at_s": 1, "fault": "wheel_runaway", "unit": 2}, {"at_s": 1.05, "masked_wheels": [2]}]


def test_runaway_wheel_is_switched_off_only_if_it_has_its_own_enable_pin():
    top_rad_s = scenario(duration_s=1).spacecraft.hardware["wheel_max_speed_rad_s"]
    shared, separate = (
        np.abs(wheel_speeds(fly(target="fast", duration_s=4, board=board, events=RUNAWAY).history)[:, 1]).max()
        for board in ("pico2", "pico2-separate-enables")
    )
    assert shared > 0.5 * top_rad_s and separate < 0.15 * top_rad_s


def test_shared_enable_and_missing_sun_sensors_are_warned_of():
    def warned(base, board):
        return " ".join(checks.warnings(scenario(base, board=board)))

    assert "wheels 1, 2, 3, 4 share the enable pin GP22" in warned("slew", "pico2")
    assert "no [sun_sensors]" in warned("nadir", "pico2-separate-enables")
    assert warned("slew", "Pico2 separate enables") == warned("nadir", "nucleo-h743zi") == ""


@pytest.mark.parametrize(
    ("wiring", "changes", "message"),
    [
        ({"wheels": []}, {}, "flight.wheel_axes: the profile wires 0 wheels"),
        (
            {"battery": None},
            {"events": [{"at_s": 1, "battery_cut_V": 9}]},
            r"events\[1\].battery_cut_V: .* no .bat",
        ),
        ({}, {"spacecraft": {"ahrs": {"baud": 230400}}}, "spacecraft.ahrs.baud: the board's profile has 115200"),
        ({"maintenance_pin": 2}, {}, "board.maintenance_pin: GP2 is already used"),
    ],
)
def test_what_the_wiring_cannot_fly_is_refused(wiring, changes, message):
    with pytest.raises(InputError, match=message):
        scenario(duration_s=2, board=read_toml(boards.locate("pico2")) | wiring, **changes)


def test_profile_with_its_wheels_taken_out_finds_the_sun_by_its_coils():
    keys = {"spacecraft": {"wheel_axes": []}, "environment": {"kind": "orbit"}, "flight": {"mode": "sun"}}
    short, long = (
        fly(target="fast", duration_s=duration_s, history_period_s=1, board=cots_table(wheels=None), **keys)
        for duration_s in (2, 3000)
    )
    assert "coils take up to two orbits" in short.summary["diagnosis"][0]
    assert long.history["error_deg"][0] > 80 and long.summary["final_state"] == "pointing"


def test_unknown_board_is_refused_with_the_bundled_names():
    with pytest.raises(InputError, match=r"board: pico3: .*pico2-separate-enables"):
        scenario(duration_s=1, board="pico3")


def test_profile_is_found_beside_the_scenario_and_kept_in_the_results(tmp_path):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(read_toml(boards.locate("nucleo-h743zi")) | {"watchdog_ms": 99}))
    (tmp_path / "run.toml").write_text('duration_s = 1\nboard = "mine.toml"\n')
    loaded = catalogue.load(tmp_path / "run.toml")
    (tmp_path / "mine.toml").unlink()
    (tmp_path / "run.toml").write_text(catalogue.resolved_text(loaded))
    assert catalogue.load(tmp_path / "run.toml").board == loaded.board and loaded.board.watchdog_ms == 99
