"""Each mistake in a law's file is laid on its line."""

import itertools
import re

import pytest

from adcs_hil.scenario import catalogue
from adcs_interface.config import Config
from adcs_interface.errors import InputError
from adcs_interface.parameter import Parameter
from adcs_interface.parameters import PARAMETERS
from flying import adcs, scenario
from own_law.editing import TORQUE, change

SIGN = "short_way = select(error.attitude_wxyz[0] < 0, -1, 1)"
TAKEN_IDS = {parameter.id for parameter in PARAMETERS.values()}
CLASHING = next(f"p{n}" for n in itertools.count() if Parameter(f"own_p{n}", 0, 0, 0, "").id in TAKEN_IDS)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (SIGN, "short_way = = 1", "SyntaxError"),
        (SIGN, "short_way = sine(1)", "NameError: name 'sine'"),
        (SIGN, "short_way = s.rate", "no signal is named rate; did you mean rate_"),
        (SIGN, "short_way = -1 if error.attitude_wxyz[0] < 0 else 1", "Python cannot decide.*select"),
        (SIGN, "short_way = max(s.k, 1)", "Python cannot decide"),
        (SIGN, "x, y, z = s.rate_rad_s", "use items"),
        (SIGN, "import math; short_way = math.cos(s.k)", "`math` and `float` cannot take it"),
        (SIGN, "import casadi; short_way = casadi.tanh(s.k)", "has no `tanh`"),
        (SIGN, "short_way = s.k**1.5", "has no `pow`"),
        (SIGN, "short_way = s.rate_rad_s + s.attitude_wxyz", "wrong shape.*3x1.*4x1"),
        (SIGN, "short_way = s.rate_rad_s[3]", "wrong shape.*out of bounds"),
        (SIGN, "s.integral_rad_s2[0] += 1", "one item of a signal cannot be assigned.*s.integral_rad_s2 = "),
        (SIGN, "s.law_torque_Nm[0] = 1", "one item of a signal"),
        (SIGN, "short_way = error.omega", "the error has no .omega; it has attitude_wxyz, rate_rad_s"),
        (SIGN, "short_way = error.vector.x", "a signal has no .x; index it"),
        (SIGN, "short_way = s.k ^ 2", "a power is written"),
        (SIGN, "short_way = s.dt", "a tick lasts adcs_interface.TICK_S"),
        (SIGN, "import test_mylaw", "a law is one file, and cannot import test_mylaw.py"),
        (SIGN, "s.wheel_duty = 0", "may read wheel_duty, but"),
        (SIGN, "s.k = 0", "may read k, but"),
        (SIGN, "raise SystemExit", "SystemExit"),
        (SIGN, "short_way = sum(s.k * n for n in range(10**9))", "too costly for the tick"),
        (TORQUE, "s.law_torque_Nm = error.attitude_wxyz", "wrong shape: law_torque_Nm is 3x1, and was given 4x1"),
        (TORQUE, "s.law_torque_Nm = s.k", "wrong shape"),
        ("def step", "def setp", "nothing calls a kernel named setp; did you mean step"),
        ("def step(s: Signals)", "def step(s, dt)", "TypeError.*dt"),
        ("import TICK_S", "import TICK_S, helper", "ImportError"),
        ('"i", 0.3', '"i", 30', "i: its default: 30 is outside 0 to 10"),
        ('"i", 0.3, 0, 10', '"i", 0.3, 10, 0', "low to high"),
        ("shape=(3,)", "shape=3", r"such as \(3,\)"),
        ("shape=(3,)", "shape=(3, 3)", "a column of up to 12"),
        ('"d", "auto", 0', '"d", "auto", -1', 'may be "auto"'),
        ('"d", "auto"', '"K", "auto"', "declared twice"),
        ('"d", "auto"', '"damping_ratio", "auto"', "already has the name"),
        ('"d", "auto"', f'"{CLASHING}", "auto"', "the same id as"),
        ("STATE = (", 'STATE = ("integral", ', "STATE must be a tuple of"),
        ("STATE = (", 'STATE = (real("big", 30, 30), ', "the limit is 512"),
    ],
)
def test_it_names_the_file_and_the_line(law, old, new, cause):
    line = change(law, old, new)
    with pytest.raises(InputError, match=f"{re.escape(str(law))}:{line}: .*{cause}"):
        catalogue.load(law.with_suffix(".toml"))


@pytest.mark.parametrize(
    ("old", "new", "declaration", "cause"),
    [
        (TORQUE, "pass", "def step", "step never assigns s.law_torque_Nm"),
        ("@kernel\ndef step", "def run", '"""Quaternion', "a law needs the function step"),
        ("s.stiffness =", "stiffness =", "STATE =", "stiffness is read, but none of"),
        (
            TORQUE,
            f"for n in range(700): feedback_rad_s2 *= feedback_rad_s2 + n\n    {TORQUE}",
            "def step",
            "too costly",
        ),
    ],
)
def test_what_is_wrong_with_a_whole_function_is_laid_on_its_declaration(law, old, new, declaration, cause):
    change(law, old, new)
    with pytest.raises(InputError, match=f"mylaw.py:{change(law, declaration, declaration)}: {cause}"):
        catalogue.load(law.with_suffix(".toml"))


@pytest.mark.parametrize(
    ("declaration", "use"),
    [
        ("memory = 0", "global memory; memory += 1"),
        ("memory = [0, 0]", "memory[0] = s.k"),
        ("memory = Memory()", "memory.last = s.k"),
    ],
)
def test_state_in_a_python_variable_is_refused(law, declaration, use):
    dataclass = 'import dataclasses\n@dataclasses.dataclass\nclass Memory:\n    last: "float" = 0\n'
    line = change(law, "\n\n@kernel", f"\n{dataclass}{declaration}\n@kernel") - 1
    catalogue.load(law.with_suffix(".toml"))
    change(law, SIGN, f"{use}; {SIGN}")
    with pytest.raises(InputError, match=f"mylaw.py:{line}: step changes memory.*goes in STATE"):
        catalogue.load(law.with_suffix(".toml"))


@pytest.mark.parametrize(
    ("flight", "declaration", "cause"),
    [
        ({"gains": {"i": 11}}, '"i"', "flight.gains.i: 11 is outside 0 to 10"),
        ({"own_i": [1, 2]}, '"i"', "flight.own_i: wrong shape"),
        ({"gains": {"kp": 1}}, "PARAMETERS", "flight.gains.kp: unknown key"),
        ({"own_kp": 1}, "PARAMETERS", "flight.own_kp: unknown key"),
    ],
)
def test_a_bad_value_points_to_its_declaration(law, flight, declaration, cause):
    flight, expected = flight | {"law": str(law)}, f"{cause}.*mylaw.py:{change(law, declaration, declaration)}"
    with pytest.raises(InputError, match=expected):
        scenario("slew", flight=flight)
    with pytest.raises(InputError, match=expected):
        Config.from_table(flight, "config")


def test_a_firmware_has_one_file_and_own_needs_it(law):
    other = law.with_name("other.py")
    other.write_bytes(law.read_bytes())
    for changes, cause in (
        ({"flight": {"law": "own"}}, "stands for a law in a file"),
        ({"flight": {"own_k": 1}}, "no law = "),
        ({"flight": {"law": "absent.py"}}, "absent.py: No such file"),
        ({"flight": {"law": str(law)}, "events": [{"at_s": 1, "law": str(other)}]}, "holds one law of your own"),
    ):
        with pytest.raises(InputError, match=cause):
            scenario("slew", **changes)


@pytest.mark.parametrize("command", ["run", "build --board pico2 --config"])
def test_the_command_exits_with_2_and_writes_nothing(law, command):
    line = change(law, SIGN, "short_way = s.k or 1")
    done = adcs(*command.split(), "mylaw.toml", "--out", "out", cwd=law.parent)
    assert done.returncode == 2 and f"mylaw.py:{line}: " in done.stderr and "Traceback" not in done.stderr
    assert not (law.parent / "out").exists()
