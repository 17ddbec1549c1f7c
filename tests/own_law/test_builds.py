"""A team's law on a board, and in the C library."""

import json

import numpy as np
import pytest

from adcs_boards import build
from adcs_boards.c_library import build as c_library
from adcs_ground import verbs
from adcs_ground.client import Client, Refused
from adcs_ground.link import codec
from adcs_hil.targets import choice
from adcs_interface.config import Config
from adcs_interface.documents import read_toml
from adcs_interface.enums import Result
from adcs_interface.errors import InputError
from board.bench_rig import profile
from c_library.test_example import EXAMPLE, compiled
from flying import adcs, attitudes, fly
from own_law.editing import change, copy_of, flown

pytestmark = pytest.mark.verify


def flashed_with(law, blank, text='[flight]\nlaw = "mylaw.py"\ngains = { k = 30 }'):
    path = law.with_name("flight.toml")
    path.write_text(text)
    return blank(profile()).install(build.make("test", profile(), Config.from_table(read_toml(path), path))).power_on()


def test_a_board_flies_it_as_the_desktop_does_and_is_found_out_after_an_edit(law, blank):
    rig = flashed_with(law, blank)
    with rig.plugged_in() as port:
        on_board = flown(law, choice.choose(port=port), duration_s=0.5)
    assert on_board.summary["max_wheel_speed_rad_s"] > 50
    np.testing.assert_equal(on_board.history, flown(law, "micropython", duration_s=0.5).history)
    change(law, "2 * s.loop", "3 * s.loop")
    with rig.plugged_in() as port, pytest.raises(InputError, match=r"not built with .*mylaw.py as it is now"):
        flown(law, choice.choose(port=port), duration_s=0.5)


def test_its_parameters_are_commanded_checked_and_saved(law, blank):
    def send(client, line):
        return list(verbs.parse(line.split())(client))

    rig = flashed_with(law, blank)
    with rig.plugged_in() as port, Client(port, timeout_s=5) as client:
        assert send(client, "get law own_k own_i") == ['law = "own"', "own_k = 30.0", "own_i = [0.3, 0.3, 0.3]"]
        send(client, "set own_i 1 0 0")
        send(client, "set OWN_D 4")
        for line, result in (("set own_d 2000", Result.OUT_OF_RANGE), ("set own_x 1", Result.UNKNOWN_PARAMETER)):
            with pytest.raises(Refused) as refusal:
                send(client, line)
            assert refusal.value.result == result
        with pytest.raises(InputError, match="takes 3, not 4"):
            send(client, "set own_i 1 2 3 4")
        send(client, "law own")
        with pytest.raises(Refused):
            client.command("set_parameter", **codec.parameter_fields("own_i", [1, 2]))
        client.command("save_parameters")
    with rig.power_on().plugged_in() as port, Client(port, timeout_s=5) as client:
        assert [client.get(name) for name in ("own_k", "own_d", "own_i")] == [30, 4, [1, 0, 0]]
        assert client.load(law.with_suffix(".toml"))["own_i"] == client.get("own_i") == [0.5] * 3


def test_a_build_without_it_refuses_the_law(blank):
    rig = blank(profile()).install(build.make("test", profile(), Config.from_table({}, "test"))).power_on()
    assert rig.set("law", "own") == Result.NOT_IN_THIS_BUILD


def test_it_is_built_for_a_pico_beside_a_built_in_law(law):
    law.with_name("flight.toml").write_text('[flight]\nown_k = 30\n[build]\nlaws = ["mylaw.py"]')
    done = adcs("build", "--board", "pico2", "--config", law.with_name("flight.toml"), "--out", law.parent / "out")
    assert done.returncode == 0, done.stderr
    manifest = build.read(law.parent / "out").manifest
    assert (manifest["laws"], manifest["parameters"]) == (["tecs", "own"], {"own_k": 30})
    assert manifest["own_law"]["file"] == "mylaw.py" and manifest["own_law"]["parameters"]["own_i"]["words"] == 3


def test_in_the_c_library_a_copy_of_a_built_in_law_flies_with_the_same_bits(tmp_path):
    histories = []
    for name in ("pid", copy_of("pid", tmp_path)):
        folder = tmp_path / str(len(histories))
        c_library.write(c_library.make("host", Config.from_table({"law": name}, "test")), folder)
        target = choice.choose(program=compiled(EXAMPLE, "c99", folder))
        histories.append(fly("slew", target, flight={"law": name}).history)
    assert histories[0]["error_deg"][-1] < 0.5
    np.testing.assert_equal(*histories)


def test_the_c_library_flies_it(law, tmp_path):
    built = adcs("build", "--library", "host", "--config", law.with_suffix(".toml"), "--out", tmp_path)
    assert built.returncode == 0, built.stderr
    assert json.loads((tmp_path / "adcs.json").read_text())["laws"] == ["own"]
    target = choice.choose(program=compiled(EXAMPLE, "c99", tmp_path))
    # So soft that the error left by the disturbance, 7.8°, is the law's own mark.
    changes = {"flight": {"law": str(law), "gains": {"k": 1, "d": 1.6, "i": 0}}}
    # Later a wheel sticks as it passes through zero, and each flight does so at its own moment.
    changes |= {"duration_s": 8, "environment": {"disturbance_body_Nm": [1e-4, 0, 0]}}
    in_c, fast = (flown(law, where, **changes).history for where in (target, "fast"))
    assert in_c["error_deg"][-1] > 5
    assert np.degrees((attitudes(in_c).inv() * attitudes(fast)).magnitude()).max() < 0.5
