"""Files that release 0.1.0 wrote still open whole. The samples are never written again."""

import json
import tomllib
from pathlib import Path

import numpy as np

from adcs_boards.profiles import catalogue as profiles
from adcs_ground import report
from adcs_ground.recording import Recording
from adcs_hil.campaign.cases import Campaign
from adcs_hil.scenario import catalogue
from adcs_interface.config import defaults
from board.bench_rig import Rig, built, profile
from cubesat_adcs.cli.board_options import read_config

SAMPLES = Path(__file__).with_name("samples")


def table(name):
    return tomllib.loads((SAMPLES / name).read_text("utf-8"))


def assert_holds(opened, stored, where=""):
    """Later releases may add keys. Unit vectors are normalised again as they are read."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(opened[key], value, f"{where}.{key}")
    elif isinstance(stored, list):
        for got, value in zip(opened, stored, strict=True):
            assert_holds(got, value, where)
    else:
        assert opened == stored or np.isclose(opened, stored, rtol=1e-12, atol=0), where


def test_resolved_scenario():
    assert_holds(catalogue.resolved_table(catalogue.load(SAMPLES / "run/scenario.toml")), table("run/scenario.toml"))


def test_config():
    config = read_config(SAMPLES / "config.toml")
    assert_holds(defaults() | config.settings, table("config.toml")["flight"])
    assert (config.laws, config.features) == (("tecs", "pid"), ("orbit", "coil_pointing"))


def test_profile():
    opened, stored = profiles.load(str(SAMPLES / "profile.toml")), table("profile.toml")
    assert [wheel.halls for wheel in opened.wheels] == [wheel["halls"] for wheel in stored["wheels"]]
    assert opened.model_fields_set >= stored.keys()


def test_campaign():
    campaign = Campaign(SAMPLES / "campaign.toml", cases=20)
    assert campaign.check() == []
    assert campaign.scenario(1).expect == table("campaign.toml")["set"]["expect"]
    assert len({campaign.scenario(number).events[0].fault for number in campaign.numbers}) > 5


def test_recording():
    recording = Recording(SAMPLES / "run")
    messages = [message for _, message in recording.messages()]
    assert recording.warnings == []
    # As many as that release read from it.
    assert len(messages) == 324
    assert {"attitude", "housekeeping", "event", "mission"} <= {message.name for message in messages}


def test_run_folder_gives_its_report():
    run, warnings = report.load(SAMPLES / "run", "sample")
    assert warnings == [] and run.summary == json.loads((SAMPLES / "run/summary.json").read_text())
    assert run.series["error_deg"][1][-1] == run.summary["final_error_deg"]
    assert '<span class="passed">passed</span>' in report.run_page(run)


def test_saved_parameters(tmp_path):
    with Rig(tmp_path) as rig:
        rig.install(built(profile(), False))
        rig.put({"parameters_b.bin": (SAMPLES / "parameters_b.bin").read_bytes()})
        rig.power_on().wait_for("board")
        assert rig.all("board")[-1]["parameters_restored"] == 6
        assert (rig.get("damping_ratio")[0], rig.get("coil_settle_ms")[0]) == (0.5, 80)
        assert list(rig.get("coil_polarity")[:3]) == [1, -1, 1]
