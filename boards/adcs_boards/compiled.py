"""The compiled core of a build, in each form that something runs. All of it is cached."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING

from adcs_interface.features import FEATURES
from adcs_interface.laws import GAINS

from . import mpy
from .cache import cached_file, package_folder
from .compiler import machines
from .compiler.flatten import flattened, flattened_outsider, origins
from .compiler.machines import Machine
from .compiler.preprocess import for_board
from .drivers import sources as driver_sources
from .drivers.facts import BUNDLED, Driver

if TYPE_CHECKING:
    from .compiler.core import Core

# The entries of `adcs.core` that each caller needs. What no entry reaches is left out.
FLIGHT_ENTRIES = (
    *("start", "cycle_on_pins", "serve", "answer", "send_failure", "stage_parameter", "set_parameter"),
    *("take_key", "prepare_to_pause", "note_clock", "restore_clock"),
)
BOARD_ENTRIES = (*FLIGHT_ENTRIES, "cycle", "serve_real_time", "send_real_time_outputs", "serve_lock_step")
ALL_ENTRIES = (*BOARD_ENTRIES, "fit", "fly", "hear_neighbour", "send_events", "send_periodic")

DESKTOP = "desktop"
MACHINES = {"armv7emsp": machines.CORTEX_M4, "armv7emdp": machines.FPV5, "x64": machines.X86_64_LINUX}


def machine_for(architecture: str, family: str = "") -> Machine:
    """An rp2 with an FPU is a Cortex-M33, though MicroPython names it as it does an M4."""
    if family == DESKTOP and machines.host() == machines.X86_64_LINUX:
        return machines.this_processor()
    return machines.FPV5 if (architecture, family) == ("armv7emsp", "rp2") else MACHINES[architecture]


# None stands for all the bundled ones.
Drivers = tuple[Driver, ...] | None


@cache
def _flat_sources(drivers: Drivers) -> dict[str, str]:
    package = package_folder("adcs")
    drivers = driver_sources.bundled_drivers() if drivers is None else drivers
    own = {driver_sources.path_of(driver): driver.source for driver in drivers if driver.name not in BUNDLED}
    added = {name: flattened_outsider(source, package) for name, source in own.items()}
    return flattened(package) | added | {driver_sources.DISPATCH_PATH: driver_sources.dispatch_source(drivers)}


@cache
def _module_sources(keep_viper: bool, features: tuple[str, ...], drivers: Drivers = None) -> dict[str, str]:
    return {name: for_board(source, name, keep_viper, features) for name, source in _flat_sources(drivers).items()}


def module_sources(
    keep_viper: bool, features: Iterable[str] = FEATURES, word_bits: int = 64, drivers: Drivers = None
) -> dict[str, str]:
    """The hand-written modules, by path within the bundle. They are the same for any `word_bits`."""
    return dict(_module_sources(keep_viper, tuple(features), drivers))


@dataclass(frozen=True)
class Compiled:
    laws: tuple[str, ...] = tuple(GAINS)
    features: tuple[str, ...] = tuple(FEATURES)
    entries: tuple[str, ...] = ALL_ENTRIES
    drivers: Drivers = None

    @cached_property
    def core(self) -> "Core":
        # Imported here because what is cached needs no CasADi.
        from adcs_laws import library

        from .compiler.core import Core

        sources = module_sources(False, self.features, drivers=self.drivers)
        own = {
            driver_sources.path_of(driver): driver.path for driver in self.drivers or () if driver.name not in BUNDLED
        }
        return Core(library.load(self.laws, self.features), sources, origins(package_folder("adcs")) | own)

    def module_source(self, module: str) -> str:
        """For CPython. Only the module that is asked for is preprocessed."""
        name = f"adcs/{module}.py"
        return for_board(_flat_sources(self.drivers)[name], name, False, self.features)

    def layout_source(self) -> str:
        def generate() -> bytes:
            from .compiler import module

            return module.layout_source(self.core.shape, self.core.files.values()).encode()

        return cached_file("layout", (self.laws, self.features, self.drivers), generate).decode()

    def python_kernels(self) -> str:
        def generate() -> bytes:
            from .compiler import module

            return module.python_source(self.core.library).encode()

        return cached_file("kernels", (self.laws, self.features), generate).decode()

    def object_file(self, machine: Machine) -> bytes:
        key = (self, machine, version("llvmlite"))
        return cached_file("object", key, lambda: machines.object_file(self.core.text(self.entries), machine))

    def native_module(self, architecture: str, family: str = "") -> bytes:
        """`adcs/core.mpy`."""
        machine = machine_for(architecture, family)

        def generate() -> bytes:
            from .compiler.native_module import wrap

            entries = self.core.integer_counts(self.entries)
            return wrap(self.object_file(machine), entries, self.core.shape, machine, mpy.number_of(architecture))

        return cached_file("native", (self, architecture, machine, version("llvmlite")), generate)
