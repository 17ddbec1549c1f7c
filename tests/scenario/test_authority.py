"""Warnings and sizing for spacecraft with few wheels, against how such spacecraft fly."""

import pytest

import cubesat_adcs
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.checks import warnings
from adcs_interface.documents import read_toml
from flying import fly, merged, scenario
from orbits import ISS, made_up_tle

NO_ELEMENTS = {"altitude_km": None, "raan_deg": None}
LOW = {"coils-nadir": 370, "coils-sun": 300}


@pytest.mark.parametrize(
    ("base", "changes", "key"),
    [
        ("coils-nadir", {}, None),
        ("coils-nadir", {"environment": {"altitude_km": 370}}, "environment.altitude_km"),
        ("coils-nadir", {"environment": {"altitude_km": 370}, "spacecraft": {"centre_of_mass_m": [0, 0, 0.002]}}, None),
        ("coils-nadir", {"environment": {"altitude_km": 700, "eccentricity": 0.05}}, "environment.altitude_km"),
        ("coils-nadir", {"environment": NO_ELEMENTS | {"tle": ISS}}, "environment.tle"),
        ("coils-nadir", {"environment": NO_ELEMENTS | {"tle": made_up_tle(revolutions=15)}}, None),
        ("one-wheel", {"environment": {"altitude_km": 370}}, None),
        ("coils-sun", {"environment": {"altitude_km": 300}}, "environment.altitude_km"),
        ("coils-sun", {"environment": {"inclination_deg": 8}}, "environment.inclination_deg"),
        ("coils-sun", {"environment": {"inclination_deg": 8}, "spacecraft": {"wheel_axes": None}}, None),
        ("coils-sun", {"spacecraft": {"coil_max_dipole_A_m2": 0.01}}, "spacecraft.coil_max_dipole_A_m2"),
        ("coils-sun", {"flight": {"mode": "ground"}}, "flight.mode"),
        ("coils-sun", {"flight": {"coil_pointing": False}}, "flight.coil_pointing"),
        ("coils-nadir", {"flight": {"auto_pointing": "sun", "sun_axis": [0.6, 0, 0.8]}}, "flight.sun_axis"),
        ("one-wheel", {"spacecraft": {"wheel_axes": [[0, 0, 1]]}}, "spacecraft.wheel_axes"),
    ],
)
def test_too_little_authority_names_its_key(base, changes, key):
    found = [warning for warning in warnings(scenario(base, **changes)) if "epoch" not in warning]
    assert [warning.partition(": ")[0] for warning in found] == [key] * bool(key)


@pytest.mark.verify
@pytest.mark.parametrize("base", LOW)
def test_what_is_warned_of_does_fail(base):
    outcome = fly(base, "fast", duration_s=20_000, score_from_s=12_000, environment={"altitude_km": LOW[base]})
    assert not outcome.summary["passed"]


def test_sizing_has_no_rows_for_wheels_that_are_not_there():
    sound = cubesat_adcs.size("coils-nadir")
    assert list(sound["actuators"]) == ["coil_authority_Nm", "coil_dipole_A_m2"] and not sound["advice"]
    low = cubesat_adcs.size(merged(read_toml(catalogue.bundled("coils-nadir")), {"environment": {"altitude_km": 370}}))
    assert list(low["advice"]) == ["coil_authority_Nm"]
    # The budget finds the densest air of a day, and the worst attitude.
    assert 1 < low["disturbances"]["drag"]["worst_Nm"] / low["actuators"]["coil_authority_Nm"]["needed"] < 3
