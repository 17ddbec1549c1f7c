import pytest

from adcs_hil.scenario.checks import warnings
from adcs_interface.errors import InputError
from flying import adcs, scenario
from orbits import ISS, made_up_tle


def in_orbit(**keys):
    return scenario(duration_s=10, environment={"kind": "orbit", **keys})


@pytest.mark.parametrize(
    "text",
    [
        "ISS (ZARYA)\n" + ISS,
        "0 ISS (ZARYA)\n" + ISS + "\n\n",
        "1KUNS-PF\n" + ISS,
        ISS.replace("\n", "\r\n") + "\r\n",
        "\n    " + ISS.replace("\n", "   \n\t") + "  ",
        ISS.split("\n"),
    ],
)
def test_layout_does_not_matter(text):
    assert in_orbit(tle=text) == in_orbit(tle=ISS)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tle": ISS[:-1] + "8"}, "line 2 has checksum 8, but its digits give 7"),
        ({"tle": ISS.replace("  51.6416", " 51.6416")}, "line 2 has 68 characters"),
        ({"tle": ISS.replace("  51.6416 ", " 51.6416  ")}, "out of its columns"),
        ({"tle": ISS.split("\n")[0]}, "two lines"),
        ({"tle": ISS + "\n" + ISS}, "this has 4"),
        ({"tle": "\n".join(reversed(ISS.split("\n")))}, "must start with '1 '"),
        ({"tle": ISS[:70] + made_up_tle()[70:]}, "different satellites"),
        ({"tle": made_up_tle(revolutions=16.3, drag=" 50000-2"), "start_utc": "2026-06-01"}, "decayed"),
        ({"tle": made_up_tle(epoch="99001.00000000")}, "outside the clock's years"),
        ({"start_utc": "2100-01-01T00:00:00Z"}, "outside the clock's years"),
        ({"start_utc": "yesterday"}, "expected a time"),
        ({"altitude_km": 300, "eccentricity": 0.1}, "decayed"),
        ({"altitude_km": 9000}, "sun-synchronous"),
        ({"tle": ISS, "altitude_km": 400}, "not both"),
        ({"kind": "free", "tle": ISS}, 'needs environment.kind = "orbit"'),
    ],
)
def test_refusal_names_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        in_orbit(**keys)


def test_only_an_old_epoch_warns():
    assert warnings(in_orbit(tle=ISS, start_utc="2008-09-25")) == []
    assert "is 102 days away" in warnings(in_orbit(tle=ISS, start_utc="2008-12-31T12:00:00"))[0]
    assert "old epoch, 2008-09-20" in warnings(in_orbit(tle=ISS))[0]


def test_time_zone_is_honoured():
    assert in_orbit(start_utc="2026-03-20T14:00:00+02:00").environment.start == in_orbit().environment.start


def test_send_checks_the_tle_before_it_opens_a_port(tmp_path):
    path = tmp_path / "bad.tle"
    path.write_text(ISS[:-1] + "0")
    done = adcs("send", "--port", tmp_path / "no-port", "orbit", path)
    assert done.returncode == 2
    assert "checksum" in done.stderr


@pytest.mark.verify
def test_orbit_that_decays_in_flight_is_reported(tmp_path):
    path = tmp_path / "low.toml"
    path.write_text('duration_s = 6000\n[environment]\nkind = "orbit"\naltitude_km = 120\n')
    done = adcs("run", path, "--target", "fast", "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "the orbit has decayed" in done.stdout
    assert (tmp_path / "out" / "history.csv").exists()
