"""The rewriting of integer logic as viper, against CPython running the same source."""

import json
import random
import subprocess

import pytest

from adcs_boards import bundle, mpy
from adcs_boards.compiler.viper import accelerate
from adcs_hil.targets import choice as targets
from adcs_hil.targets.channels import MicroPythonProcess, micropython_command
from flying import fly

needs_viper = pytest.mark.skipif(not bundle.DESKTOP_HAS_VIPER, reason="the unix port has no native emitter here")

FORMS = (
    *(f"({{}} {symbol} {{}})" for symbol in ("+", "-", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or")),
    *("({} * 3)", "({} // 7)", "({} % 5)", "({} << 1)", "({} >> 2)", "(-{})", "(~{})", "(not {})", "({} < {} <= {})"),
    *("({} if {} else {})", "min({}, {})", "max({}, {})", "n[{} & 7]", "bump(n, {})", "({} and {} or {})"),
)
STATEMENTS = (
    "n[{} & 7] = x = {} % 1000",
    "x += {} % 100",
    "n[x & 7] |= {} & 255",
    "if {}:\n        x = {} % 50\n    elif not {}:\n        return {}",
    "for step in range({} & 3):\n        x = (x + step + {}) % 999",
)
PRELUDE = """
_LIMIT = 256

def bump(n: "Ints", by: int) -> int:
    n[8] += 1
    return by + n[8]
"""
DRIVER = """
import json
from array import array
results = []
for case in CASES:
    for start in (-300, -2, 0, 256):
        n = array("i", [start, 0, 1, -1, 512, start * 3, 7, -40, 0])
        results.append([int(case(n, start + 1))] + list(n))
"""


def random_program(chance, count):
    def filled(form, depth):
        return form.format(*(expression(depth) for _ in range(form.count("{}"))))

    def expression(depth):
        leaves = ("x", "_LIMIT", "True", "False", f"n[{chance.randrange(8)}]", str(chance.randint(-300, 300)))
        return filled(chance.choice(FORMS), depth - 1) if depth and chance.random() < 0.8 else chance.choice(leaves)

    functions = [
        "\n    ".join([f'def case{number}(n: "Ints", x: int) -> int:', *body, filled("return {}", 3)])
        for number in range(count)
        for body in [[filled(form, 2) for form in chance.choices(STATEMENTS, k=3)]]
    ]
    return "\n\n".join([PRELUDE, *functions, ""]), f"CASES = [{', '.join(f'case{k}' for k in range(count))}]{DRIVER}"


@needs_viper
def test_random_programs_give_what_cpython_gives(tmp_path):
    functions, driver = random_program(random.Random(1), 300)
    expected = {}
    exec(functions + driver, expected)
    rewritten = accelerate(functions, 64)
    assert rewritten.count("@micropython.viper") > 200
    (tmp_path / "cases.py").write_text(rewritten + driver + "print(json.dumps(results))")
    output = subprocess.check_output([*micropython_command(), "-X", "heapsize=32M", tmp_path / "cases.py"])
    assert json.loads(output) == expected["results"]
    assert mpy.compile_source(accelerate(functions, 32), "cases.py", "armv7emsp")


@pytest.mark.parametrize(
    "body", ["return n[0] in (1, 2)", "a, b = n[0], n[1]", "return n[0] / 2", "return TABLE[n[0]]"]
)
def test_other_code_is_left_alone(body):
    source = f"def other(n: Ints) -> int:\n    {body}\n"
    assert accelerate(source, 32).strip() == source.strip()


@needs_viper
@pytest.mark.parametrize(
    ("name", "duration_s"),
    [("slew", 1), *(pytest.param(name, 25, marks=pytest.mark.verify) for name in ("wheel-failure", "dump-one-axis"))],
)
def test_firmware_flies_the_same_as_bytecode(name, duration_s):
    bytecode = targets.in_lock_step("bytecode", lambda: MicroPythonProcess(viper=False))
    one, other = (fly(name, target, duration_s=duration_s).history for target in ("micropython", bytecode))
    assert all((one[column] == other[column]).all() for column in one)
