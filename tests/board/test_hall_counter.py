"""The PIO programs, on an interpreter written from the RP2350 data sheet's description of its instructions."""

import ast
import random
from itertools import accumulate, pairwise

from adcs_boards.cache import package_folder

WORD = 2**32 - 1


def assemble(module="hall_counter"):
    program, labels = [], {}
    names = {name: name for name in ("x", "y", "isr", "pc", "pin", "pins", "y_dec", "noblock")}
    names |= {
        op: lambda *operands, op=op: program.append((op, *operands)) for op in ("jmp", "mov", "push", "in_", "nop")
    }
    names |= {"label": lambda name: labels.update({name: len(program)}), "invert": lambda name: "~" + name}
    body = ast.parse((package_folder("adcs") / f"board/ports/{module}.py").read_text()).body
    function = next(node for node in body if isinstance(node, ast.FunctionDef))
    exec(compile(ast.Module(function.body, []), f"{module}.py", "exec"), names)
    return program, labels


def pushed_counts(levels, module="hall_counter"):
    """Each level is held for as long as the program takes to sample it and to push the count that follows."""
    program, labels = assemble(module)
    assert len(program) == 32 or module != "hall_counter"
    state = dict.fromkeys(("x", "y", "isr", "pc"), 0)
    for state["pins"] in levels:
        for _ in range(30):
            op, *operands = program[state["pc"]]
            state["pc"] += 1
            if op == "jmp" and operands[0] == "pin":
                state["pc"] = labels[operands[1]] if state["pins"] else state["pc"]
            elif op == "jmp":
                if len(operands) == 1 or state["y"]:
                    state["pc"] = labels[operands[-1]]
                state["y"] = state["y"] - (len(operands) == 2) & WORD
            elif op == "mov":
                state[operands[0]] = state[operands[1].lstrip("~")] ^ WORD * operands[1].startswith("~")
            elif op == "in_":
                state["isr"] = state["isr"] << operands[1] | state[operands[0]] & (1 << operands[1]) - 1
            else:
                assert (op, operands) == ("push", ["noblock"])
                pushed, state["isr"] = state["isr"], 0
        yield pushed


def test_counts_a_random_walk_of_two_lines_in_quadrature():
    chance, positions = random.Random(1), [0]
    for _ in range(2000):
        positions.append(positions[-1] + chance.choice((-1, 0, 1)))
    assert min(positions) < -4 and max(positions) > 4
    gray_codes = [(position ^ position >> 1 & 1) & 3 for position in positions]
    assert list(pushed_counts(gray_codes)) == [position & WORD for position in positions]


def test_counts_both_edges_of_one_line():
    levels = [0, *random.Random(1).choices((0, 1), k=500)]
    edges = accumulate((before != after for before, after in pairwise(levels)), initial=0)
    assert list(pushed_counts(levels, "pulse_counter")) == list(edges)
