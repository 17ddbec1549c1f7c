"""Each kernel as Thumb code of its own, and an emulated Cortex-M33 to run it on."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace

from adcs_boards.compiler import elf, kernel_text, machines
from adcs_boards.compiler.program import Program
from adcs_boards.runners import CortexM
from adcs_laws import library

from .sources import programs

_BYTECODE, _ASSEMBLY = 0, 3
# With no constants between the instructions, the code can be counted and moved as it is.
_ONLY_INSTRUCTIONS = replace(machines.CORTEX_M4, features=f"{machines.CORTEX_M4.features},+execute-only")


def assemble(kernels: Iterable[Program]) -> dict[str, bytes]:
    file = elf.ObjectFile(machines.object_file(kernel_text.on_their_own(kernels), _ONLY_INSTRUCTIONS))
    return {
        symbol.name.removeprefix("adcs_kernel_"): file.sections[symbol.section].data[symbol.offset & ~1 :][
            : symbol.size_bytes
        ]
        for symbol in file.symbols
        if symbol.is_function
    }


def all_kernels() -> dict[str, bytes]:
    return assemble(programs(library.load()))


def count_instructions(code: bytes) -> int:
    count = offset = 0
    while offset < len(code):
        offset += 4 if code[offset + 1] >= 0xE8 else 2
        count += 1
    return count


class CortexM33(CortexM):
    def __init__(self, functions: dict[str, bytes]) -> None:
        super().__init__()
        address = self.code_start
        for name, code in functions.items():
            self.cpu.mem_write(address, code)
            self.entries[name] = address | 1
            address += len(code)


def assembly_functions(mpy: bytes) -> list[bytes]:
    """The code of each `asm_thumb` function, in source order, from a module that has no constant objects."""
    stream = io.BytesIO(mpy)
    if stream.read(4)[:2] != b"M\x06":
        raise ValueError("not a version 6 .mpy file")
    name_count, object_count = _unsigned(stream), _unsigned(stream)
    if object_count:
        raise ValueError("the module has constant objects")
    for _ in range(name_count):
        header = _unsigned(stream)
        if not header & 1:
            stream.read((header >> 1) + 1)
    return list(_walk(stream))


def _walk(stream: io.BytesIO) -> Iterator[bytes]:
    header = _unsigned(stream)
    kind, code = header & 3, stream.read(header >> 3)
    if kind == _ASSEMBLY:
        for _ in ("scope flags", "argument count", "types"):
            _unsigned(stream)
        yield code
    elif kind != _BYTECODE:
        raise ValueError("the module has native or viper code")
    for _ in range(_unsigned(stream) if header & 4 else 0):
        yield from _walk(stream)


def _unsigned(stream: io.BytesIO) -> int:
    number = 0
    while True:
        byte = stream.read(1)[0]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number
