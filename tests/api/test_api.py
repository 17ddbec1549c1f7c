"""`import cubesat_adcs`, against what the command line writes."""

import json
import math
import pickle
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas
import pytest

import cubesat_adcs
from adcs_interface.documents import read_toml
from flying import adcs

SI = f"""
duration_s = 3
[spacecraft]
inertia_kg_m2 = [2.1e-3, 2.2e-3, 1.9e-3]
wheel_inertia_kg_m2 = 6.5e-6
wheel_max_torque_Nm = 7.3e-3
wheel_max_speed_rad_s = {8000 * (math.pi / 30)}
[initial]
attitude_wxyz = [{math.cos(math.radians(20))}, 0, 0, {math.sin(math.radians(20))}]
rate_rad_s = [{math.radians(3)}, 0, {math.radians(-2)}]
[environment]
field_inertial_T = [2.1e-5, 0, 4.3e-5]
[[events]]
at_s = 1.5
target_wxyz = [0.96, 0.28, 0, 0]
[expect]
final_error_deg = 5
"""
DATA_SHEET = {
    "duration_min": np.float64(0.05),
    "spacecraft": {
        "inertia_kg_mm2": np.diag([2100, 2200, 1900]),
        "wheel_inertia_g_cm2": np.int32(65),
        "wheel_max_torque_mNm": np.array(7.3),
        "wheel_max_speed_rpm": np.float32(8000),
    },
    "initial": {"attitude_ypr_deg": (np.int64(40), 0, 0), "rate_deg_s": pandas.Series([3, 0, -2])},
    "environment": {"field_inertial_uT": np.array([[21], [0], [43]])},
    "flight": {"slew_planning": np.True_, "law": np.str_("tecs")},
    "events": ({"at_ms": 1500, "target_xyzw": np.array([0.28, 0, 0, 0.96])},),
    "expect": {"final_error_arcmin": 300},
}


@pytest.fixture(scope="module")
def result():
    return cubesat_adcs.run(DATA_SHEET)


def test_data_sheet_units_and_numpy_fly_as_the_si_file_does_on_the_command_line(result, tmp_path):
    (tmp_path / "si.toml").write_text(SI)
    assert adcs("run", tmp_path / "si.toml", "--target", "fast", "--out", tmp_path / "si").returncode == 0
    saved = result.save(tmp_path / "sheet")
    assert {path.name for path in saved.iterdir()} == {path.name for path in (tmp_path / "si").iterdir()}
    assert (saved / "history.csv").read_bytes() == (tmp_path / "si/history.csv").read_bytes()
    assert read_toml(saved / "scenario.toml") == read_toml(tmp_path / "si/scenario.toml")
    assert result.passed and result.summary == json.loads((saved / "summary.json").read_text())
    assert result.history["error_deg"].max() > 30
    written = pandas.read_csv(saved / "history.csv", float_precision="round_trip")
    pandas.testing.assert_frame_equal(result.to_pandas(), written, check_dtype=False)
    attitude = cubesat_adcs.read_recording(saved)["attitude"]
    assert attitude["t_s"][-1] > 2.9 and attitude["active_mode"][-1] == "point"
    assert attitude["attitude_x"][-1] == pytest.approx(0.28, abs=0.05)


def test_a_result_flies_again_from_its_scenario_and_can_be_pickled(result):
    again = cubesat_adcs.run(pickle.loads(pickle.dumps(result)).scenario, record=False)
    assert np.array_equal(again.history["qw"], result.history["qw"])


def test_a_run_prints_and_leaves_nothing_and_a_miss_is_no_error(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    slew = cubesat_adcs.scenario("slew") | {"duration_s": 0.1, "events": [{"at_s": 9}]}
    result = cubesat_adcs.run(slew)
    assert not result.passed and "failed" in repr(result)
    assert any("after the end of the run" in warning for warning in result.warnings)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())
    with pytest.raises(cubesat_adcs.InputError, match=r"(?s)seeed.*initial\.rate_deg_s: must be finite"):
        cubesat_adcs.run({"duration_s": 1, "seeed": 1, "initial": {"rate_deg_s": np.full(3, np.nan)}})
    with pytest.raises(cubesat_adcs.InputError, match="a bundled name, a path or a dict"):
        cubesat_adcs.run(None)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cubesat_adcs.run("slews"), "it is a campaign"),
        (lambda: cubesat_adcs.run(__file__), "this is a law; fly a scenario"),
        (lambda: cubesat_adcs.campaign(DATA_SHEET), "a scenario's keys go under"),
        (lambda: cubesat_adcs.run({"duration_s": 1, "flight.law": "pid"}), "put the key inside its table"),
        (lambda: cubesat_adcs.run({"duration_s": 1, "flight": {"law": "mylaw"}}), "or a file such as mylaw.py"),
        (lambda: cubesat_adcs.run({"duration_s": np.timedelta64(3000, "ns")}), "expected a number"),
        (lambda: cubesat_adcs.size("slew", "90"), "the slew must be"),
    ],
)
def test_a_beginner_s_mistake_is_named(call, cause):
    with pytest.raises(cubesat_adcs.InputError, match=cause):
        call()


def test_a_failed_link_raises_with_the_flight_so_far(tmp_path):
    with pytest.raises(cubesat_adcs.LinkError, match="no-port") as caught:
        cubesat_adcs.run("slew", port=str(tmp_path / "no-port"))
    assert not caught.value.result.passed


def test_a_notebook_gets_the_report_in_a_frame(result, tmp_path):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result._repr_html_())
    ((tag, frame),) = tags
    assert tag == "iframe" and "Plotly.newPlot" in frame["srcdoc"] and "final_error_deg" in frame["srcdoc"]
    assert max(max(trace.y) for trace in result.plot().data if trace.y is not None and len(trace.y)) > 30


def test_a_campaign_from_a_dict_gives_its_cases_and_each_flies_again(tmp_path, capfd):
    sweep = {"spacecraft.wheel_max_torque_mNm": np.array([0.3, 7.3])}
    flown = cubesat_adcs.campaign({"scenario": DATA_SHEET, "sweep": sweep}, jobs=np.int64(1))
    assert capfd.readouterr() == ("", "")
    assert not flown.passed and flown.cases["passed"].tolist() == [False, True] and "1 of 2" in repr(flown)
    again = cubesat_adcs.run(flown.scenario(flown.cases["case"][0]))
    assert again.summary["final_error_deg"] == flown.to_pandas()["final_error_deg"][0]
    flown.save(tmp_path)
    written = pandas.read_csv(flown.save(tmp_path) / "cases.csv")
    assert list(written) == list(flown.cases) and (tmp_path / "earlier/cases.csv").exists()


def test_names_are_loaded_when_used_and_typed():
    code = "import sys, cubesat_adcs; print(*sys.modules)"
    assert not {"numpy", "pydantic"} & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    source = Path(cubesat_adcs.__file__).read_text()
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")
    for name in cubesat_adcs.__all__:
        assert getattr(cubesat_adcs, name).__name__ == name and f"import {name} as {name}\n" in source
        assert f"`{name}" in manual
