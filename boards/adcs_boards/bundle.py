"""The firmware as MicroPython loads it: the compiled core, and the modules that call it."""

import ast
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from cubesat_adcs.old_names import forwarder

from . import mpy
from .cache import cached_folder, label_for
from .compiled import DESKTOP, MACHINES, Compiled, Drivers, machine_for, module_sources

if TYPE_CHECKING:
    from .own_law.tracing import TracedLaw

# The unix port runs machine code only here.
DESKTOP_HAS_VIPER = platform.machine() == "x86_64"


def _sources(core: Compiled, native: bool) -> dict[str, str]:
    sources = module_sources(native, core.features, drivers=core.drivers) | {"adcs/layout.py": core.layout_source()}
    return sources | ({"adcs/core.py": ""} if native else {"adcs/kernels.py": core.python_kernels()})


def modules(
    core: Compiled, architecture: str, wanted: Iterable[str], more_sources: Mapping[str, str], family: str = ""
) -> dict[str, bytes]:
    """The .mpy files of the wanted modules and all that they need, by name, each after those that it imports."""
    native = architecture in MACHINES
    sources = _sources(core, native) | dict(more_sources)

    def compiled(module: str) -> bytes:
        if native and module == "core":
            return core.native_module(architecture, family)
        return mpy.compile_source(sources[f"adcs/{module}.py"], f"{module}.py", architecture)

    # The core comes first, while the heap still has room for it in one piece.
    return {module: compiled(module) for module in ("__init__", *import_order(sources, ["core", *wanted]))}


def import_order(module_texts: dict[str, str], entries: Iterable[str]) -> list[str]:
    """The entry modules, each after all that it needs. What is imported inside a function is optional."""
    ordered: list[str] = []

    def visit(module: str) -> None:
        if module in ordered:
            return
        top = ast.parse(module_texts[f"adcs/{module}.py"]).body
        for node in (node for item in top for node in (item.body if isinstance(item, ast.If) else [item])):
            if isinstance(node, ast.ImportFrom) and node.level:
                for needed in [node.module] if node.module else [alias.name for alias in node.names]:
                    visit(needed)
        ordered.append(module)

    for entry in entries:
        visit(entry)
    return ordered


def desktop_bundle(
    keep_viper: bool = DESKTOP_HAS_VIPER, drivers: Drivers = None, own_law: "TracedLaw | None" = None
) -> Path:
    """A folder to put on the unix port's path. Without viper it has no machine code, and the core is interpreted."""

    def generate() -> Mapping[str, str | bytes]:
        core = Compiled(drivers=drivers, own_law=own_law)
        files: dict[str, str | bytes] = dict(_sources(core, keep_viper))
        if keep_viper:
            del files["adcs/core.py"]
            files["adcs/core.mpy"] = core.native_module("x64", DESKTOP)
        return files

    native = label_for("native", (version("llvmlite"), machine_for("x64", DESKTOP), drivers, own_law))
    return cached_folder(native if keep_viper else label_for("plain", (drivers, own_law)), generate)


if not TYPE_CHECKING:
    __getattr__ = forwarder(__name__)
