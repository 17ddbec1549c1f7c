"""Each remedy of `adcs size`, followed to the letter, just mends its margin."""

import re

import numpy as np
import pytest

import cubesat_adcs
from adcs_hil import sizing
from flying import adcs, merged, scenario

WEAK = {
    "duration_s": 1,
    "spacecraft": {
        "preset": "3u",
        "wheel_max_torque_mNm": 0.9,
        "wheel_max_speed_rpm": 5000,
        "wheel_inertia_g_cm2": 60,
        "coil_max_dipole_A_m2": [0.2, 0.1, 0.2],
        "residual_dipole_A_m2": [0.05, 0, 0],
    },
    "initial": {"rate_deg_s": [12, 0, 9]},
    "environment": {"kind": "orbit"},
}


@pytest.fixture(autouse=True)
def one_orbit(monkeypatch):
    """No remedy here changes the orbit, which is slow to follow."""
    extremes = sizing.extremes(scenario(**WEAK))
    monkeypatch.setattr(sizing, "extremes", lambda _: extremes)


def following(remedy, time_s):
    number, table = float(re.search(r" ([\d.]+(e[-+]\d+)?)", remedy)[1]), WEAK
    if key := re.match(r"raise spacecraft\.(\w+)", remedy):
        table = merged(WEAK, {"spacecraft": {key[1]: number}})
    elif remedy.startswith("cut the dipole"):
        table = merged(WEAK, {"spacecraft": {"residual_dipole_A_m2": [0.05 * (1 - number / 100), 0, 0]}})
    elif remedy.startswith("let the coils"):
        table = merged(WEAK, {"initial": {"rate_deg_s": np.array([0.8, 0, 0.6]) * number}})
    else:
        assert remedy.startswith("allow the slew")
        time_s = number
    return cubesat_adcs.size(table, 30, time_s)


def test_each_remedy_is_just_enough():
    advice = cubesat_adcs.size(WEAK, 30, 12)["advice"]
    assert {name: len(remedies) for name, remedies in advice.items()} == {
        "wheel_torque_Nm": 2,
        "wheel_momentum_Nm_s": 4,
        "release_momentum_Nm_s": 3,
        "coil_dipole_A_m2": 2,
    }
    assert advice["wheel_torque_Nm"][0].startswith("raise spacecraft.wheel_max_torque_mNm to ")
    for name, remedies in advice.items():
        for remedy in remedies:
            mended = following(remedy, 12)
            assert 1 <= mended["actuators"][name]["margin"] < 1.02 and name not in mended["advice"], remedy


def test_the_command_prints_them():
    assert re.search(
        r"For coil_dipole_A_m2:\n  raise spacecraft\.coil_max.*, or\n  cut the drag", adcs("size", "low-3u").stdout
    )
