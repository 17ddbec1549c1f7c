"""The firmware imported into CPython, with its core as Python or as machine code."""

import __future__

import itertools
import sys
from functools import cache, partial
from importlib import import_module
from importlib.util import spec_from_loader
from types import CodeType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from adcs_interface.memory import at

from .compiled import ALL_ENTRIES, Compiled, Drivers
from .compiler import machines
from .runners import CortexM, Host

if TYPE_CHECKING:
    from .own_law.tracing import TracedLaw

# CPython has no heap lock, which the firmware sees as a lock that is not held.
_MICROPYTHON = SimpleNamespace(heap_lock=lambda: None, heap_unlock=lambda: 0)
_TRAP = at.trap
_serial_numbers = itertools.count()


@cache
def _code(core: Compiled, module: str) -> CodeType:
    generated = {"kernels": core.python_kernels, "layout": core.layout_source}
    source = generated[module]() if module in generated else core.module_source(module)
    return compile(source, f"adcs/{module}.py", "exec", __future__.annotations.compiler_flag)


@cache
def _host(core: Compiled) -> Host:
    return Host(*core.desktop_objects(machines.this_processor()))


def host_core(own_law: "TracedLaw | None" = None) -> Host:
    return _host(Compiled(own_law=own_law))


class _Importer:
    """Serves the bundle under another name, since `adcs` is the firmware's unprocessed source."""

    def __init__(self, package: str, core: Compiled) -> None:
        self.package, self.core = package, core

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        package, _, module = name.partition(".")
        if package == self.package:
            return spec_from_loader(name, self, is_package=not module)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(_code(self.core, module.__name__.partition(".")[2] or "__init__"), vars(module))


def _call(runner: Host | CortexM, symbol: str, state: Any, *integers: int) -> int:
    result = runner.call(symbol, state.block, *integers)
    if state.n[_TRAP]:
        state.raise_trap()
    return result


class InProcessFirmware:
    """Each attribute is a module of a private copy of the firmware.

    With `machine_code` its core is Thumb code on an emulated Cortex-M33, or with `on_host` this computer's own code.
    """

    def __init__(
        self,
        machine_code: bool = False,
        on_host: bool = False,
        drivers: Drivers = None,
        own_law: "TracedLaw | None" = None,
    ) -> None:
        self._core = Compiled(drivers=drivers if drivers and not on_host else None, own_law=own_law)
        self._package = f"adcs_in_process_{next(_serial_numbers)}"
        if machine_code or on_host:
            runner = host_core(own_law) if on_host else CortexM(*self._core.desktop_objects(machines.FPV5))
            core = sys.modules[f"{self._package}.core"] = ModuleType("core")
            vars(core).update({name: partial(_call, runner, f"adcs_{name}") for name in ALL_ENTRIES})

    def __getattr__(self, module: str) -> Any:
        if loaded := sys.modules.get(f"{self._package}.{module}"):
            return loaded
        importer = _Importer(self._package, self._core)
        sys.meta_path.insert(0, importer)
        sys.modules["micropython"] = _MICROPYTHON  # type: ignore[assignment]
        try:
            return import_module(f"{self._package}.{module}")
        finally:
            sys.meta_path.remove(importer)
            del sys.modules["micropython"]
