"""The size and instruction count of each kernel."""

from typing import Any

from adcs_laws import library

from .compiler.module import programs
from .machine_code import assemble, count_instructions

# The longest path: `redistribute` runs only while a wheel is at a limit.
CONTROL_STEP = ("model_wheels", "tecs_step", "allocate", "redistribute", "drive_wheels")


def measure() -> dict[str, Any]:
    kernels = {
        name: {"instructions": count_instructions(code), "bytes": len(code)}
        for name, code in assemble(programs(library.load())).items()
    }
    return {
        "control_step_instructions": sum(kernels[name]["instructions"] for name in CONTROL_STEP),
        "control_step_kernels": list(CONTROL_STEP),
        "total_bytes": sum(kernel["bytes"] for kernel in kernels.values()),
        "kernels": kernels,
    }
