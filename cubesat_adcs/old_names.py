"""The import names of earlier releases, and where each leads now. Nothing is loaded until its old name is used.

Each package that had such names imports this module, which therefore imports nothing of the project.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import CodeType, ModuleType
from typing import Any

# A module that was split leads to each of its parts. A package takes all that it holds along.
MOVED: dict[str, str | tuple[str, ...]] = {
    "adcs_boards.bench_cases": "adcs_boards.benchmarks.bench_cases",
    "adcs_boards.board_bench": "adcs_boards.benchmarks.board_bench",
    "adcs_boards.catalogue": "adcs_boards.profiles.catalogue",
    "adcs_boards.kernel_bench": "adcs_boards.benchmarks.kernel_bench",
    "adcs_boards.machine_code": "cubesat_adcs.earlier.machine_code",
    "adcs_boards.preprocess": "adcs_boards.compiler.preprocess",
    "adcs_boards.profile": ("adcs_boards.profiles.profile", "adcs_boards.profiles.wiring"),
    "adcs_boards.profile_checks": "adcs_boards.profiles.checks",
    "adcs_cli": "cubesat_adcs.cli",
    "adcs_cli.commands.bench_board": "cubesat_adcs.cli.commands.bench.board",
    "adcs_cli.commands.bench_formation": "cubesat_adcs.cli.commands.bench.formation",
    "adcs_cli.commands.bench_ground": "cubesat_adcs.cli.commands.bench.ground",
    "adcs_cli.commands.bench_kernels": "cubesat_adcs.cli.commands.bench.kernels",
    "adcs_cli.commands.bench_sim": "cubesat_adcs.cli.commands.bench.sim",
    "adcs_cli.commands.bridge": "cubesat_adcs.cli.commands.ground.bridge",
    "adcs_cli.commands.build": "cubesat_adcs.cli.commands.board.build",
    "adcs_cli.commands.calibrate": "cubesat_adcs.cli.commands.board.calibrate",
    "adcs_cli.commands.campaign": "cubesat_adcs.cli.commands.simulator.campaign",
    "adcs_cli.commands.compare": "cubesat_adcs.cli.commands.simulator.compare",
    "adcs_cli.commands.dictionary": "cubesat_adcs.cli.commands.ground.dictionary",
    "adcs_cli.commands.export": "cubesat_adcs.cli.commands.ground.export",
    "adcs_cli.commands.flash": "cubesat_adcs.cli.commands.board.flash",
    "adcs_cli.commands.monitor": "cubesat_adcs.cli.commands.ground.monitor",
    "adcs_cli.commands.report": "cubesat_adcs.cli.commands.ground.report",
    "adcs_cli.commands.run": "cubesat_adcs.cli.commands.simulator.run",
    "adcs_cli.commands.scenarios": "cubesat_adcs.cli.commands.simulator.scenarios",
    "adcs_cli.commands.send": "cubesat_adcs.cli.commands.ground.send",
    "adcs_cli.commands.size": "cubesat_adcs.cli.commands.simulator.size",
    "adcs_cli.commands.xtce": "cubesat_adcs.cli.commands.ground.xtce",
    "adcs_ground.bridge": "adcs_ground.link.bridge",
    "adcs_ground.codec": "adcs_ground.link.codec",
    "adcs_ground.link": "adcs_ground.link.port",
    "adcs_ground.loss": "adcs_ground.link.loss",
    "adcs_ground.server": "adcs_ground.link.server",
    "adcs_ground.tle": "adcs_ground.standards.tle",
    "adcs_ground.xtce": "adcs_ground.standards.xtce",
    "adcs_hil.ahrs_emulator": "adcs_hil.devices.ahrs_emulator",
    "adcs_hil.ahrs_line": "adcs_hil.devices.ahrs_line",
    "adcs_hil.ahrs_model": "adcs_hil.devices.ahrs_model",
    "adcs_hil.basilisk": "adcs_hil.benchmarks.basilisk",
    "adcs_hil.board_channel": "adcs_hil.targets.board_channel",
    "adcs_hil.catalogue": "adcs_hil.scenario.catalogue",
    "adcs_hil.channels": "adcs_hil.targets.channels",
    "adcs_hil.crosslink": "adcs_hil.devices.crosslink",
    "adcs_hil.drivers": "adcs_hil.devices.drivers",
    "adcs_hil.ephemeris": "adcs_hil.physics.ephemeris",
    "adcs_hil.estimates": "adcs_hil.judge.estimates",
    "adcs_hil.fast": "adcs_hil.targets.fast",
    "adcs_hil.fast_fleet": "adcs_hil.formations.fast_fleet",
    "adcs_hil.fault_keys": "adcs_hil.scenario.fault_keys",
    "adcs_hil.faults": "adcs_hil.devices.faults",
    "adcs_hil.figures": "adcs_hil.scenario.figures",
    "adcs_hil.fleet": "adcs_hil.formations.fleet",
    "adcs_hil.formation": "adcs_hil.formations.run",
    "adcs_hil.formation_bench": "adcs_hil.benchmarks.formation_bench",
    "adcs_hil.formation_keys": ("adcs_hil.scenario.formation_keys", "adcs_hil.scenario.members"),
    "adcs_hil.ideal": "adcs_hil.devices.ideal",
    "adcs_hil.ideal_keys": "adcs_hil.scenario.ideal_keys",
    "adcs_hil.law_figures": "adcs_hil.judge.law_figures",
    "adcs_hil.lock_step": "adcs_hil.targets.lock_step",
    "adcs_hil.mip": "adcs_hil.devices.mip",
    "adcs_hil.orbit": "adcs_hil.physics.orbit",
    "adcs_hil.orbit_checks": "adcs_hil.scenario.orbit_checks",
    "adcs_hil.orbit_keys": "adcs_hil.scenario.orbit_keys",
    "adcs_hil.orbit_scoring": "adcs_hil.judge.orbit_scoring",
    "adcs_hil.orbit_sensors": "adcs_hil.devices.orbit_sensors",
    "adcs_hil.plant": "adcs_hil.physics.plant",
    "adcs_hil.real_time": "adcs_hil.targets.real_time",
    "adcs_hil.rotation": "adcs_hil.physics.rotation",
    "adcs_hil.scenario": ("adcs_hil.scenario.model", "adcs_hil.scenario.tables"),
    "adcs_hil.scenario_checks": "adcs_hil.scenario.checks",
    "adcs_hil.scenario_keys": "adcs_hil.scenario.keys",
    "adcs_hil.scoring": "adcs_hil.judge.scoring",
    "adcs_hil.second_order": "adcs_hil.physics.second_order",
    "adcs_hil.sim_bench": "adcs_hil.benchmarks.sim_bench",
    "adcs_hil.targets": "adcs_hil.targets.choice",
    "adcs_hil.thruster_keys": (
        "adcs_hil.scenario.thruster_keys",
        "adcs_hil.scenario.thruster_checks",
        "adcs_hil.scenario.tables",
    ),
    "adcs_hil.thrusters": "adcs_hil.physics.thrusters",
    "adcs_hil.vectors": "adcs_hil.physics.vectors",
    "adcs_interface.board_packets": "adcs_interface.packets.board",
    "adcs_interface.board_signals": "adcs_interface.signals.board",
    "adcs_interface.formation_signals": "adcs_interface.signals.formation",
    "adcs_interface.law_packets": "adcs_interface.packets.laws",
    "adcs_interface.mission_packets": "adcs_interface.packets.orbit",
    "adcs_interface.mission_signals": ("adcs_interface.signals.orbit", "adcs_interface.signals.health"),
    "adcs_interface.optional": "adcs_interface.signals.by_feature",
    "adcs_interface.optional_packets": "adcs_interface.packets.formation_thrust",
    "adcs_interface.thrust_signals": "adcs_interface.signals.thrust",
    "adcs_laws.allocation.bdot": ("adcs_laws.allocation.detumbling", "adcs_laws.allocation.capacity"),
    "adcs_laws.control.adoption": "adcs_laws.control.parts.adoption",
    "adcs_laws.control.certainty_equivalence": "adcs_laws.control.parts.certainty_equivalence",
    "adcs_laws.control.errors": "adcs_laws.control.parts.errors",
    "adcs_laws.control.estimate": "adcs_laws.control.parts.estimate",
    "adcs_laws.control.gains": "adcs_laws.control.parts.gains",
    "adcs_laws.control.handover": "adcs_laws.control.parts.handover",
    "adcs_laws.control.hybrid": "adcs_laws.control.parts.hybrid",
    "adcs_laws.control.rate_aware": "adcs_laws.control.parts.rate_aware",
    "adcs_laws.control.regression": "adcs_laws.control.parts.regression",
    "adcs_laws.control.regulator": "adcs_laws.control.parts.regulator",
    "adcs_laws.control.so3": "adcs_laws.control.parts.so3",
    "adcs_laws.control.surface": "adcs_laws.control.parts.surface",
    "adcs_laws.control.switching": "adcs_laws.control.parts.switching",
    "adcs_laws.control.virtual_system": "adcs_laws.control.parts.virtual_system",
    "adcs_laws.estimation.sun_sensors": ("adcs_laws.estimation.sun_direction", "adcs_laws.health.sun_sensors"),
}

# Names that left a module which is still there, by where they are now. That module's `__getattr__` is a `forwarder`.
LEFT = {
    "adcs_boards.bundle": {"cubesat_adcs.earlier.sources": "sources sources_for"},
    "adcs_boards.compiler.module": {"cubesat_adcs.earlier.sources": "BackEnd law_dispatch programs source"},
    "adcs_boards.mpy": {"cubesat_adcs.earlier.machine_code": "assembly_functions"},
    "adcs_interface.tables": {
        "cubesat_adcs.earlier.tables": "COMMAND_BYTES FLAGGED_COMMANDS FLAGGED_HIL_INPUTS FLAGGED_HIL_OUTPUTS "
        "INTEGER_BIT MIP_ROWS_END ROWS_END SETTER_PARAMETER_IDS TELEMETRY_BY_PHASE byte_map"
    },
}

# The compilers that the one compiler replaced, and what to use for each.
RETIRED = {
    "adcs_boards.compiler.llvm": "adcs_boards.compiler.kernel_text",
    "adcs_boards.compiler.thumb": "adcs_boards.compiler.kernel_text",
    "adcs_boards.viper": "adcs_boards.compiled",
    "adcs_hil.compiled_flight": "adcs_hil.targets.compiled_flight",
}


def _homes(old_name: str) -> tuple[str, ...]:
    """Empty for a name that has not moved."""
    package, _, rest = old_name.partition(".")
    if rest and package in MOVED and old_name not in MOVED:
        return (f"{MOVED[package]}.{rest}",)
    homes = MOVED.get(old_name, ())
    return (homes,) if isinstance(homes, str) else homes


def forwarder(old_name: str) -> Callable[[str], Any]:
    """The `__getattr__` of what stands in place of a module: a package of the same name, or a view of its parts."""

    def look_up(name: str) -> Any:
        for home, names in LEFT.get(old_name, {}).items():
            if name in names.split():
                return getattr(import_module(home), name)
        if name == "__all__" and _homes(old_name):
            return [item for home in _homes(old_name) for item in vars(import_module(home)) if item[0] != "_"]
        # `from package import module` asks here first, and must not load the package's other modules.
        if not name.startswith("__") and not _exists(f"{old_name}.{name}"):
            for module in map(import_module, _homes(old_name)):
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {old_name!r} has no attribute {name!r}")

    return look_up


def _exists(name: str) -> bool:
    """Whether the module is on disk. This imports the packages above it."""
    folders = getattr(import_module(name.rpartition(".")[0]), "__path__", None)
    return folders is not None and PathFinder.find_spec(name, folders) is not None


class _OldNames:
    """A finder and a loader. An old name gives the very module of the new one, so that patches and pickles hold."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in RETIRED:
            raise ImportError(f"{name} was a compiler that is gone; see {RETIRED[name]}", name=name)
        homes = _homes(name)
        if not homes or homes[0].startswith(f"{name}.") or not _exists(homes[0]):
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = _homes(module.__name__)
        if len(homes) == 1:
            sys.modules[module.__name__] = import_module(homes[0])
        else:
            vars(module)["__getattr__"] = forwarder(module.__name__)

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return compile(f"import runpy; runpy.run_module({_homes(name)[0]!r}, None, '__main__', True)", name, "exec")


# First, since the finder of files would load a moved package's modules a second time under their old names.
sys.meta_path.insert(0, _OldNames())
