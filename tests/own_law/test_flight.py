"""A law from outside the package, in the simulator."""

import re
import time
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from adcs_boards.compiled import traced
from adcs_boards.compiler import machines, python
from adcs_boards.compiler.program import lower
from adcs_boards.in_process import InProcessFirmware
from adcs_hil.scenario import catalogue
from adcs_hil.targets import choice
from adcs_hil.targets.channels import InProcess
from adcs_interface.laws import GAINS, Law
from adcs_interface.memory import Layout
from adcs_interface.own_law import LawFile
from adcs_interface.signal import real
from adcs_laws import library
from adcs_laws.kernel import Kernel
from flying import columns, fly, wheel_speeds
from own_law.editing import TORQUE, change, copy_of, flown

verify = pytest.mark.verify


def test_the_released_laws_keep_their_numbers():
    assert (Law.TECS, Law.BOUNDARY_LAYER, Law.OWN) == (0, 15, 16)


def test_its_parameters_do_what_the_equations_say(law):
    """Without the integral, a constant torque leaves ε = τ / (J k)."""
    calm = {"spacecraft": {"sensors": "ideal", "actuators": "ideal"}}
    flight = {"law": str(law), "gains": {"i": 0, "k": 20}}
    events = [{"at_s": 6, "own_k": 40}, {"at_s": 13, "gains": {"i": [1, 0, 0]}}]
    history = flown(law, flight=flight, events=events, duration_s=25, **calm).history
    errors_deg = np.interp([5.9, 12.9, 25], history["t_s"], history["error_deg"])
    expected_deg = np.degrees(2 * 2e-5 / 1.46e-3 / np.array([20, 40, np.inf]))
    assert errors_deg == pytest.approx(expected_deg, rel=0.01, abs=1e-4)


@verify
@pytest.mark.parametrize(("name", "base"), [("tecs", "slew"), ("indirect", "identify")])
def test_a_copy_of_a_built_in_law_flies_with_the_same_bits(name, base, tmp_path):
    inside, outside = (fly(base, "fast", flight={"law": law}).history for law in (name, copy_of(name, tmp_path)))
    assert np.ptp(inside["error_deg"]) > 1
    np.testing.assert_equal(outside, inside)


def test_a_copy_of_any_built_in_law_has_the_same_step(tmp_path):
    built = library.load(features=())
    for name in GAINS:
        inside = built.kernels[f"{name}_step"].trace(built.layout)
        outside = traced(LawFile(copy_of(name, tmp_path))).kernels["own_step"].trace(built.layout)
        inputs = [np.random.default_rng(place).random(inside.numel_in(place)) for place in range(inside.n_in())]
        assert list(map(str, outside.call(inputs))) == list(map(str, inside.call(inputs))), name


@verify
def test_every_form_flies_it_with_the_same_bits(law):
    change(law, "s.integral_rad_s2 +=", "s.integral_rad_s2 -=")
    own_law = traced(LawFile(str(law)))
    forms = {
        "source": lambda: InProcess(modules=InProcessFirmware(own_law=own_law)),
        "host": lambda: InProcess(modules=InProcessFirmware(on_host=True, own_law=own_law)),
    }
    targets = ["micropython", "thumb", *(choice.in_lock_step(*form) for form in forms.items())]
    events = [{"at_s": 1, "law": "pid"}, {"at_s": 1.5, "law": "own", "own_d": 9}]
    first, *others = (flown(law, target, duration_s=3, events=events).history for target in targets)
    assert first["error_deg"][0] > 80 and first["error_deg"][-1] < 2
    for history in others:
        np.testing.assert_equal(history, first)


@verify
def test_fast_flies_it_as_micropython_does(law):
    """With exact sensors, since `fast` leaves out the AHRS's line."""
    changes = {"duration_s": 3, "spacecraft": {"sensors": "ideal"}}
    fast, real = (flown(law, target, **changes).history for target in ("fast", "micropython"))
    np.testing.assert_equal(fast, real)


def test_an_edit_takes_effect_and_compiles_only_the_law(law, monkeypatch):
    before, compiled, object_file = flown(law, duration_s=2).history["error_deg"], [], machines.object_file
    monkeypatch.setattr(machines, "object_file", lambda text, cpu: compiled.append(text) or object_file(text, cpu))
    # A number that no earlier test run has left in the cache.
    change(law, "2 * s.loop", f"{1 + time.time() % 0.5} * s.loop")
    change(law, '"i", 0.3', '"i", 0.4')
    assert not np.array_equal(flown(law, duration_s=2).history["error_deg"], before)
    assert compiled and not any("@adcs_fly" in text for text in compiled)


@pytest.mark.parametrize("wrong", ["1 / (s.i - 7)", "float('nan')", "1e38 * s.i"])
def test_a_torque_that_is_not_finite_turns_the_wheels_off(law, wrong):
    change(law, TORQUE, f"{TORQUE}\n    s.law_torque_Nm += select(s.i[0] > 5, {wrong}, 0)")
    events = [{"at_s": 3, "own_i": 7}, {"at_s": 4, "own_i": 0.5, "armed": True}]
    outcome = flown(law, duration_s=10, events=events)
    history = outcome.history
    assert [round(time_s) for time_s, event in outcome.events if "non finite" in event] == [3]
    assert set(history["mode"][(history["t_s"] > 3.1) & (history["t_s"] < 3.9)]) == {"idle"}
    assert np.isfinite(wheel_speeds(history)).all() and history["error_deg"][-1] < 0.5


def test_a_state_that_is_not_finite_does_not_outlast_the_trip(law):
    change(law, "TICK_S * s.i * restoring_rad_s2", "TICK_S * s.i * restoring_rad_s2 / (s.i < 5)")
    outcome = flown(law, duration_s=10, events=[{"at_s": 3, "own_i": 7}, {"at_s": 4, "own_i": 0.5, "armed": True}])
    assert sum("non finite" in event for _, event in outcome.events) == 1
    assert outcome.history["mode"][-1] == "point"


def test_a_huge_torque_is_held_to_what_the_wheels_can_give(law):
    change(law, TORQUE, f"{TORQUE}\n    s.law_torque_Nm *= 1e9")
    history = flown(law, duration_s=3).history
    torque_Nm = np.linalg.norm(columns(history, "torque_x_Nm", "torque_y_Nm", "torque_z_Nm"), axis=1)
    # Three wheels at right angles, and one along their sum.
    assert 4e-3 < torque_Nm.max() < (3**0.5 + 1) * (8.2e-3 + 5.5e-4)
    assert np.abs(wheel_speeds(history)).max() <= 940


def test_in_orbit_it_keeps_its_parameters_through_a_trip_and_a_reset(law):
    change(law, TORQUE, f"{TORQUE}\n    s.law_torque_Nm /= s.d != 7")
    events = [{"at_s": 60, "own_d": 7}, {"at_s": 60.05, "own_d": 0.5}, {"at_s": 150, "fault": "reset"}]
    flight = {"law": str(law), "arm_on_boot": True, "gains": {"k": 0.2, "d": 0, "i": 0.01}}
    events += [{"at_s": 0.1, "own_d": 0.5}]
    outcome = fly("nadir", "fast", flight=flight, events=events, duration_s=400, score_from_s=0, expect=None)
    assert any("non finite" in event for _, event in outcome.events)
    assert (np.interp([140, 380, 390, 400], outcome.history["t_s"], outcome.history["error_deg"]) < 1).all()


@verify
def test_the_manual_s_law_flies_in_one_member_of_a_formation(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/laws/own.md").read_text("utf-8")
    (tmp_path / "manual.py").write_text(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[0], "utf-8")
    law = str(tmp_path / "manual.py")
    assert fly("slew", "fast", flight={"law": law}).history["error_deg"][-1] < 0.5
    formation = catalogue.read_table(catalogue.bundled("formation"))["formation"]
    usual = fly("formation", "fast").history
    formation["members"][1]["flight"] = formation["members"][1].get("flight", {}) | {"law": law}
    # In this mode no attitude law runs, so the member's other core must change nothing.
    np.testing.assert_equal(fly("formation", "fast", formation=formation).history, usual)


def test_casadi_s_own_limits_and_sign_are_compiled():
    def body(s):
        s.y = ca.vertcat(ca.fmin(s.x, 1), ca.fmax(s.x, -1), ca.sign(s.x))

    layout, names = Layout([real("x"), real("y", 3)]), {}
    exec(python.PRELUDE + python.emit(lower(Kernel("limits", body).trace(layout), layout)), names)
    for x in (-3.0, -0.5, 0.0, 0.5, 3.0):
        names["limits"](memory := [x, 9, 9, 9], [])
        assert memory[1:] == [min(x, 1), max(x, -1), np.sign(x)]
