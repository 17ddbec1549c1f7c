"""The firmware imported into CPython, where its kernels can be swapped for emulated machine code."""

import __future__

import itertools
import sys
from functools import cache, partial
from importlib import import_module
from importlib.util import spec_from_loader
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from .bundle import desktop_bundle

# CPython has no heap lock, which the kernels see as a lock that is not held.
_MICROPYTHON = SimpleNamespace(heap_lock=lambda: None, heap_unlock=lambda: 0)
_serial_numbers = itertools.count()


@cache
def _compiled() -> dict[str, CodeType]:
    folder = desktop_bundle(keep_viper=False) / "adcs"
    flags = __future__.annotations.compiler_flag
    return {path.stem: compile(path.read_text("utf-8"), path, "exec", flags) for path in folder.glob("*.py")}


class _Importer:
    """Serves the bundle under another name, since `adcs` is the firmware's unprocessed source."""

    def __init__(self, package: str) -> None:
        self.package = package

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        package, _, module = name.partition(".")
        if package == self.package and (not module or module in _compiled()):
            return spec_from_loader(name, self, is_package=not module)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(_compiled()[module.__name__.partition(".")[2] or "__init__"], vars(module))


class InProcessFirmware:
    """Each attribute is a module of a private copy of the firmware."""

    def __init__(self, machine_code: bool = False) -> None:
        self._package = f"adcs_in_process_{next(_serial_numbers)}"
        if machine_code:
            self._use_machine_code()

    def __getattr__(self, module: str) -> Any:
        importer = _Importer(self._package)
        sys.meta_path.insert(0, importer)
        sys.modules["micropython"] = _MICROPYTHON  # type: ignore[assignment]
        try:
            return import_module(f"{self._package}.{module}")
        finally:
            sys.meta_path.remove(importer)
            del sys.modules["micropython"]

    def _use_machine_code(self) -> None:
        from .compiler.machine_code import CortexM33, all_kernels

        processor = CortexM33(all_kernels())
        kernels = self.kernels
        for name in processor.entries:
            setattr(kernels, name, partial(processor.call, name))
