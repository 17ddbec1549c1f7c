"""Programs written against an earlier release still import."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("names.txt").read_text("utf-8").splitlines()
RELEASED = {module: names.split() for module, names in (line.split(":") for line in LINES if line[0] != "#")}


def python(*arguments, **options):
    return subprocess.run([sys.executable, "-P", *arguments], capture_output=True, text=True, **options)


def test_every_released_name_is_there():
    assert len(RELEASED) > 250
    gone = [
        (module, name)
        for module, names in RELEASED.items()
        for name in names
        if not hasattr(import_module(module), name)
    ]
    assert gone == []
    assert all(map(import_module, RELEASED))


def test_an_old_name_is_the_new_thing_and_no_copy():

    from adcs_hil import plant
    from adcs_hil.scenario import Scenario, model

    assert import_module("adcs_cli.commands.run").__name__ == "cubesat_adcs.cli.commands.run"
    assert plant is import_module("adcs_hil.physics.plant")
    assert Scenario is model.Scenario is pickle.loads(b"cadcs_hil.scenario\nScenario\n.")


@pytest.mark.parametrize("statement", ["import adcs_cli.nothing", "from adcs_hil.targets import nothing"])
def test_a_name_that_never_was_is_still_an_error(statement):
    with pytest.raises(ImportError, match="nothing"):
        exec(statement)


def test_old_names_work_as_a_program_s_first_import_and_load_nothing_heavy():
    code = """
import sys
from adcs_cli.main import main
from adcs_ground.link import *
import adcs_boards.profile, adcs_interface.mission_signals
print(Link.__name__, adcs_boards.profile.Wheel.__name__, {"numba", "casadi", "plotly"} & set(sys.modules))
main()
"""
    done = python("-c", code, "--help")
    assert done.stdout.startswith("Link Wheel set()\nUsage: adcs"), done.stderr


@pytest.mark.parametrize("module", ["adcs_cli.main", "adcs_hil.campaign.flying"])
def test_module_runs_by_its_released_name(module):
    done = python("-m", module, input="")
    assert (done.returncode, done.stderr) == (0, "")
