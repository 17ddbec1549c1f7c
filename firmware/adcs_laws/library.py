"""The kernels of a build, and the memory that they need."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module

from adcs_interface.features import FEATURES
from adcs_interface.laws import GAINS
from adcs_interface.memory import Layout, shared_in

from .control import SHARED_MODULES
from .kernel import Kernel

_COMMON_MODULES = (
    "checks",
    "si_units",
    "estimation.ahrs",
    "estimation.wheels",
    "estimation.battery",
    "guidance.goals",
    "guidance.trajectory",
    "guidance.slew",
    "guidance.timed_slew",
    "allocation.geometry",
    "allocation.bias",
    "allocation.wheels",
    "allocation.coils",
    "allocation.manual",
    "health.wheels",
    "health.motion",
)
_FEATURE_MODULES: dict[str, tuple[str, ...]] = {
    "orbit": (
        *("navigation.orbit", "navigation.sun", "navigation.field"),
        *("estimation.inertial", "estimation.sun_direction", "estimation.wahba", "estimation.mekf"),
        *("estimation.rate_model", "guidance.pointing"),
        *("allocation.detumbling", "allocation.capacity", "allocation.hold"),
        *("estimation.earth_glow", "estimation.field_offset"),
        *("health.coils", "health.sun_sensors", "health.restart"),
    ),
    "coil_pointing": (
        *("magnetic.layout", "magnetic.steering", "magnetic.disturbance"),
        *("magnetic.momentum", "magnetic.plan", "magnetic.feedback"),
    ),
    "coarse_sensors": ("estimation.face_light", "estimation.sensor_gains", "health.face_diodes"),
    "star_tracker": ("estimation.stars",),
    "parts": ("estimation.counts", "estimation.fusion"),
    "motors": ("allocation.motors",),
    "gnss": ("navigation.fix",),
    "formation": ("formation",),
    "thrusters": ("translation.thrusters",),
    "pose": ("translation.pose",),
    "orbit_hold": ("translation.orbit_hold",),
}


@dataclass(frozen=True)
class Library:
    laws: tuple[str, ...]
    features: tuple[str, ...]
    layout: Layout
    kernels: dict[str, Kernel]


def load(laws: Iterable[str] = GAINS, features: Iterable[str] = FEATURES) -> Library:
    """A module's `STATE` is its private signals. A law's kernels get its name in front of theirs."""
    features = tuple(features)
    library = Library(tuple(laws), features, shared_in(features), {})
    optional = (path for feature in library.features for path in _FEATURE_MODULES.get(feature, ()))
    prefixes = dict.fromkeys((*_COMMON_MODULES, *SHARED_MODULES, *optional), "")
    for path, prefix in (prefixes | {f"control.{law}": f"{law}_" for law in library.laws}).items():
        module = import_module(f"{__package__}.{path}")
        for signal in getattr(module, "STATE", ()):
            # Laws of one family share their state.
            if library.layout.signals.get(signal.name) != signal:
                library.layout.add(signal)
        for item in vars(module).values():
            if isinstance(item, Kernel):
                library.kernels[prefix + item.name] = replace(item, name=prefix + item.name)
    return library
