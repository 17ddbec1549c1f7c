"""The simulated orbit and its disturbances, against SciPy, the libraries themselves and textbook formulas."""

from datetime import UTC, datetime

import numpy as np
import ppigrf
import pymsis
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from sgp4.api import Satrec, jday
from sgp4.propagation import gstime

from adcs_hil.physics import ephemeris
from adcs_hil.world import World
from flying import attitudes, columns, fly, scenario, wxyz
from orbits import ISS

MU, RADIUS, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
EQUINOX = datetime(2026, 3, 20, 14, 46, tzinfo=UTC)
SOLSTICE = datetime(2026, 12, 21, 20, 50, tzinfo=UTC)


def coast(duration_s, **environment):
    keys = {"flight": {"mode": "idle"}, "environment": {"kind": "orbit", **environment}}
    return fly(target="fast", duration_s=duration_s, history_period_s=3, **keys).history


def positions(history):
    return columns(history, "position_x_m", "position_y_m", "position_z_m")


def test_tle_is_followed_to_a_decimetre():
    history = coast(3000, tle=ISS, start_utc="2008-09-20T13:00:00Z")
    day, fraction = jday(2008, 9, 20, 13, 0, 0)
    times = history["t_s"]
    wanted_km = Satrec.twoline2rv(*ISS.split("\n")).sgp4_array(day + 0 * times, fraction + times / 86400)[1]
    assert np.abs(positions(history) - 1e3 * wanted_km).max() < 0.1


def test_elements_follow_dop853_with_j2():
    keys = {"semi_major_axis_km": 7500, "eccentricity": 0.1, "inclination_deg": 60, "raan_deg": 30}
    history = coast(3000, drag=False, argument_of_perigee_deg=50, **keys)
    perigee = Rotation.from_euler("ZXZ", [30, 60, 50], degrees=True)
    start = [*perigee.apply([7.5e6 * 0.9, 0, 0]), *perigee.apply([0, np.sqrt(MU / 7.5e6 * 1.1 / 0.9), 0])]

    def potential(r):
        size = np.sqrt(r @ r)
        return MU / size * (1 - J2 * (RADIUS / size) ** 2 * (1.5 * (r[2] / size) ** 2 - 0.5))

    def slope(_, state):
        return [*state[3:], *(potential(state[:3] + 1e-9j * axis).imag / 1e-9 for axis in np.eye(3))]

    wanted = solve_ivp(slope, (0, 3000), start, "DOP853", history["t_s"], rtol=1e-12, atol=1e-6).y[:3].T
    assert np.abs(positions(history) - wanted).max() < 0.1


def test_eclipse_field_and_drag_over_an_orbit():
    history = coast(5676, j2=False, air_rotates=False, density_kg_m3=1e-11, inclination_deg=60)
    radius_m = RADIUS + 500e3
    assert 1 - history["sunlit"].mean() == pytest.approx(np.arcsin(RADIUS / radius_m) / np.pi, abs=0.003)

    # A cube shows between one face and √3 of them. Each orbit then loses 2π (Cd A / m) ρ a².
    one_face_m = 2 * np.pi * 2.2 * 0.01 / 1.264 * 1e-11 * radius_m**2
    assert one_face_m < 500e3 - history["altitude_m"][-1] < 3**0.5 * one_face_m

    place = positions(history)
    sidereal = np.array([gstime(sum(jday(2026, 3, 20, 12, 0, 0)) + time / 86400) for time in history["t_s"]])
    longitude = np.degrees(np.arctan2(place[:, 1], place[:, 0]) - sidereal)
    size = np.linalg.norm(place, axis=1)
    up, south, east = np.squeeze(
        ppigrf.igrf_gc(size / 1e3, np.degrees(np.arccos(place[:, 2] / size)), longitude, datetime(2026, 3, 20))
    )
    field_nT = 1e9 * attitudes(history).apply(columns(history, "field_x_T", "field_y_T", "field_z_T"))
    eastward = np.cross([0, 0, 1], place) / np.hypot(place[:, :1], place[:, 1:2])
    upward = place / size[:, None]
    for wanted, direction in ((up, upward), (east, eastward), (south, np.cross(eastward, upward))):
        assert np.abs((field_nT * direction).sum(axis=1) - wanted).max() < 10


def test_sun_is_where_the_almanac_has_it():
    obliquity = np.radians(23.436)
    np.testing.assert_allclose(ephemeris.sun_direction(EQUINOX, 0), [1, 0, 0], atol=2e-4)
    np.testing.assert_allclose(
        ephemeris.sun_direction(SOLSTICE, 0), [0, -np.cos(obliquity), -np.sin(obliquity)], atol=2e-4
    )


def test_default_inclination_is_the_published_sun_synchronous_one():
    keys = scenario(duration_s=1, environment={"kind": "orbit", "altitude_km": 800}).environment
    assert np.degrees(np.arccos(keys.inclination_cosine)) == pytest.approx(98.6, abs=0.01)


def test_the_older_atmosphere_can_be_chosen():
    keys = scenario(duration_s=1, environment={"kind": "orbit", "atmosphere": "nrlmsise00"}).environment
    longitude = -np.degrees(gstime(sum(jday(2026, 3, 20, 12, 0, 0))))
    where = np.datetime64("2026-03-20T12:00"), longitude, 0, 400, 150, 150, [[15] * 7]
    older, newer = (pymsis.calculate(*where, version=version)[0, 0] for version in (0, 2.1))
    (density,) = ephemeris.density_kg_m3(keys, np.zeros(1), np.array([[RADIUS + 400e3, 0, 0]]))
    assert density / older == pytest.approx(1, rel=1e-3) and abs(density / newer - 1) > 0.01


def test_each_disturbance_is_its_textbook_formula():
    """At time zero the spacecraft is over the equator at noon, on the x axis, heading east."""
    attitude = Rotation.from_euler("xyz", [20, 35, -50], degrees=True)
    to_body, radius_m = attitude.inv().apply, RADIUS + 400e3
    lever_m, areas_m2 = -np.array([0.003, -0.002, 0.015]), np.array([0.034, 0.034, 0.01])
    longitude = -np.degrees(gstime(sum(jday(2026, 3, 20, 14, 46, 0))))
    density = pymsis.calculate(np.datetime64("2026-03-20T14:46"), longitude, 0, 400, 220, 200, [[30] * 7])[0, 0]
    wind = to_body([0, 7.292115e-5 * radius_m - np.sqrt(MU / radius_m), 0])
    up = sun = to_body([1, 0, 0])
    radial, south, east = np.squeeze(ppigrf.igrf_gc(radius_m / 1e3, 90, longitude, datetime(2026, 3, 20)))
    lit_m2 = areas_m2 * np.abs(sun)
    wanted = {
        "gravity_gradient": 3 * MU / radius_m**3 * np.cross(up, [0.042, 0.042, 0.0067] * up),
        "drag": np.cross(lever_m, 0.5 * density * 2.2 * (areas_m2 @ np.abs(wind)) * wind),
        "solar": np.cross(lever_m, -4.54e-6 * (0.4 * lit_m2.sum() * sun + 1.2 * lit_m2 * sun)),
        "dipole": np.cross([0.006, -0.005, 0.006], 1e-9 * to_body([radial, east, -south])),
    }
    for name, torque_Nm in wanted.items():
        air = {"f107_sfu": 220, "f107_mean_sfu": 200, "ap": 30}
        environment = {
            "kind": "orbit",
            "start_utc": EQUINOX,
            "altitude_km": 400,
            "inclination_deg": 0,
            "torques": [name],
        }
        keys = {"spacecraft": {"preset": "3u"}, "initial": {"attitude_wxyz": wxyz(attitude)}}
        world = World(scenario(duration_s=1, environment=environment | air, **keys))
        assert np.linalg.norm(world.plant["environment_torque_Nm"] - torque_Nm) < 2e-3 * np.linalg.norm(torque_Nm), name


def test_preset_yields_to_the_file():
    spacecraft = scenario(duration_s=1, Spacecraft={"Preset": "3U", "MASS_KG": 5}).spacecraft
    assert (spacecraft.mass_kg, spacecraft.size_m[2], spacecraft.hardware["inertia_kg_m2"][2][2]) == (5, 0.34, 0.0067)
