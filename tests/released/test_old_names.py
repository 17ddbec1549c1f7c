"""Programs written against an earlier release still import."""

import pickle
import subprocess
import sys
from functools import partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

LINES = Path(__file__).with_name("names.txt").read_text("utf-8").splitlines()
RELEASED = {module: names.split() for module, names in (line.split(":") for line in LINES if line[0] != "#")}
COMPILERS = ("adcs_boards.compiler.llvm", "adcs_boards.compiler.thumb", "adcs_boards.viper", "adcs_hil.compiled_flight")
RELEASED = {module: names for module, names in RELEASED.items() if module not in COMPILERS}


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


@pytest.mark.parametrize("module", COMPILERS)
def test_a_compiler_that_is_gone_names_what_replaced_it(module):
    with pytest.raises(ImportError, match="is gone; see ") as refusal:
        import_module(module)
    assert import_module(str(refusal.value).split()[-1])


def test_a_kernel_still_runs_on_its_own_as_text_and_as_thumb_code(monkeypatch):
    from adcs_boards import machine_code
    from adcs_boards.compiler import module
    from adcs_interface.memory import at
    from adcs_laws import library

    built, text = library.load(["pid"], []), {}
    monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(heap_lock=int, heap_unlock=int))
    exec(module.source(built, "python"), text)
    code = machine_code.assemble(item for item in module.programs(built) if "battery" in item.name)
    assert 10 < machine_code.count_instructions(code["measure_battery"]) < 100
    for call in (text["measure_battery"], partial(machine_code.CortexM33(code).call, "measure_battery")):
        f, n = text["new_floats"](), text["new_ints"]()
        n[at.battery_counts] = 65535
        assert not call(f, n) and f[at.battery_V] == pytest.approx(13.2)


def test_an_old_name_is_the_new_thing_and_no_copy():

    from adcs_hil import plant
    from adcs_hil.scenario import Scenario, model

    assert import_module("adcs_cli.commands.run").__name__ == "cubesat_adcs.cli.commands.simulator.run"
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
