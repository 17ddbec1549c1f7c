from contextlib import closing

import pytest

from adcs_ground.client import Client
from flying import adcs
from ground.rig import Spacecraft


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Default outputs land in the test's folder, and no test finds the user's board."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ADCS_PORT", str(tmp_path / "no-port"))


@pytest.fixture
def spacecraft():
    """Armed, and holding the reference attitude."""
    with closing(Spacecraft(flight={"mode": "point"})) as flying:
        yield flying


@pytest.fixture
def client(spacecraft):
    with Client(spacecraft.url, timeout_s=5) as connected:
        yield connected


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """The folder that `adcs run` leaves: a capture, a quarter turn about z, and a wheel failure."""
    folder = tmp_path_factory.mktemp("results")
    (folder / "turn.toml").write_text(
        """
        duration_s = 8
        initial.rate_rad_s = [0.1, 0, 0]
        flight.mode = "detumble"
        events = [{at_s = 2, mode = "point", target_wxyz = [0.7071, 0, 0, 0.7071]}, {at_s = 7, fail_wheel = 2}]
        """
    )
    done = adcs("run", folder / "turn.toml", "--out", folder / "turn")
    assert done.returncode == 0, done.stderr
    return folder / "turn"


@pytest.fixture(scope="session")
def orbit_results(tmp_path_factory):
    """A 3U that turns to the nadir over the equator, at June's solstice, and goes into the shadow half-way."""
    folder = tmp_path_factory.mktemp("orbit")
    (folder / "dusk.toml").write_text(
        """
        duration_s = 60
        history_period_s = 0.2
        spacecraft.preset = "3u"
        flight.mode = "nadir"
        [environment]
        kind = "orbit"
        start_utc = 2027-06-21T14:11:00Z
        inclination_deg = 0
        true_anomaly_deg = 202.2
        """
    )
    adcs("run", folder / "dusk.toml", "--target", "fast", "--out", folder / "dusk", check=True)
    return folder / "dusk"
