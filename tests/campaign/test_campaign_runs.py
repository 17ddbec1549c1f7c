"""`adcs campaign`, run as a user would."""

import csv
import json
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

from flying import ADCS, adcs

STUDY = """
scenario = "slew"
cases = 12
figure = "settle_time_s"
[set]
duration_s = 4
expect.final_rate_deg_s = 100
[sweep]
flight.law = ["tecs", "pid"]
flight.slew_max_rate_rad_s = [0.3, 3]
[disperse]
initial.attitude_wxyz = { rotation = 60 }
spacecraft.inertia_kg_m2 = { uniform = [0.9, 1.1], relative = true }
"""
CASES = 48
PATIENCE_S = 400


def results(folder):
    return [(folder / name).read_text() for name in ("summary.json", "cases.csv")]


def flown(folder):
    journal = folder / "cases.jsonl"
    return journal.read_text().count("\n") - 1 if journal.exists() else 0


def started(study, folder, *options):
    """The command, once it has finished some cases."""
    process = subprocess.Popen([ADCS, "campaign", study, "--out", folder, *options], stdout=subprocess.PIPE, text=True)
    deadline = time.monotonic() + PATIENCE_S
    while flown(folder) < 3:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)
    return process


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("campaign") / "study.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def reference(study):
    """The campaign's folder, flown undisturbed in one process."""
    done = adcs("campaign", study, "--jobs", 1, "--out", study.parent / "reference")
    # The slow slews do not all arrive in time.
    assert done.returncode == 1, done.stderr
    assert f"{CASES} of {CASES} cases" in done.stderr and "FAILED" in done.stdout
    return study.parent / "reference"


def test_the_summary_and_report_agree_with_the_table_of_cases(reference):
    summary = json.loads((reference / "summary.json").read_text())
    rows = list(csv.DictReader((reference / "cases.csv").read_text().splitlines()))
    errors_deg = np.array([float(row["final_error_deg"]) for row in rows])
    assert len(set(errors_deg)) == CASES
    assert summary["figures"]["final_error_deg"]["p95"] == pytest.approx(np.percentile(errors_deg, 95))
    assert summary["figures"]["final_error_deg"]["max_case"] == errors_deg.argmax() + 1
    assert [case["case"] for case in summary["failed_cases"]] == list(np.flatnonzero(errors_deg > 0.5) + 1)
    for point in summary["sweep"]:
        assert (point["pass_percent"] == 100) == (point["values"]["flight.slew_max_rate_rad_s"] == 3)
    page = (reference / "report.html").read_text(encoding="utf-8")
    for title in ("Percentiles", "Map of the median settle_time_s", "Distribution of settle_time_s", "Failed cases"):
        assert title in page


@pytest.mark.verify
def test_an_interrupted_campaign_goes_on_to_the_same_results(study, reference, tmp_path):
    process = started(study, tmp_path, "--jobs", "2")
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert "STOPPED" in process.communicate()[0] and process.returncode == 130
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    kept = flown(tmp_path)
    assert kept < CASES
    with (tmp_path / "cases.jsonl").open("a") as journal:
        journal.write('{"case": 48, "fail')

    assert f"of which {kept} have flown" in adcs("campaign", study, "--jobs", 1, "--out", tmp_path).stderr
    assert flown(tmp_path) == CASES + 1
    assert results(tmp_path) == results(reference)


def test_a_repeated_case_gives_the_same_figures(study, reference, tmp_path):
    row = list(csv.DictReader((reference / "cases.csv").read_text().splitlines()))[5]
    assert adcs("campaign", study, "--case", 6, "--out", tmp_path).returncode == 0
    summary = json.loads((tmp_path / "case-6/summary.json").read_text())
    assert all(summary[name] == float(row[name]) for name in ("final_error_deg", "control_effort"))


@pytest.mark.verify
def test_a_case_repeats_on_micropython(study, reference, tmp_path):
    row = list(csv.DictReader((reference / "cases.csv").read_text().splitlines()))[5]
    assert adcs("campaign", study, "--case", 6, "--target", "micropython", "--out", tmp_path).returncode == 0
    summary = json.loads((tmp_path / "case-6/summary.json").read_text())
    assert summary["runtime"].startswith("micropython")
    assert summary["settle_time_s"] == pytest.approx(float(row["settle_time_s"]), abs=0.05)


@pytest.mark.verify
def test_the_results_of_another_campaign_are_kept_apart(study, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text("seed = 2\n" + STUDY)
    adcs("campaign", study, "--cases", 1, "--jobs", 1, "--out", tmp_path)
    before = results(tmp_path)
    assert "earlier" in adcs("campaign", other, "--cases", 1, "--jobs", 1, "--out", tmp_path).stderr
    assert results(tmp_path / "earlier") == before != results(tmp_path)


@pytest.mark.verify
def test_a_killed_process_changes_nothing(study, reference, tmp_path):
    process = started(study, tmp_path, "--jobs", "3")
    psutil.Process(process.pid).children()[0].kill()
    assert flown(tmp_path) < CASES
    process.communicate()
    assert results(tmp_path) == results(reference)


@pytest.mark.verify
def test_a_dask_cluster_gives_the_same_results_with_a_worker_killed(study, reference, tmp_path):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    quiet = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback, **quiet) as cluster, Client(cluster) as client:
        process = started(study, tmp_path, "--scheduler", cluster.scheduler_address)
        busy = next(address for address, tasks in client.processing().items() if tasks)
        psutil.Process(next(nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy)).kill()
        assert flown(tmp_path) < CASES
        process.communicate()
    assert results(tmp_path) == results(reference)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--case", 49], "there is no case 49"),
        (["--realtime"], "add --case N"),
        (["--scheduler", "tpc://"], "unknown address scheme"),
    ],
)
def test_bad_options_exit_2(study, options, message):
    done = adcs("campaign", study, *options)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
