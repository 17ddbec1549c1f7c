"""Samples of the bundled campaigns in orbit, and controls that must fail."""

import json

import pytest
import tomli_w

from adcs_hil.scenario import catalogue
from adcs_interface.documents import read_toml
from flying import adcs

pytestmark = pytest.mark.verify


def flown(folder, name, cases, **flight):
    definition = read_toml(catalogue.CAMPAIGNS.paths[name])
    definition["set"]["flight"] |= flight
    (folder / "campaign.toml").write_text(tomli_w.dumps(definition))
    done = adcs("campaign", folder / "campaign.toml", "--cases", cases, "--jobs", 1, "--out", folder / "out")
    return done, json.loads((folder / "out" / "summary.json").read_text())["figures"]


def test_first_bad_days_pass(tmp_path):
    done, figures = flown(tmp_path, "faults", 14)
    failed = [row["case"] for row in json.loads((tmp_path / "out" / "summary.json").read_text())["failed_cases"]]
    assert figures["false_alarms"]["max"] == 0 and set(failed) <= {13}, done.stdout
    if failed:
        rows = map(json.loads, (tmp_path / "out" / "cases.jsonl").read_text().splitlines())
        missed = next(row["figures"] for row in rows if row.get("case") == 13)
        assert missed["max_error_deg"] == pytest.approx(missed["max_estimate_error_deg"], abs=0.05)
        assert missed["max_error_deg"] < 2.5
        pytest.xfail("case 13's estimate drifts past 2° in eclipse; see docs/faults.md")
    assert done.returncode == 0, done.stdout


def test_first_days_with_no_fault_pass(tmp_path):
    done, figures = flown(tmp_path, "no-faults", 20)
    assert done.returncode == 0, done.stdout
    # These runs are too short for one that starts in eclipse to have reached its goal.
    assert figures["false_alarms"]["max"] == 0


def test_every_case_is_lost_with_the_actuators_masked(tmp_path):
    done, figures = flown(tmp_path, "faults", 2, masked_wheels=[1, 2, 3, 4], masked_coils=[1, 2, 3])
    assert (done.returncode, figures["unrecovered"]["min"]) == (1, 1)


def test_goals_are_missed_with_recovery_off(tmp_path):
    done, figures = flown(tmp_path, "faults", 5, fault_recovery=False)
    assert (done.returncode, figures["goal_missed"]["max"]) == (1, 1)


def test_first_cots_missions_pass(tmp_path):
    done, figures = flown(tmp_path, "cots-missions", 3)
    assert done.returncode == 0, done.stdout
    assert figures["rms_error_deg"]["p50"] < 3


@pytest.mark.parametrize(
    ("name", "figure", "most"),
    [
        ("wheels-lost", "off_sun_percent", 10),
        ("coils-nadir", "rms_axis_error_deg", 4),
    ],
)
def test_first_cases_with_few_wheels_pass(name, figure, most, tmp_path):
    done, figures = flown(tmp_path, name, 1)
    assert done.returncode == 0 and figures[figure]["max"] < most, done.stdout


def test_the_plain_cross_product_law_loses_the_sun(tmp_path):
    done, figures = flown(tmp_path, "coils-sun", 1, plain_cross_product=True)
    assert done.returncode == 1 and figures["off_sun_percent"]["min"] > 50
