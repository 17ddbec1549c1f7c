"""The firmware's core for one choice of laws and features, as LLVM text."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

from adcs_interface.errors import InputError
from adcs_interface.memory import at
from adcs_interface.signals.core import buffer_bytes
from adcs_interface.signals.parts import PART_BUFFER_BYTES
from adcs_laws import library
from adcs_laws.library import Library

from ..drivers.sources import OWN_DRIVER_PREFIX
from . import kernel_text, module
from .subset.names import Function, SubsetError
from .subset.shape import Shape
from .subset.unit import Kernels, Unit
from .subset.values import signature_of

KERNELS_PATH, CORE_PATH = "adcs/kernels.py", "adcs/core.py"


class Core:
    def __init__(
        self,
        built: Library,
        sources: Mapping[str, str],
        origins: Mapping[str, str],
        own_rows: bytes = b"",
        linked_later: Collection[str] = (),
    ) -> None:
        """`sources` are preprocessed. `origins` gives the file that each was made from.

        `own_rows` are the parameters of a team's law. The kernels `linked_later` are called, but not defined.
        """
        self.own_rows, self._linked_later = own_rows, linked_later
        self.library, layout = built, built.layout
        self.sources = {**sources, KERNELS_PATH: module.dispatch_source(built, own_rows)}
        self.files = {path: origins.get(path, path.removeprefix("adcs/")) for path in sorted(self.sources)}
        buffers = buffer_bytes(built.features) | (PART_BUFFER_BYTES if "parts" in built.features else {})
        self.shape = Shape(len(layout.initial_ints), len(layout.initial_floats), buffers, at.trap)

    @cached_property
    def _unit(self) -> Unit:
        def define(name: str) -> str | None:
            if name in self._linked_later:
                return f"declare i32 @adcs_kernel_{name}(ptr, ptr) nounwind"
            return kernel_text.define(module.program(self.library, name)) if name in self.library.kernels else None

        return Unit(
            self.sources, self.shape, Kernels(KERNELS_PATH, {*library.load().kernels, *self.library.kernels}, define)
        )

    def entry(self, name: str, path: str = CORE_PATH) -> Function:
        function: Function = self._unit.modules[path][name]
        return function

    def integer_counts(self, entries: Iterable[str]) -> dict[str, int]:
        """How many arguments each entry takes after the state."""
        return {name: len(signature_of(self.entry(name)).parameters) - 1 for name in entries}

    def text(self, entries: Iterable[str], path: str = CORE_PATH, prefix: str = "adcs_", linkage: str = "") -> str:
        try:
            for name in entries:
                self._unit.export(prefix + name, self.entry(name, path), self.entry("halt"), linkage)
        except SubsetError as error:
            file = self.files[error.path]
            if error.path.startswith(OWN_DRIVER_PREFIX):
                raise InputError(f"{file}:{error.line}: {error.cause}") from None
            raise SubsetError(f"firmware/adcs/{file}", error.line, error.cause) from None
        return self._unit.text()
