"""The size and instruction count of each kernel."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from adcs_laws import library
from adcs_laws.library import Library

from ..cache import cached_file
from ..compiler import elf, kernel_text, machines, module

# The longest path: `redistribute` runs only while a wheel is at a limit.
CONTROL_STEP = ("model_wheels", "tecs_step", "allocate", "redistribute", "drive_wheels")


def _sizes(built: Library, names: Iterable[str]) -> dict[str, dict[str, int]]:
    """A kernel has no loop, so no call executes more instructions than it holds."""
    programs = [module.program(built, name) for name in names]
    file = elf.ObjectFile(machines.object_file(kernel_text.on_their_own(programs), machines.CORTEX_M4))
    symbols = {symbol.name: symbol for symbol in file.symbols}
    found = {program.name: symbols[f"adcs_kernel_{program.name}"] for program in programs}
    return {name: {"instructions": file.thumb_instructions(at), "bytes": at.size_bytes} for name, at in found.items()}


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
    built = library.load(laws)
    stages = {law: {f"{law}_step", f"{law}_identify"} & set(built.kernels) for law in built.laws}
    sizes = _sizes(built, sorted(set().union(*stages.values())))
    return {law: sum(sizes[name]["instructions"] for name in own) for law, own in stages.items()}
