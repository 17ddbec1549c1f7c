"""The compiler of the Python subset: its code against CPython, and what it refuses."""

import itertools
import random
import re
import struct
from collections import Counter

import pytest

from adcs_boards.compiled import Compiled
from adcs_boards.compiler import machines
from adcs_boards.compiler.core import Core
from adcs_boards.compiler.subset.names import SubsetError
from adcs_boards.compiler.subset.shape import Shape
from adcs_boards.compiler.subset.unit import Unit
from adcs_boards.runners import CortexM, Host
from adcs_interface.signals.core import TRAP_FILE_SHIFT, TRAP_LINE_SHIFT, Trap
from compiler.programs import BUFFER_BYTES, EDGES, INT_COUNT, Generator, on_cpython

# The trap's word lies after the buffer, where a program cannot reach it.
LAYOUT = struct.Struct(f"<{INT_COUNT}i{BUFFER_BYTES}si8s")
SHAPE = Shape(INT_COUNT, 0, {"data": BUFFER_BYTES}, trap_index=INT_COUNT + BUFFER_BYTES // 4)
FENCE = b"untouchd"
FUNCTIONS, CALLS = 40, 25


def text_of(source, entries, **others):
    unit = Unit({"main.py": source} | {f"{name}.py": text for name, text in others.items()}, SHAPE)
    for name in entries:
        unit.export(name, unit.modules["main.py"][name])
    return unit.text()


def runners(text):
    return Host(machines.object_file(text, machines.host())), CortexM(machines.object_file(text, machines.CORTEX_M4))


def run(runner, entry, ints, data, *arguments):
    block = bytearray(LAYOUT.pack(*ints, data, 0, FENCE))
    result = runner.call(entry, block, *arguments)
    *ints, data, trap, fence = LAYOUT.unpack(block)
    assert fence == FENCE
    if trap:
        assert result == -1
        result = Trap(trap % (1 << TRAP_LINE_SHIFT)), trap % (1 << TRAP_FILE_SHIFT) >> TRAP_LINE_SHIFT
    return result, ints, data


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.verify) for seed in range(4, 16))])
def test_generated_programs_give_cpythons_result_or_trap_where_it_raises(seed):
    source, chance = Generator(seed).source(FUNCTIONS), random.Random(seed)
    entries = [f"entry{number}" for number in range(FUNCTIONS)]
    reference, machine_code, outcomes = on_cpython(source), runners(text_of(source, entries)), Counter()
    for entry in entries * CALLS:
        numbers = [
            chance.choice(EDGES) if chance.random() < 0.2 else chance.randint(-6, 9) for _ in range(INT_COUNT + 2)
        ]
        case = (entry, numbers[2:], chance.randbytes(BUFFER_BYTES), *numbers[:2])
        wanted = reference(*case)
        assert [run(runner, *case) for runner in machine_code] == [wanted, wanted], case
        outcomes[wanted[0][0] if isinstance(wanted[0], tuple) else "result"] += 1
    assert outcomes["result"] > FUNCTIONS * CALLS / 6
    # Not every program stores a byte that is out of range.
    assert set(outcomes) >= {Trap.INDEX, Trap.OVERFLOW, Trap.DIVISION_BY_ZERO, Trap.NEGATIVE_SHIFT}
    assert seed >= 4 or Trap.NOT_A_BYTE in outcomes


def test_every_operator_on_every_pair_of_edges():
    forms = [*(f"a {sign} b" for sign in ("+", "-", "*", "//", "%", "<<", ">>")), "-a", "abs(a)"]
    source = "".join(f"def e{at}(s: State, a: int, b: int) -> int:\n return {form}\n" for at, form in enumerate(forms))
    entries, numbers = [f"e{at}" for at in range(len(forms))], {*EDGES, 1, 2, 7, -7, 30}
    reference, machine_code = on_cpython(source), runners(text_of(source, entries))
    for case in (
        (entry, [0] * INT_COUNT, bytes(BUFFER_BYTES), a, b) for entry in entries for a in numbers for b in numbers
    ):
        assert [run(runner, *case) for runner in machine_code] == [reference(*case)] * 2, case


@pytest.mark.parametrize("step", [1, -1, 3])
def test_a_loop_that_is_checked_once_traps_in_the_same_turn(step):
    source = f"""def entry(s: State, start: int, stop: int, shift: int) -> int:
    data, n = s.data, s.n
    for at in range(start, stop, {step}):
        data[at + shift + 2] = data[at + shift - 1] + n[at - shift] & 255
    return 0"""
    reference, (host, _) = on_cpython(source), runners(text_of(source, ["entry"]))
    limits = [*range(-2, 13), *EDGES[:3]]
    for arguments in itertools.product(limits, limits, [*range(-2, 5), *EDGES[:3]]):
        case = ("entry", range(INT_COUNT), bytes(range(BUFFER_BYTES)), *arguments)
        assert run(host, *case) == reference(*case), arguments


def test_a_passed_buffer_keeps_its_bounds_across_modules():
    source = "from . import other\ndef entry(s: State, at: int) -> None:\n    other.mark(s.data, at + other.ONE)\n"
    other = "ONE = 1\ndef mark(buffer: Buffer, at: int) -> None:\n    buffer[at] = len(buffer)\n"
    for runner in runners(text_of(source, ["entry"], other=other)):
        outcomes = {at: run(runner, "entry", [0] * INT_COUNT, bytes(BUFFER_BYTES), at) for at in (-2, 10, 11)}
        assert outcomes[10] == (0, [0] * INT_COUNT, bytes(11) + b"\x0c")
        assert outcomes[-2] == outcomes[11] == ((Trap.INDEX, 3), [0] * INT_COUNT, bytes(BUFFER_BYTES))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a = 0.5", "`0.5` is a float; floats belong in kernels"),
        ("a = s.f[0]", "`s.f[0]` is a float"),
        ("a = a / 2", "`a / 2` is outside the subset"),
        ("a = 2147483648", "does not fit in 32 bits"),
        ("a = 'text'", "is not an integer"),
        ("a = [1]", "`[1]` is outside the subset"),
        ("a = s.data[1:]", "is outside the subset"),
        ("a = s.n[8]", "`s.n[8]` is outside its array"),
        ("a = s.data[-1]", "is outside its array"),
        ("a = s.other[0]", "`s.other` is no array of the state"),
        ("a = s.data", "`a` is int, and cannot also be Buffer"),
        ("a = s.n + 1", "`s.n` is Ints, where an integer is needed"),
        ("a = missing", "`missing` is not defined"),
        ("a = later; later = 1", "`later` is read before it is assigned"),
        ("a = nothing(s.data)", "has no result"),
        ("nothing(TEXT)", "`TEXT` is Bytes, where Buffer is needed"),
        ("nothing()", "needs 1 arguments"),
        ("nothing(buffer=s.data)", "has a keyword argument"),
        ("TEXT[0] = 1", "can only be read"),
        ("entry(s, a)", "is recursive"),
        ("print(a)", "`print(a)` is outside the subset"),
        ("for a in range(0, 9, a): pass", "needs a constant step"),
        ("for a in s.data: pass", "is outside the subset"),
        ("raise ValueError", "is outside the subset"),
        ("return a", "does not match the function's annotation"),
    ],
)
def test_refusal_names_the_file_the_line_and_the_cause(line, cause):
    source = (
        f"TEXT = b'ab'\ndef nothing(buffer: Buffer) -> None: pass\ndef entry(s: State, a: int) -> None:\n    {line}"
    )
    with pytest.raises(SubsetError, match=rf"^main\.py:4: .*{re.escape(cause)}"):
        text_of(source, ["entry"])


@pytest.mark.parametrize(
    ("source", "refusal"),
    [
        ("def entry(s: State, a) -> None: pass", "main.py:1: entry: annotate a as"),
        ("def entry(s: State, a: int = 1) -> None: pass", "main.py:1: entry: only plain parameters"),
        ("def entry(s: State) -> int:\n  if s.n[0]:\n    return 1", "main.py:3: entry can end without a result"),
        ("A = 1\nA = 2\ndef entry(s: State) -> int: return A", "main.py:2: A is defined twice"),
        ("import os\ndef entry(s: State) -> None: os.sync()", "main.py:1: os is no function, constant or firmware"),
    ],
)
def test_refused_definitions(source, refusal):
    with pytest.raises(SubsetError, match=f"^{refusal}"):
        text_of(source, ["entry"])


def test_refusal_in_the_firmware_names_its_source_file():
    core = Compiled(("tecs",), ()).core
    text = core.sources["adcs/mip.py"]
    line = text[: text.index("first = second = 0")].count("\n") + 1
    changed = core.sources | {"adcs/mip.py": text.replace("first = second = 0", "first = second = 0.0")}
    with pytest.raises(SubsetError, match=f"^firmware/adcs/devices/mip.py:{line}: `0.0` is a float"):
        Core(core.library, changed, core.files).text(["cycle"])
