"""What a run says of itself: in the terminal, in summary.json and in its report."""

import json
import math
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from adcs_hil.judge.verdict import unmet
from cubesat_adcs.cli.main import main
from flying import fly
from orbits import DAWN_DUSK

CASES = Path(__file__).with_name("cases")
DISARM = {"at_s": 0, "armed": False}
TURNED = {"attitude_wxyz": [0.7071, 0.7071, 0, 0]}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["adcs", *map(str, arguments), "--target", "fast", "--out", str(tmp_path)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
        page = (tmp_path / "report.html").read_text("utf-8")
        heading = page[page.index("<h1>") : page.index('<div class="top">')]
        return SimpleNamespace(status=stop.value.code, out=out, err=err, summary=summary, heading=heading)

    return run


@pytest.mark.parametrize(
    ("case", "key"),
    [
        ("hardware-under-flight", "flight.inertia_kg_m2"),
        ("inertia-in-kg-mm2", "spacecraft.inertia_kg_m2"),
        ("wheel-friction-above-its-torque", "spacecraft.wheel_friction_top_Nm"),
    ],
)
def test_impossible_spacecraft_is_warned_of_and_does_not_pass(command, case, key):
    done = command("run", CASES / f"{case}.toml")
    assert done.err.startswith("warning: ") and key in done.err.splitlines()[0]
    assert done.status == 0 and "PASSED" not in done.out and "passed" not in done.heading
    state = done.summary["final_state"]
    assert f"ENDED {state}" in done.out and f"ended {state}" in done.heading
    if case != "hardware-under-flight":
        assert state == "lost" and key in done.summary["diagnosis"][0]


def test_times_never_reached_fail(command):
    done = command("run", CASES / "never-detumbled-passes.toml")
    assert done.status == 1 and "FAILED" in done.out and ">failed<" in done.heading
    assert done.summary["failures"] == [
        "detumble_time_s has no value: the rate never fell under 0.5°/s",
        "settle_time_s has no value: the error never settled under 0.5°",
        "max_position_error_m has no value: the firmware never had an orbit",
    ]
    assert done.summary["settle_time_s"] == 60
    first, *_, last = lines = done.summary["diagnosis"]
    assert len(lines) <= 3 and "orbit_uplink_period_s" in first and last.startswith("It ended lost")
    assert all(line in done.out for line in lines) and first in done.heading


def test_commanded_detumble_is_not_lost(command):
    done = command("run", CASES / "detumbled-is-called-lost.toml")
    assert done.status == 0 and "PASSED" in done.out and ">passed<" in done.heading
    assert (done.summary["final_state"], done.summary["goal_missed"], done.summary["diagnosis"]) == ("detumbled", 0, [])


@pytest.mark.parametrize(
    ("environment", "absent"),
    [
        (DAWN_DUSK, {"max_eclipse_error_deg"}),
        ({"kind": "orbit", "true_anomaly_deg": 180}, {"max_sunlit_error_deg", "max_estimate_error_deg"}),
    ],
)
def test_figure_that_the_run_did_not_produce_fails_any_bound(environment, absent):
    names = ("max_eclipse_error_deg", "max_sunlit_error_deg", "max_estimate_error_deg", "max_position_error_m")
    keys = {"environment": environment, "flight": {"mode": "nadir"}, "expect": dict.fromkeys(names, 1e6)}
    failures = fly(target="fast", duration_s=30, **keys).summary["failures"]
    assert {failure.partition(" has no value: ")[0] for failure in failures} == absent


@pytest.mark.parametrize("figures", [{}, {"turned_deg": None}, {"turned_deg": math.nan}])
def test_absent_figure_fails_in_words(figures):
    assert unmet({"turned_deg": 1}, figures) == ["turned_deg has no value: the run did not produce it"]


@pytest.mark.parametrize(
    ("keys", "start", "key"),
    [
        ({"events": [{"at_s": 0.2, "fault": "reset"}]}, "At 0.2 s: a reset", "events[1] and flight.arm_on_boot"),
        (
            {"events": [{"at_s": 0.4, "fault": "wheel_dead"}, {"at_s": 0.2, "fault": "wheel_stuck", "unit": 2}]},
            "At 0.2 s: wheel 2 stuck, to the end",
            "events[2]",
        ),
        (
            {"events": [{"at_s": 0.1, "armed": False}, {"at_s": 1, "fault": "coil_dead"}]},
            "At 0.096 s: the firmware reported disarmed",
            "`armed`",
        ),
        ({"flight": {"masked_wheels": [1, 4]}}, "At 0 s: the wheels left unmasked", "flight.masked_wheels"),
        ({"environment": {"disturbance_body_Nm": [0.006, 0, 0]}}, "reached its top speed", "wheel_max_speed_rad_s"),
        ({"flight": {"slew_max_rate_rad_s": 0.01}}, "At 3 s: final_error_deg is", "duration_s"),
    ],
)
def test_diagnosis_says_what_went_wrong_first_and_where_to_look(keys, start, key):
    expect = {"final_error_deg": 1e-6}
    lines = fly(target="fast", duration_s=3, initial=TURNED, expect=expect, **keys).summary["diagnosis"]
    assert 2 <= len(lines) <= 3 and start in lines[0] and key in lines[0].partition("Look at")[2], lines


def test_formation_is_judged_by_its_worst_member():
    formation = {"members": [{}, {"initial": TURNED, "events": [DISARM, {"at_s": 0, "fault": "coil_dead"}]}]}
    keys = {"formation": formation, "flight": {"mode": "point"}, "expect": {"settle_time_s": 10}}
    summary = fly(target="fast", duration_s=1, **keys).summary
    assert (summary["final_state"], summary["fault_kind"], summary["goal_missed"]) == ("lost", "actuator", 1)
    assert summary["failures"] == ["settle_time_s has no value: for member 2, the error never settled under 0.5°"]
    assert summary["diagnosis"][0].startswith("Member 2. At 0 s")


def test_campaign_with_nothing_expected_counts_states_and_missing_figures(command, tmp_path):
    (tmp_path / "study.toml").write_text("""
        figure = "settle_time_s"
        set.duration_s = 1
        set.flight.mode = "idle"
        sweep.initial.attitude_wxyz = [[1, 0, 0, 0], [0, 1, 0, 0]]
    """)
    done = command("campaign", tmp_path / "study.toml", "--jobs", 1)
    assert done.status == 0 and "PASSED" not in done.out and "passed" not in done.heading
    assert "ENDED: 1 pointing, 1 lost" in done.out and "(no value in 1)" in done.out
    assert done.summary["states_by_fault_kind"] == {"none": {"pointing": 1, "lost": 1}}
    spread = done.summary["figures"]["settle_time_s"]
    assert (spread["missing"], spread["cases"], spread["max"]) == (1, 2, 1)
