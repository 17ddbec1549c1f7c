"""Kernels as mpy-cross assembles them, and an emulated Cortex-M33 to run them on."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import unicorn
from unicorn import arm_const

from adcs_laws import library

from .. import mpy
from ..cache import cached_folder
from . import thumb
from .module import programs
from .program import Program

_CODE, _RAM = 0x1000_0000, 0x2000_0000
_CODE_BYTES, _REGION_BYTES = 0x10_0000, 0x1_0000
_FLOATS, _INTS, _STACK_TOP = _RAM, _RAM + _REGION_BYTES, _RAM + 3 * _REGION_BYTES
_RETURN = _CODE + _CODE_BYTES - 4


def assemble(kernels: Iterable[Program]) -> dict[str, bytes]:
    sources = {program.name: thumb.emit(program) for program in kernels}
    compiled = mpy.compile_source("\n".join(sources.values()), "kernels.py", "armv7emsp")
    return dict(zip(sources, mpy.assembly_functions(compiled), strict=True))


def all_kernels() -> dict[str, bytes]:
    """The whole library takes seconds to assemble, so it is cached."""

    def generate() -> dict[str, str]:
        functions = assemble(programs(library.load()))
        return {"kernels.json": json.dumps({name: code.hex() for name, code in functions.items()})}

    text = (cached_folder(f"thumb-{version('mpy-cross')}", generate) / "kernels.json").read_text()
    return {name: bytes.fromhex(code) for name, code in json.loads(text).items()}


def count_instructions(code: bytes) -> int:
    """Kernels have no branches, so this is also the number executed, counting those that an IT skips."""
    count = offset = 0
    while offset < len(code):
        offset += 4 if code[offset + 1] >= 0xE8 else 2
        count += 1
    return count


class CortexM33:
    def __init__(self, functions: dict[str, bytes]) -> None:
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M33)
        self.cpu.mem_map(_CODE, _CODE_BYTES)
        self.cpu.mem_map(_RAM, 3 * _REGION_BYTES)
        self.cpu.reg_write(arm_const.UC_ARM_REG_SP, _STACK_TOP)
        self.entries: dict[str, int] = {}
        address = _CODE
        for name, code in functions.items():
            self.cpu.mem_write(address, code)
            self.entries[name] = address
            address += len(code)

    def call(self, name: str, f: Any, n: Any) -> int:
        """Runs a kernel on two writable buffers, as MicroPython would."""
        cpu = self.cpu
        arrays = {_FLOATS: memoryview(f).cast("B"), _INTS: memoryview(n).cast("B")}
        for address, array in arrays.items():
            cpu.mem_write(address, bytes(array))
        cpu.reg_write(arm_const.UC_ARM_REG_R0, _FLOATS)
        cpu.reg_write(arm_const.UC_ARM_REG_R1, _INTS)
        cpu.reg_write(arm_const.UC_ARM_REG_LR, _RETURN | 1)
        cpu.emu_start(self.entries[name] | 1, _RETURN)
        for address, array in arrays.items():
            array[:] = cpu.mem_read(address, len(array))
        return int(cpu.reg_read(arm_const.UC_ARM_REG_R0))
