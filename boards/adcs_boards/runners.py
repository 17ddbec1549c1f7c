"""Runs compiled code from CPython: on this computer's processor, or on an emulated Cortex-M."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

from .compiler import elf

_CODE, _STACK, _DATA = 0x1000_0000, 0x2000_0000, 0x2100_0000
_CODE_BYTES, _STACK_BYTES, _ARGUMENT_BYTES = 0x20_0000, 0x1_0000, 0x10_0000
_RETURN = _CODE + _CODE_BYTES - 4


class Host:
    def __init__(self, *object_files: bytes) -> None:
        from llvmlite import binding

        from .compiler import machines

        target = machines.target_machine(machines.host())
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target)
        for data in object_files:
            self._engine.add_object_file(binding.ObjectFileRef.from_data(data))
        self._engine.finalize_object()
        self._functions: dict[str, Callable[..., int]] = {}

    def address(self, symbol: str) -> int:
        if address := self._engine.get_function_address(symbol):
            return int(address)
        raise KeyError(symbol)

    def call(self, symbol: str, *arguments: Any) -> int:
        return self.bind(symbol, *arguments)()

    def bind(self, symbol: str, *arguments: Any) -> Callable[[], int]:
        """Each argument is an integer or a writable buffer."""
        if symbol not in self._functions:
            self._functions[symbol] = ctypes.PYFUNCTYPE(ctypes.c_int32)(self.address(symbol))
        return partial(
            self._functions[symbol],
            *[item if isinstance(item, int) else ctypes.byref(ctypes.c_char.from_buffer(item)) for item in arguments],
        )


class CortexM:
    code_start, stack_top = _CODE, _STACK + _STACK_BYTES

    def __init__(self, *object_files: bytes, model: str = "M33") -> None:
        import unicorn
        from unicorn import arm_const

        self._registers = arm_const
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.cpu.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_CORTEX_{model}"))
        for address, size_bytes in ((_CODE, _CODE_BYTES), (_STACK, _STACK_BYTES), (_DATA, 4 * _ARGUMENT_BYTES)):
            self.cpu.mem_map(address, size_bytes)
        self.cpu.reg_write(arm_const.UC_ARM_REG_SP, self.stack_top)
        image = elf.link(*object_files)
        self.cpu.mem_write(_CODE, bytes(image.code))
        self.entries = {name: _CODE + offset for name, offset in image.symbols.items()}

    def call(self, symbol: str, *arguments: Any) -> int:
        """Each of up to four arguments is an integer or a writable buffer."""
        cpu, registers, buffers = self.cpu, self._registers, {}
        for number, item in enumerate(arguments):
            if not isinstance(item, int):
                view, item = memoryview(item).cast("B"), _DATA + number * _ARGUMENT_BYTES
                buffers[item] = view
                cpu.mem_write(item, bytes(view))
            cpu.reg_write(registers.UC_ARM_REG_R0 + number, item & 0xFFFF_FFFF)
        cpu.reg_write(registers.UC_ARM_REG_LR, _RETURN | 1)
        cpu.emu_start(self.entries[symbol], _RETURN)
        for address, view in buffers.items():
            view[:] = cpu.mem_read(address, len(view))
        return ctypes.c_int32(cpu.reg_read(registers.UC_ARM_REG_R0)).value
