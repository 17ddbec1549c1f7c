"""The size and instruction count of each kernel."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from adcs_interface.own_law import LawFile
from adcs_laws import library
from adcs_laws.library import Library

from ..cache import cached_file
from ..compiler import cost, module
from ..own_law.tracing import trace

# The longest path: `redistribute` runs only while a wheel is at a limit.
CONTROL_STEP = ("model_wheels", "tecs_step", "allocate", "redistribute", "drive_wheels")


def _sizes(built: Library, names: Iterable[str]) -> dict[str, dict[str, int]]:
    return cost.sizes([module.program(built, name) for name in names])


def measure() -> dict[str, Any]:
    whole = library.load()
    text = cached_file("kernel-sizes", version("llvmlite"), lambda: json.dumps(_sizes(whole, whole.kernels)).encode())
    kernels = json.loads(text)
    return {
        "control_step_instructions": sum(kernels[name]["instructions"] for name in CONTROL_STEP),
        "control_step_kernels": list(CONTROL_STEP),
        "total_bytes": sum(kernel["bytes"] for kernel in kernels.values()),
        "kernels": kernels,
    }


def law_instructions(laws: Iterable[str]) -> dict[str, int]:
    """Each law's own work in its busiest tick of steady flight."""
    laws = list(laws)
    files: dict[str, int] = {law: trace(law).instructions for law in laws if isinstance(law, LawFile)}
    built = library.load(law for law in laws if law not in files)
    stages = {law: {f"{law}_step", f"{law}_identify"} & set(built.kernels) for law in built.laws}
    sizes = _sizes(built, sorted(set().union(*stages.values())))
    return files | {law: sum(sizes[name]["instructions"] for name in own) for law, own in stages.items()}
