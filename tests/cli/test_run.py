"""`adcs run` as a process: what it leaves behind, and how it ends."""

import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys

import numba
import psutil
import pytest

from adcs_boards import cache
from adcs_hil import jit
from adcs_hil.targets.channels import micropython_command
from flying import ADCS, adcs

FILES = {"summary.json", "history.csv", "report.html", "scenario.toml", "telemetry.mcap"}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def history_in(folder):
    return list(csv.DictReader((folder / "history.csv").read_text().splitlines()))


def test_run_leaves_its_files_and_its_scenario_repeats_it(tmp_path):
    (tmp_path / "brief.toml").write_text("duration_s = 1\ninitial.rate_rad_s = [1, 0, 0]\nexpect.max_error_deg = 0.1")
    first = adcs("run", "brief.toml", cwd=tmp_path)
    (folder,) = (tmp_path / "runs").iterdir()
    assert first.returncode == 1 and "Traceback" not in first.stderr
    assert "FAILED: max_error_deg" in first.stdout and str(folder / "report.html") in first.stdout
    assert {path.name for path in folder.iterdir()} == FILES

    summary, history = summary_in(folder), history_in(folder)
    assert (summary["passed"], summary["target"]) == (False, "micropython")
    assert {"runtime", "settle_time_s", "final_rate_deg_s", "control_effort", "realtime_factor"} <= summary.keys()
    assert ",".join(history[0]).startswith("t_s,qw,qx,qy,qz,wx_rad_s,wy_rad_s,wz_rad_s,wheel1_rad_s")
    assert len(history) == 51 and float(history[-1]["error_deg"]) == summary["final_error_deg"]
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=.?http", (folder / "report.html").read_text("utf-8"))

    adcs("run", folder / "scenario.toml", "--out", folder)
    assert history_in(folder) == history_in(folder / "earlier") == history


@pytest.fixture
def flying_run(tmp_path):
    """A long run that is under way, and its firmware process, which has printed a line."""
    (tmp_path / "long.toml").write_text("duration_s = 100")
    talkative = shlex.join(["sh", "-c", 'echo last words; exec "$@"', "sh", *micropython_command()])
    with subprocess.Popen(
        [ADCS, "run", tmp_path / "long.toml", "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"ADCS_MICROPYTHON": talkative},
    ) as process:
        assert any("10%" in line for line in iter(process.stderr.readline, ""))
        firmware = psutil.Process(process.pid).children(recursive=True)
        yield process, firmware
        process.kill()


def assert_ended_cleanly(process, firmware, folder, status):
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == status and "Traceback" not in errors
    assert not any(child.is_running() for child in firmware)
    assert {path.name for path in folder.iterdir()} >= FILES
    summary = summary_in(folder)
    assert not summary["passed"] and 10 <= float(history_in(folder)[-1]["t_s"]) == summary["simulated_s"] < 100
    return errors


@pytest.mark.parametrize(("mishap", "told"), [("SIGKILL", "killed by signal 9"), ("SIGSTOP", "hung")])
def test_dead_or_hung_firmware_exits_3_with_its_output(flying_run, tmp_path, mishap, told):
    process, firmware = flying_run
    firmware[-1].send_signal(signal.Signals[mishap])
    errors = assert_ended_cleanly(process, firmware, tmp_path, 3)
    assert told in errors and "last words" in errors


@pytest.mark.parametrize(
    ("request_", "status"), [("SIGINT", 130), pytest.param("SIGTERM", 143, marks=pytest.mark.verify)]
)
def test_interruption_keeps_the_history(flying_run, tmp_path, request_, status):
    process, firmware = flying_run
    process.send_signal(signal.Signals[request_])
    assert_ended_cleanly(process, firmware, tmp_path, status)


@pytest.mark.verify
def test_firmware_ends_when_the_simulator_is_killed(flying_run):
    process, firmware = flying_run
    process.kill()
    _, alive = psutil.wait_procs(firmware, timeout=10)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_compiling_is_told_only_when_it_happens(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
    for make in (lambda: jit.entry_point(doubled)(2.0), lambda: cache.cached_file("test", 1, lambda: b"code")):
        for lines in (1, 0):
            said = []
            with cache.told_of_compiling(said.append):
                make()
            assert len(said) == lines


def doubled(value):
    return 2 * value


def test_build_goes_under_build_by_default(tmp_path):
    done = adcs("build", "--board", "pico2", cwd=tmp_path)
    assert "adcs flash --from build/pico2" in done.stdout and (tmp_path / "build/pico2/manifest.json").exists()


def test_bad_name_gets_the_likely_one():
    done = adcs("run", "demmo")
    assert done.returncode == 2 and "did you mean demo?" in done.stderr


def test_help_loads_no_heavy_library():
    code = "import sys, cubesat_adcs.cli.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numba", "casadi", "plotly", "pandas", "pyarrow", "scipy", "textual", "distributed"}
