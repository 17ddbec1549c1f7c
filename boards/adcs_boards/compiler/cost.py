"""The size and instruction count of kernels, on a Cortex-M4."""

from collections.abc import Sequence

from . import elf, kernel_text, machines
from .program import Program


def sizes(programs: Sequence[Program]) -> dict[str, dict[str, int]]:
    """A kernel has no loop, so no call executes more instructions than it holds."""
    file = elf.ObjectFile(machines.object_file(kernel_text.on_their_own(programs), machines.CORTEX_M4))
    symbols = {symbol.name: symbol for symbol in file.symbols}
    found = {program.name: symbols[f"adcs_kernel_{program.name}"] for program in programs}
    return {name: {"instructions": file.thumb_instructions(at), "bytes": at.size_bytes} for name, at in found.items()}
