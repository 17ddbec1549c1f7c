"""Every kernel, on every back end, against NumPy's evaluation of the graph that CasADi traced."""

import json
import zlib
from functools import partial

import casadi as ca
import numpy as np
import pytest
from unicorn import UC_HOOK_CODE, arm_const

from adcs_boards.compiler import kernel_text, machines, python
from adcs_boards.compiler.program import lower
from adcs_boards.runners import CortexM, Host
from adcs_interface.memory import Layout
from adcs_interface.signal import integer, real
from adcs_laws.kernel import Kernel, kernel
from adcs_laws.maths import column, items, select
from flying import adcs
from kernel_eval import LAYOUT, LIBRARY, program, whole

CASES = 64
AWKWARD = (0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 3e38, 1e-40, 2.0**31, -(2.0**31), 2.0**23 + 1)
CALLEE_SAVED = [getattr(arm_const, f"UC_ARM_REG_R{number}") for number in range(4, 12)] + [
    getattr(arm_const, f"UC_ARM_REG_S{number}") for number in range(16, 32)
]
OPERATIONS = {
    ca.OP_ADD: np.add,
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_NEG: np.negative,
    ca.OP_FABS: np.abs,
    ca.OP_SQRT: np.sqrt,
    ca.OP_SQ: np.square,
    ca.OP_INV: np.reciprocal,
    ca.OP_TWICE: lambda x: 2 * x,
    # The back ends go through an integer, which has no negative zero. From 2²³ on, a float32 is whole.
    ca.OP_FLOOR: lambda x: np.where(np.abs(x) < 2**23, np.floor(x) + 0, x),
    ca.OP_LT: np.less,
    ca.OP_LE: np.less_equal,
    ca.OP_EQ: np.equal,
    ca.OP_NE: np.not_equal,
    ca.OP_NOT: np.logical_not,
    ca.OP_AND: np.logical_and,
    ca.OP_OR: np.logical_or,
    ca.OP_IF_ELSE_ZERO: lambda condition, x: np.where(condition != 0, x, -0.0),
}


def random_memory(layout, seed):
    """A row for each case: near the values at boot, of order one, of any size, and with awkward values."""
    random = np.random.default_rng(seed)
    shape = (CASES // 4, len(layout.initial_floats))
    at_boot = np.array(layout.initial_floats)
    near = np.where(at_boot, at_boot * random.normal(1, 0.005, shape), random.normal(0, 0.01, shape))
    wide = random.normal(size=shape) * 10.0 ** random.integers(-8, 8, shape)
    awkward = np.where(random.random(shape) < 0.1, random.choice(AWKWARD, shape), random.normal(size=shape))
    floats = np.vstack([near, random.normal(size=shape), wide, awkward]).astype(np.float32)
    largest = np.resize([2, 2, 6, 70_000], CASES)[:, None]
    return floats, random.integers(0, largest, (CASES, len(layout.initial_ints))).astype(np.int32)


def interpret(function, layout, floats, ints):
    """The two arrays afterwards and the value returned, at the precision of `floats`."""
    after = {False: floats.copy(), True: ints.copy()}
    work, returned = {}, None
    for step in range(function.n_instructions()):
        op, reads = function.instruction_id(step), function.instruction_input(step)
        writes = function.instruction_output(step)
        if op == ca.OP_OUTPUT:
            name, value = function.name_out(writes[0]).removeprefix("next_"), work[reads[0]]
            if name == "non_finite":
                returned = whole(value)
            else:
                is_integer = layout.signals[name].integer
                after[is_integer][:, layout.index[name] + writes[1]] = whole(value) if is_integer else value
            continue
        if op == ca.OP_CONST:
            value = np.full(CASES, function.instruction_constant(step))
        elif op == ca.OP_INPUT:
            name = function.name_in(reads[0])
            value = (ints if layout.signals[name].integer else floats)[:, layout.index[name] + reads[1]]
        else:
            value = OPERATIONS[op](*(work[index] for index in reads))
        work[writes[0]] = value.astype(floats.dtype)
    return after[False], after[True], returned


def bits(floats):
    """All NaNs count as one."""
    return np.where(np.isnan(floats), np.nan, floats).view(f"u{floats.itemsize}")


def machine_code(programs, machine=machines.CORTEX_M4):
    return machines.object_file(kernel_text.on_their_own(programs), machine)


def on_thumb(lowered):
    processor = CortexM(machine_code([lowered]))
    cpu = processor.cpu
    marks = {register: 0x3F5A_0000 + register for register in CALLEE_SAVED}
    for register, mark in marks.items():
        cpu.reg_write(register, mark)
    marks[arm_const.UC_ARM_REG_SP] = cpu.reg_read(arm_const.UC_ARM_REG_SP)

    def call(f, n):
        returned = processor.call(f"adcs_kernel_{lowered.name}", f, n)
        assert {register: cpu.reg_read(register) for register in marks} == marks
        return returned

    return call


def on_python(lowered):
    namespace = {}
    exec(python.PRELUDE + python.emit(lowered), namespace)
    return lambda f, n: namespace[lowered.name](memoryview(f), memoryview(n))


def on_host(lowered):
    return partial(Host(machine_code([lowered], machines.host())).call, f"adcs_kernel_{lowered.name}")


def check_back_ends(source, layout):
    function = source.trace(layout)
    lowered = lower(function, layout)
    floats, ints = random_memory(layout, zlib.crc32(source.name.encode()))
    with np.errstate(all="ignore"):
        wanted_floats, wanted_ints, wanted_returns = interpret(function, layout, floats, ints)
    for back_end in (on_thumb, on_host, on_python):
        call, f, n = back_end(lowered), floats.copy(), ints.copy()
        returns = [call(*case) for case in zip(f, n, strict=True)]
        np.testing.assert_array_equal(bits(f), bits(wanted_floats), back_end.__name__)
        np.testing.assert_array_equal(n, wanted_ints, back_end.__name__)
        np.testing.assert_array_equal(returns, wanted_returns, back_end.__name__)


@pytest.mark.parametrize("name", LIBRARY.kernels)
def test_kernel_is_exact_and_keeps_the_callers_registers(name):
    check_back_ends(LIBRARY.kernels[name], LAYOUT)


def scattered_layout(gap_words):
    """Signals far beyond the 256 words that one load of the FPU reaches."""
    signals = []
    for number in range(7):
        signals += [real(f"x{number}", 12), integer(f"k{number}", 2)]
        signals += [real(f"gap{number}", gap_words), integer(f"integer_gap{number}", 150)]
    return Layout(signals)


@pytest.mark.parametrize("side", [7, pytest.param(12, marks=pytest.mark.verify)])
def test_large_kernel_with_spills(side):
    """Even the smaller has more values alive than the FPU has registers."""

    @kernel
    def cube(s):
        square = s.matrix @ s.matrix
        s.matrix = square.T @ square

    check_back_ends(cube, Layout([real("before", 300), real("matrix", side, side), integer("unused")]))


@pytest.mark.parametrize("seed", range(12))
def test_random_graph_over_far_signals(seed):
    """It overwrites its own inputs, and shares comparisons between selects that lie pages apart."""
    random = np.random.default_rng(seed)
    forms = (
        lambda a, b, c: a + b,
        lambda a, b, c: a - b * c,
        lambda a, b, c: a / (ca.fabs(b) + 1),
        lambda a, b, c: ca.sqrt(ca.fabs(a)) * -0.37,
        lambda a, b, c: ca.floor(a) + b,
        lambda a, b, c: select(a < b, a, c),
        lambda a, b, c: select(a <= b, c, a) - select(a <= b, b, c),
        lambda a, b, c: select(ca.logic_or(a == b, ca.logic_not(c < 0)), b, 2.5),
        lambda a, b, c: select(ca.logic_and(a != b, c), -a, c),
    )

    def body(s):
        names = [f"{kind}{number}" for number in range(7) for kind in "xk"]
        values = [word for name in names for word in items(getattr(s, name))]

        def some(count):
            return [values[index] for index in random.integers(len(values), size=count)]

        for form in random.choice(forms, 400):
            values.append(form(*some(3)))
        for name in names:
            setattr(s, name, column(some(getattr(s, name).numel())))

    check_back_ends(Kernel("random_graph", body), scattered_layout(2300 if seed % 2 else 250))


def test_operation_that_no_fpu_has_is_refused():
    @kernel
    def sine(s):
        s.error_rad = ca.sin(s.error_rad)

    with pytest.raises(ValueError, match="sine uses OP_SIN"):
        lower(sine.trace(LAYOUT), LAYOUT)


def test_control_step_is_within_2000_instructions():
    figures = json.loads(adcs("bench", "kernels", "--json", check=True).stdout)
    assert set(figures["kernels"]) == set(LIBRARY.kernels)
    assert {"tecs_step", "allocate", "redistribute", "drive_wheels"} <= set(figures["control_step_kernels"])
    assert figures["control_step_instructions"] <= 2000

    # The emulator's own count leaves out the moves that an IT instruction skips.
    processor, executed = CortexM(machine_code(map(program, figures["control_step_kernels"]))), []
    processor.cpu.hook_add(UC_HOOK_CODE, lambda *_: executed.append(1))
    floats, ints = random_memory(LAYOUT, 0)
    for name in figures["control_step_kernels"]:
        processor.call(f"adcs_kernel_{name}", floats[0], ints[0])
    assert 0.85 * figures["control_step_instructions"] < len(executed) <= figures["control_step_instructions"]
