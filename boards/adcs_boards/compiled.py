"""The compiled core of a build, in each form that something runs. All of it is cached."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING

from adcs_interface.features import FEATURES
from adcs_interface.laws import GAINS, OWN

from . import mpy
from .cache import cached_file, package_folder
from .compiler import machines
from .compiler.flatten import flattened, flattened_outsider, origins
from .compiler.machines import Machine
from .compiler.preprocess import for_board
from .drivers import sources as driver_sources
from .drivers.facts import BUNDLED, Driver

if TYPE_CHECKING:
    from adcs_interface.own_law import LawFile

    from .compiler.core import Core
    from .own_law.tracing import TracedLaw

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


def traced(law: "LawFile | None") -> "TracedLaw | None":
    """Raises InputError with the file and the line of any mistake."""
    if law is None:
        return None
    from .own_law.tracing import trace

    return trace(law)


@dataclass(frozen=True)
class Compiled:
    laws: tuple[str, ...] = tuple(GAINS)
    features: tuple[str, ...] = tuple(FEATURES)
    entries: tuple[str, ...] = ALL_ENTRIES
    drivers: Drivers = None
    own_law: "TracedLaw | None" = None

    @cached_property
    def core(self) -> "Core":
        # Imported here because what is cached needs no CasADi.
        from adcs_laws import library

        from .compiler.core import Core

        sources = module_sources(False, self.features, drivers=self.drivers)
        own = {
            driver_sources.path_of(driver): driver.path for driver in self.drivers or () if driver.name not in BUNDLED
        }
        built = library.load((law for law in self.laws if law != OWN), self.features)
        files = origins(package_folder("adcs")) | own
        if not (law := self.own_law):
            return Core(built, sources, files)
        built = law.added_to(built)
        return Core(built, sources, files, law.parameter_rows(built.layout), () if law.digest else law.kernels)

    @cached_property
    def _outlined(self) -> "Compiled":
        return replace(self, own_law=self.own_law.outline()) if self.own_law else self

    def module_source(self, module: str) -> str:
        """For CPython. Only the module that is asked for is preprocessed."""
        name = f"adcs/{module}.py"
        return for_board(_flat_sources(self.drivers)[name], name, False, self.features)

    def layout_source(self) -> str:
        def generate() -> bytes:
            from .compiler import module

            return module.layout_source(self.core.shape, self.core.files.values()).encode()

        return cached_file("layout", replace(self._outlined, entries=()), generate).decode()

    def python_kernels(self) -> str:
        def generate() -> bytes:
            from .compiler import module

            return module.python_source(self.core.library, self.core.own_rows).encode()

        return cached_file("kernels", (self.laws, self.features, self.own_law), generate).decode()

    def object_file(self, machine: Machine) -> bytes:
        key = (self, machine, version("llvmlite"))
        return cached_file("object", key, lambda: machines.object_file(self.core.text(self.entries), machine))

    def desktop_objects(self, machine: Machine) -> list[bytes]:
        """A team's law is an object of its own, so that an edit of its equations compiles nothing else."""
        if not (law := self.own_law):
            return [self.object_file(machine)]

        def generate() -> bytes:
            from .compiler import kernel_text

            return machines.object_file(kernel_text.on_their_own(law.programs(self.core.library.layout)), machine)

        key = (self, machine, version("llvmlite"))
        return [self._outlined.object_file(machine), cached_file("law", key, generate)]

    def native_module(self, architecture: str, family: str = "") -> bytes:
        """`adcs/core.mpy`."""
        machine = machine_for(architecture, family)

        def generate() -> bytes:
            from .compiler.native_module import wrap

            entries = self.core.integer_counts(self.entries)
            objects = self.desktop_objects(machine) if family == DESKTOP else [self.object_file(machine)]
            return wrap(objects, entries, self.core.shape, machine, mpy.number_of(architecture))

        return cached_file("native", (self, architecture, family == DESKTOP, machine, version("llvmlite")), generate)
