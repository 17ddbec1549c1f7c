"""The .mpy format's versions and architectures, and running mpy-cross."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import mpy_cross

from cubesat_adcs.old_names import forwarder

# Those with an FPU that the core is compiled for, and then those of the unix port.
THUMB_ARCHITECTURES = ("armv7emsp", "armv7emdp")
ARCHITECTURES = (*THUMB_ARCHITECTURES, "x64", "bytecode")
# Version 6.3, in the low bits of `sys.implementation._mpy`. The architecture's number follows them.
VERSION, VERSION_MASK = 0x306, 0x3FF
_BY_NUMBER = "bytecode x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin rv32imc rv64imc"


def architecture_of(mpy_format: int) -> str:
    return dict(enumerate(_BY_NUMBER.split())).get(mpy_format >> 10 & 0xF, "unknown")


def number_of(architecture: str) -> int:
    return _BY_NUMBER.split().index(architecture)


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


if not TYPE_CHECKING:
    __getattr__ = forwarder(__name__)
