"""The project as users get it, in an empty environment, far from the source."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def wheel(folder):
    # From a copy, since a build leaves files behind, and takes in those of the one before.
    copy = shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "runs", "*.egg-info"))
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, copy], check=True)
    shutil.rmtree(copy)
    return next(folder.glob("cubesat_adcs-*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a clone")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.verify
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("source", (wheel, git_url))
def test_installed_project_runs_the_demo(source, tmp_path):
    venv.create(tmp_path / "env")
    scripts = tmp_path / "env/bin"
    install = ["install", "--quiet", "--no-compile", "-c", ROOT / "constraints.txt", source(tmp_path)]
    subprocess.run([sys.executable, "-m", "pip", "--python", scripts / "python", *install], check=True)

    def adcs(*arguments):
        environment = os.environ | {"ADCS_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": ""}
        return subprocess.check_output([scripts / "adcs", *arguments], cwd=tmp_path, env=environment, text=True)

    assert "PASSED" in adcs("run", "demo", "--out", "demo")
    assert json.loads((tmp_path / "demo/summary.json").read_text())["runtime"].startswith("micropython")
    assert "slews" in adcs("campaigns")
    # Every file of the packages, data included, must have come along.
    installed = next((tmp_path / "env").glob("lib/*/site-packages"))
    for package in [*ROOT.glob("*/adcs*/__init__.py"), ROOT / "cubesat_adcs/__init__.py"]:
        for path in package.parent.rglob("[!.]*.*"):
            assert path.suffix == ".pyc" or (installed / path.relative_to(package.parents[1])).exists(), path
    shutil.rmtree(tmp_path / "env")
