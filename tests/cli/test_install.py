"""The project as users get it, in an empty environment, far from the source."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import tomli_w

from adcs_interface.documents import read_toml
from board.bench_rig import Rig, profile_table

pytestmark = [pytest.mark.verify, pytest.mark.timeout(1200)]
ROOT = Path(__file__).parents[2]


def wheel(folder):
    # From a copy, since a build leaves files behind, and takes in those of the one before.
    copy = shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "runs", "*.egg-info"))
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, copy], check=True)
    shutil.rmtree(copy)
    return next(folder.glob("cubesat_adcs-*.whl"))


@pytest.fixture
def shell(tmp_path):
    """Runs a line in an empty folder, with a new environment active. Returns what it printed."""
    venv.create(tmp_path / "env")
    (tmp_path / "work").mkdir()
    environment = os.environ | {"PYTHONPATH": ""}
    environment["PATH"] = f"{tmp_path / 'env/bin'}{os.pathsep}{os.defpath}"

    def run(line):
        done = subprocess.run(line, shell=True, cwd=tmp_path / "work", env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout

    yield run
    shutil.rmtree(tmp_path / "env")


def install(source, folder):
    options = ["install", "--quiet", "--no-compile", "-c", ROOT / "constraints.txt", source]
    subprocess.run([sys.executable, "-m", "pip", "--python", folder / "env/bin/python", *options], check=True)


def test_the_tutorial_runs_from_a_wheel_and_flashes_the_double(shell, tmp_path):
    page, work = (ROOT / "docs/tutorial.md").read_text("utf-8"), tmp_path / "work"
    (_, _, first), *blocks = re.findall(r"(.*?)```(\w+)\n(.*?)```", page, re.DOTALL)
    assert first == "python -m pip install .\n" and first in (ROOT / "README.md").read_text("utf-8")
    install(wheel(tmp_path), tmp_path)

    with Rig(tmp_path) as rig, rig.power_on().plugged_in() as port:
        for before, language, text in blocks:
            if language == "sh":
                if "adcs flash" in text:
                    for_the_desktop(work / "myboard.toml")
                printed = "".join(shell(line) for line in text.replace("/dev/ttyACM0", port).splitlines())
            elif language == "text":
                assert all(line in printed for line in text.splitlines()), printed
            else:
                (work / re.search(r"Save \w+ as `(.*?)`", before)[1]).write_text(text, "utf-8")

    first, on_board = (json.loads((work / name / "summary.json").read_text()) for name in ("first", "on-board"))
    assert first["runtime"].startswith("micropython") and on_board["target"] != first["target"]
    assert on_board["settle_time_s"] == first["settle_time_s"] and rig.writes()
    assert json.loads((work / "build/myboard/manifest.json").read_text())["architecture"] == "armv7emsp"
    # Every file of the packages, data included, must have come along.
    installed = next((tmp_path / "env").glob("lib/*/site-packages"))
    for package in [*ROOT.glob("*/adcs*/__init__.py"), ROOT / "cubesat_adcs/__init__.py"]:
        for path in package.parent.rglob("[!.]*.*"):
            assert path.suffix == ".pyc" or (installed / path.relative_to(package.parents[1])).exists(), path


def for_the_desktop(path):
    """The double has a Pico's pins, and this computer's processor."""
    desktop = profile_table()
    path.write_text(tomli_w.dumps(read_toml(path) | {key: desktop[key] for key in ("architecture", "heap_bytes")}))
