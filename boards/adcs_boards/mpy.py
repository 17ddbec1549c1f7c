"""Running mpy-cross, and reading machine code back out of what it writes."""

import io
import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import mpy_cross

_BYTECODE, _ASSEMBLY = 0, 3

# Those with an FPU that the kernels are assembled for, and then those of the unix port.
THUMB_ARCHITECTURES = ("armv7emsp", "armv7emdp")
ARCHITECTURES = (*THUMB_ARCHITECTURES, "x64", "bytecode")
# Version 6.3, in the low bits of `sys.implementation._mpy`. The architecture's number follows them.
VERSION, VERSION_MASK = 0x306, 0x3FF
_BY_NUMBER = "bytecode x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin rv32imc rv64imc"


def architecture_of(mpy_format: int) -> str:
    return dict(enumerate(_BY_NUMBER.split())).get(mpy_format >> 10 & 0xF, "unknown")


def runs_on(built_for: str, architecture: str) -> bool:
    return built_for in (architecture, "bytecode") or (built_for, architecture) == THUMB_ARCHITECTURES


@cache
def compile_source(source: str, name: str, architecture: str) -> bytes:
    """`name` is the file name that tracebacks show."""
    with tempfile.TemporaryDirectory() as folder:
        written, compiled = Path(folder, "module.py"), Path(folder, "module.mpy")
        written.write_text(source, encoding="utf-8")
        arguments = ["-X", "heapsize=67108864", "-s", name, "-o", compiled, written]
        if architecture != "bytecode":
            arguments.insert(0, f"-march={architecture}")
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        output = process.communicate()[0]
        if process.returncode:
            raise ValueError(f"mpy-cross cannot compile {name}: {output.strip()}")
        return compiled.read_bytes()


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
