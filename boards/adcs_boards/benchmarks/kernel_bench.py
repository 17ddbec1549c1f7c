"""The size and instruction count of each kernel."""

from collections.abc import Iterable
from typing import Any

from adcs_laws import library

from ..compiler.machine_code import all_kernels, assemble, count_instructions
from ..compiler.program import lower

# The longest path: `redistribute` runs only while a wheel is at a limit.
CONTROL_STEP = ("model_wheels", "tecs_step", "allocate", "redistribute", "drive_wheels")


def measure() -> dict[str, Any]:
    kernels = {
        name: {"instructions": count_instructions(code), "bytes": len(code)} for name, code in all_kernels().items()
    }
    return {
        "control_step_instructions": sum(kernels[name]["instructions"] for name in CONTROL_STEP),
        "control_step_kernels": list(CONTROL_STEP),
        "total_bytes": sum(kernel["bytes"] for kernel in kernels.values()),
        "kernels": kernels,
    }


def law_instructions(laws: Iterable[str]) -> dict[str, int]:
    """Each law's own work in its busiest tick of steady flight."""
    built = library.load(laws)
    stages = {law: {f"{law}_step", f"{law}_identify"} & set(built.kernels) for law in built.laws}
    names = set().union(*stages.values())
    code = assemble(lower(built.kernels[name].trace(built.layout), built.layout) for name in names)
    return {law: sum(count_instructions(code[name]) for name in own) for law, own in stages.items()}
