"""The kernels of a build, and the memory that they need."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module

from adcs_interface.laws import GAINS
from adcs_interface.memory import SHARED, Layout

from .kernel import Kernel

_COMMON_MODULES = (
    "checks",
    "estimation.ahrs",
    "estimation.wheels",
    "estimation.battery",
    "guidance.goals",
    "guidance.trajectory",
    "guidance.slew",
    "control.handover",
    "allocation.geometry",
    "allocation.bias",
    "allocation.wheels",
    "allocation.coils",
    "allocation.manual",
)


@dataclass(frozen=True)
class Library:
    laws: tuple[str, ...]
    layout: Layout
    kernels: dict[str, Kernel]


def load(laws: Iterable[str] = GAINS) -> Library:
    """A module's `STATE` is its private signals. A law's kernels are named LAW_tune and LAW_step."""
    library = Library(tuple(laws), Layout(SHARED.signals.values()), {})
    prefixes = dict.fromkeys(_COMMON_MODULES, "") | {f"control.{law}": f"{law}_" for law in library.laws}
    for path, prefix in prefixes.items():
        module = import_module(f"{__package__}.{path}")
        for signal in getattr(module, "STATE", ()):
            library.layout.add(signal)
        for item in vars(module).values():
            if isinstance(item, Kernel):
                library.kernels[prefix + item.name] = replace(item, name=prefix + item.name)
    return library
