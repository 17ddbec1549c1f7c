"""Frames against Skyfield, which shares no code with ERFA."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

from adcs_ground import values
from adcs_ground.standards.state_vector import StateVector
from adcs_hil import comparison
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.model import Scenario
from adcs_interface.config import Config
from adcs_interface.documents import validate
from adcs_interface.errors import InputError
from adcs_interface.j2000 import teme_from_j2000
from flying import attitudes, fly, rotation, scenario, wxyz
from orbits import made_up_tle

TIMES = load.timescale()
START = datetime(2026, 3, 20, 12, tzinfo=UTC)
ARCSECOND_RAD = np.radians(1 / 3600)
TARGET = Rotation.from_rotvec([0.3, -0.2, 0.5])
STATE = {"frame": "teme", "position_m": [7e6, 0, 0], "velocity_m_s": [0, 7500, 0], "start_utc": START}


def to_teme(time=START):
    return Rotation.from_matrix(TEME.rotation_at(TIMES.from_datetime(time)))


def in_orbit(**keys):
    return scenario(duration_s=10, **{"environment": {"kind": "orbit"}} | keys)


def test_j2000_from_2000_to_2099():
    times = [datetime(year, 1 + year % 12, 9, tzinfo=UTC) for year in range(2000, 2100, 3)]
    worst_rad = max((Rotation.from_matrix(teme_from_j2000(time)) * to_teme(time).inv()).magnitude() for time in times)
    print(f"{worst_rad / ARCSECOND_RAD:.2g} arcseconds")
    assert worst_rad < 0.001 * ARCSECOND_RAD


@pytest.mark.parametrize("frame", ["TEME", "J2000", "EME2000", "GCRF", "ECEF", "ITRF-2014"])
def test_state_in_each_frame(frame):
    # With TT 69.184 s ahead of UT1, UT1 is UTC.
    seen = EarthSatellite(*made_up_tle().splitlines()).at(load.timescale(delta_t=69.184).from_datetime(START))
    right = seen.frame_xyz_and_velocity(TEME)
    given = {"TEME": right, "ECEF": (fixed := seen.frame_xyz_and_velocity(itrs)), "ITRF-2014": fixed}
    position, velocity = given.get(frame, (seen.position, seen.velocity))
    position_m, velocity_m_s = StateVector(START, frame, position.m, velocity.m_per_s).in_teme()
    assert np.linalg.norm(position_m - right[0].m) < 0.1
    assert np.linalg.norm(velocity_m_s - right[1].m_per_s) < 0.001


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"frame": None}, "frame: this key is required"),
        ({"start_utc": None}, "start_utc: this key is required"),
        ({"frame": "ECI"}, "several frames go by that name"),
        ({"position_m": [7000, 0, 0]}, "is it in kilometres"),
        ({"velocity_m_s": [0, 7.5, 0]}, "perigee at -6378 km"),
        ({"velocity_m_s": [0, 12000, 0]}, "goes beyond"),
        ({"eccentricity": 0}, "either a position and a velocity or elements"),
    ],
)
def test_bad_state_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        in_orbit(environment={"kind": "orbit"} | STATE | changes)


def test_a_scenario_points_at_a_target_in_j2000():
    keys = {"environment": {"kind": "orbit"}, "spacecraft": {"sensors": "ideal"}}
    history = fly(target="fast", duration_s=60, flight={"target_j2000_wxyz": wxyz(TARGET)}, **keys).history
    # The frames are 0.37° apart.
    assert np.degrees(((to_teme() * TARGET).inv() * attitudes(history)[-1]).magnitude()) < 0.05


def test_targets_are_converted_once_wherever_a_scenario_goes():
    given = in_orbit(flight={"direction_ra_dec_deg": [30, -60]}, events=[{"at_s": 1, "direction_j2000": [0, 1, 0]}])
    right = to_teme().apply([[3**0.5 / 4, 0.25, -(3**0.5) / 2], [0, 1, 0]])
    for same in (given, validate(Scenario, catalogue.resolved_table(given), ""), comparison.under(given, "tecs")):
        found = [settings["direction_inertial"] for settings in (same.flight_settings, same.timeline[0][1])]
        assert np.abs(found - right).max() < 0.01 * ARCSECOND_RAD


def test_configs_and_commands_convert_for_today():
    built = Config.from_table({"target_j2000_wxyz": wxyz(TARGET)}, "").settings["target_wxyz"]
    parameter, sent = values.for_the_wire("target_j2000_wxyz", wxyz(TARGET))
    assert parameter.name == "target_wxyz"
    assert ((to_teme(datetime.now(UTC)) * TARGET).inv() * rotation([built, sent])).magnitude().max() < ARCSECOND_RAD


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"flight": {"target_wxyz": [1, 0, 0, 0], "target_j2000_wxyz": [1, 0, 0, 0]}}, "not both"),
        ({"flight": {"direction_ra_dec_deg": [10, 100]}}, "declination within"),
        ({"flight": {"direction_j2000": [1, 0, 0]}, "environment": {}}, "elsewhere give direction_inertial"),
    ],
)
def test_bad_target_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        in_orbit(**keys)
