"""`adcs compare`."""

import json

import numpy as np
import pytest

from adcs_hil import comparison
from adcs_hil.scenario import catalogue
from adcs_interface.laws import GAINS
from flying import adcs, columns, fly, scenario


def test_every_law_by_default(tmp_path):
    result = adcs("compare", "slew", "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines()[1:-1]] == list(GAINS)
    page, laws = (tmp_path / "report.html").read_text(), json.loads((tmp_path / "summary.json").read_text())["laws"]
    assert all(f"<td>{law}</td>" in page and f'"name":"{law}"' in page for law in GAINS)
    assert laws["composite"]["instructions"] > laws["gradient"]["instructions"] > laws["contraction"]["instructions"]

    alone = fly("slew", "fast", history_period_s=0.004, flight={"law": "sliding"})
    torque = columns(alone.history, "torque_x_Nm", "torque_y_Nm", "torque_z_Nm")
    steady_deg = alone.history["error_deg"][alone.history["t_s"] >= 6.4]
    assert laws["sliding"]["control_effort"] == alone.summary["control_effort"]
    assert laws["sliding"]["chatter_Nm_per_s"] == pytest.approx(np.linalg.norm(np.diff(torque.T), axis=0).sum() / 8)
    assert laws["sliding"]["steady_error_deg"] == pytest.approx(np.sqrt(np.mean(steady_deg**2)), rel=0.05)


def test_failed_expectation_names_its_law(tmp_path):
    path = tmp_path / "quiet.toml"
    path.write_text(catalogue.resolved_text(scenario("magro-noise", expect={"switch_count": 1})))
    result = adcs("compare", path, "--laws", "Discontinuous", "hy,bimodal", "--json", "--out", tmp_path / "out")
    laws = json.loads(result.stdout)["laws"]
    assert result.returncode == 1
    assert {law: row["passed"] for law, row in laws.items()} == {"discontinuous": False, "hy": True, "bimodal": True}
    assert {row["gains"] for row in laws.values()} == {"given"}


def test_unknown_law_is_refused_before_anything_is_written(tmp_path):
    result = adcs("compare", "slew", "--laws", "bimodel", "--out", tmp_path / "out")
    assert result.returncode == 2
    assert "did you mean bimodal?" in result.stderr
    assert not (tmp_path / "out").exists()


def test_gains_carry_over_only_within_a_family():
    base = scenario("perez", flight={"gradient_lambda_c": 3})
    gradient = comparison.under(base, "gradient").flight_settings
    assert (gradient["gradient_k_c"], gradient["gradient_lambda_c"]) == ([25] * 3, 3)
    assert comparison.under(scenario("magro-rest"), "rate_bimodal").flight_settings["rate_bimodal_k_omega"] == "auto"


def test_events_keep_all_but_their_changes_of_law():
    base = scenario("slew", events=[{"at_s": 1, "law": "hy", "gains": {"c": 0.02}, "fail_wheel": 2}])
    [(event, settings)] = comparison.under(base, "bimodal").timeline
    assert (event.fail_wheel, settings) == (2, {"hy_c": 0.02, "bimodal_c": 0.02})
