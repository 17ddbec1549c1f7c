"""One made-up satellite, number 112,345, in every format. Skyfield gave its position in `state.opm`."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import ccsds_ndm
import numpy as np
import pytest
from sgp4.api import Satrec, jday
from sgp4.io import fix_checksum

from adcs_ground import verbs
from adcs_ground.standards import orbit_file
from adcs_ground.standards.orbit_file import orbit_in, read_orbit
from adcs_hil.campaign.cases import Campaign
from adcs_hil.physics.orbit import coasting_path
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.checks import warnings
from adcs_hil.scenario.model import Scenario
from adcs_interface.documents import validate
from adcs_interface.errors import InputError
from flying import columns, fly, scenario

FILES = Path(__file__).with_name("orbits")
FORMS = ["one.tle", "many.tle", "satnogs.json", "omm.json", "omm.csv", "omm.kvn", "omm.xml"]
EPOCH = datetime(2027, 2, 14, 7, 30, tzinfo=UTC)
DAYS = [0, 1, 10]


def text_of(name):
    return (FILES / name).read_text()


def right_m(days=0):
    whole, part = jday(2027, 2, 14, 7, 30, 0)
    return 1e3 * np.array(Satrec.twoline2rv(*text_of("one.tle").splitlines()).sgp4(whole + days, part)[1])


def assert_right(elements):
    positions_m, _ = elements.states(EPOCH, 86400 * np.array(DAYS))
    assert np.linalg.norm(positions_m - [right_m(days) for days in DAYS], axis=1).max() < 0.01


def in_orbit(name, **keys):
    return scenario(duration_s=20, environment={"kind": "orbit", "orbit_file": str(FILES / name), **keys})


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_position(name):
    assert_right(read_orbit(FILES / name, 112345))
    keys = in_orbit(name, satellite="B2345").environment
    assert keys.start == EPOCH
    assert_right(keys.element_set)


@pytest.mark.parametrize("name", ["omm.kvn", "omm.xml", "state.opm"])
def test_the_samples_follow_the_standard(name):
    assert "HERON 2 (GREY)" in ccsds_ndm.from_file(str(FILES / name)).to_str("kvn")


@pytest.mark.parametrize("name", ["omm.xml", "state.opm"])
def test_the_simulator_flies_it(name):
    history = fly(target="fast", duration_s=1, environment={"kind": "orbit", "orbit_file": str(FILES / name)}).history
    positions_m = columns(history, "position_x_m", "position_y_m", "position_z_m")
    assert np.linalg.norm(positions_m[[0, -1]] - [right_m(), right_m(1 / 86400)], axis=1).max() < 1


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *((name, lambda text: f"Orbits of 14 February\n\n{text}\n\n") for name in FORMS),
        *((name, str.lower) for name in FORMS),
        *((name, lambda text: text.replace("\n", "\r\n").encode("utf-16")) for name in FORMS),
        ("omm.csv", lambda text: text.replace(",", ";").replace(".", ",").replace("T07", " 07")),
        ("omm.csv", lambda text: text.replace(",", "\t")),
        ("omm.csv", lambda text: text.replace("112345", "112345.0").replace(",0,U", ",0.0,U")),
        ("omm.csv", lambda text: text.replace("HERON 2", "<b>HERON 2</b>")),
        (
            "omm.json",
            lambda text: json.dumps({"data": [{key: str(item) for key, item in json.loads(text)[0].items()}]}),
        ),
        ("omm.kvn", lambda text: text.replace("112345", "270000001").replace("215.4", "15.4") + text),
        ("omm.kvn", lambda text: text.replace("07:30:00.000000", "09:30:00+02:00")),
        ("omm.xml", lambda text: text.replace("<ndm ", '<ndm xmlns="urn:ccsds:schema:ndmxml" ')),
    ],
)
def test_as_people_save_it(name, change, tmp_path):
    content = change(text_of(name))
    (tmp_path / "saved").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_right(read_orbit(tmp_path / "saved", 112345))


@pytest.mark.parametrize("satellite", ["HERON 2 (GREY)", " heron-2 ", "grey", "112345", "b2345"])
def test_choosing(satellite):
    assert_right(read_orbit(FILES / "many.tle", satellite))


def test_number_beyond_alpha_5_and_designator():
    text = text_of("omm.json").replace("112345", "799500001")
    assert_right(orbit_in(text, 799500001))
    assert_right(orbit_in(text, "2027-012C"))


def test_of_one_satellites_sets_the_nearest_or_newest_is_taken():
    text = "".join(text_of("omm.kvn").replace("02-14T07", f"02-{day}T07") for day in (14, 20, 10))
    assert orbit_in(text).epoch.day == 20
    assert orbit_in(text, near=datetime(2027, 2, 13, tzinfo=UTC)).epoch == EPOCH


def test_missing_checksums_warn_also_when_the_run_is_repeated(tmp_path):
    (tmp_path / "short.tle").write_text("\n".join(line[:-1] for line in text_of("one.tle").splitlines()))
    first = in_orbit(tmp_path / "short.tle", start_utc=EPOCH)
    again = validate(Scenario, catalogue.resolved_table(first), "")
    assert_right(again.environment.element_set)
    assert warnings(first) == warnings(again) and "lacks its checksum" in warnings(first)[0]
    assert warnings(in_orbit("one.tle", start_utc=EPOCH)) == []


def as_xp(text):
    return "\n".join(map(fix_checksum, text.replace("-3 0 ", "-3 4 ").splitlines()))


@pytest.mark.parametrize(
    ("name", "change", "satellite", "cause"),
    [
        ("one.tle", lambda text: text.replace("97.6", "97.7"), None, "line 2 has checksum"),
        ("one.tle", as_xp, None, "SGP4-XP"),
        ("omm.json", lambda text: text.replace('TYPE": 0', 'TYPE": 4'), None, "SGP4-XP"),
        ("omm.kvn", lambda text: text.replace("SGP4", "SGP4-XP"), None, "SGP4-XP"),
        ("omm.xml", lambda text: text.replace("SGP4", "DSST"), None, "'DSST', and only SGP4"),
        ("omm.kvn", lambda text: text.replace("UTC", "TAI"), None, "TIME_SYSTEM is 'TAI'"),
        ("omm.kvn", lambda text: text.replace("[deg]", "[rad]"), None, "INCLINATION is in 'rad'"),
        ("omm.kvn", lambda text: text.replace("BSTAR", "B"), None, "BSTAR is missing"),
        ("omm.json", lambda text: text.replace("97.6123", "NaN"), None, "INCLINATION is nan"),
        ("omm.csv", lambda text: text.replace("2027-02-14T07:30:00.000000", "2/14/2027 7:30"), None, "spreadsheet"),
        ("omm.csv", lambda text: text.replace("97.6", "97,6"), None, "row 2 has 18 cells"),
        ("omm.csv", lambda text: text.splitlines()[0], None, "a header and no rows"),
        ("omm.json", lambda text: text[:200], None, "not valid JSON"),
        ("omm.json", lambda text: '[{"a":' * 100_000, None, "not valid JSON"),
        ("omm.xml", lambda text: text[:400], None, "not valid XML"),
        ("omm.xml", lambda text: text.replace("<ndm", '<!DOCTYPE ndm [<!ENTITY a "b">]><ndm'), None, "DOCTYPE"),
        ("omm.xml", lambda text: "<!DOCTYPE html><html>", None, "web page"),
        ("one.tle", lambda text: "No GP data found", None, "it begins 'No GP data found'"),
        ("one.tle", lambda text: text.splitlines()[0], None, "line 2 is missing"),
        ("many.tle", str, None, r"4 satellites: HERON 1 \(81001\), .*by name or number"),
        ("many.tle", str, "heron deb", "names 2 satellites.*give the number"),
        ("many.tle", str, "HERRON 1", "nearest names are HERON 1"),
        ("one.tle", str, 12345, "no satellite '12345'; it has 112345"),
        ("state.opm", lambda text: text.replace("GCRF", "TOD"), None, "'TOD' is not one of TEME"),
    ],
)
def test_refusal_names_the_cause(name, change, satellite, cause):
    with pytest.raises(ValueError, match=cause):
        orbit_in(change(text_of(name)), satellite)


def test_a_bad_set_spoils_only_itself():
    assert_right(orbit_in(text_of("many.tle").replace("10.0000", "11.0000"), "grey"))


def test_size_is_limited(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(orbit_file.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_orbit(tmp_path / "huge")


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("none.tle", {}, "environment.orbit_file: .*none.tle: No such file"),
        ("one.tle", {"kind": "free"}, 'orbit_file: needs environment.kind = "orbit"'),
        ("one.tle", {"tle": text_of("one.tle")}, "either this or orbit_file"),
        ("omm.csv", {"altitude_km": 400}, "altitude_km: give either an OMM or elements"),
        ("state.opm", {"start_utc": "2027-02-15"}, "starts at its state's epoch"),
    ],
)
def test_scenario_names_the_key(name, keys, cause):
    with pytest.raises(InputError, match=cause):
        in_orbit(name, **keys)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(FILES, tmp_path / "data")
    keys = 'kind = "orbit"\norbit_file = "data/omm.csv"'
    (tmp_path / "mine.toml").write_text(f"duration_s = 1\n[environment]\n{keys}")
    return tmp_path


def test_file_is_found_from_the_scenario_and_kept_with_the_results(folder):
    (folder / "kept.toml").write_text(catalogue.resolved_text(catalogue.load(folder / "mine.toml")))
    shutil.rmtree(folder / "data")
    assert_right(catalogue.load(folder / "kept.toml").environment.element_set)


def test_campaigns_cases_need_no_file(folder):
    (folder / "sweep.toml").write_text(
        'scenario = "mine.toml"\nset.environment.orbit_file = "data/many.tle"\n'
        'sweep.environment.satellite = ["grey", 81001]'
    )
    campaign = Campaign(folder / "sweep.toml")
    tables, identity = [campaign.case(number).table for number in (1, 2)], campaign.identity
    (folder / "data/omm.csv").write_text(text_of("omm.csv").replace("215.4321", "5"))
    assert Campaign(folder / "sweep.toml").identity != identity
    shutil.rmtree(folder / "data")
    grey, other = (coasting_path(validate(Scenario, table, "").environment, 1)[1][0] for table in tables)
    assert np.linalg.norm(grey - right_m()) < 1 and np.linalg.norm(other - right_m()) > 1e6


class Listening:
    def command(self, name, **fields):
        setattr(self, name, fields)


def uplinked(*words):
    client = Listening()
    lines = list(verbs.parse(["orbit", *map(str, words)])(client))
    return client.set_orbit, lines


@pytest.mark.parametrize("name", [*FORMS[1:], "state.opm"])
def test_uplink_takes_the_same(name):
    fields, lines = uplinked(FILES / name, "heron", "2", "2027-02-14", "07:30")
    assert np.linalg.norm(fields["uplink_position_m"] - right_m()) < 1
    assert (fields["uplink_day"], fields["uplink_time_ms"], len(lines)) == (9906, 27_000_000, 2)


def test_uplink_of_a_typed_state():
    state = ["TEME", 7e6, 0, 0, 0, 7500, -100, "2031-01-01T00:00:00Z"]
    fields, lines = uplinked(*state, "2031-01-02")
    assert fields["uplink_velocity_m_s"] == [0, 7500, -100] and "extrapolated" in lines[0]
    with pytest.raises(InputError, match="over 2 days from the clock"):
        uplinked(*state, "2031-01-04")
