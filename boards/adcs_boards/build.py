"""A firmware for one board and one config: its compiled files, and a manifest that describes them."""

import hashlib
import json
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from adcs_interface import DUTY_FULL
from adcs_interface.config import Config, defaults
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.documents import KeyProblem
from adcs_interface.errors import InputError
from adcs_interface.keys import Key, write_private
from adcs_interface.tables import parameter_records

from . import bundle
from .compiled import BOARD_ENTRIES, FLIGHT_ENTRIES, MACHINES, Compiled, traced
from .own_law.manifest import own_law_facts
from .profiles import building, suitability
from .profiles.profile import Profile

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
MAIN = "main.py"
_HOLDS_KEY = "adcs/build.mpy"

# Fitted to whole builds loaded on a Cortex-M, with room for the drivers' buffers: all code is loaded into the heap.
_HEAP_BYTES_PER_FILE_BYTE = 1.04
_HEAP_BYTES_FOR_STATE = 22_000
# For loading, saving parameters and writing a traceback.
_SPARE_HEAP_BYTES = 32_000


@dataclass(frozen=True)
class Build:
    manifest: dict[str, Any]
    files: dict[str, bytes]

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self.files.values()))


def make(name: str, profile: Profile, config: Config, flight: bool = False, key: Key | None = None) -> Build:
    """`name` is the board's, for the manifest. A flight build has no HIL. With a key, commands must be signed."""
    if key and profile.architecture not in MACHINES:
        raise InputError(f"a key needs compiled code, and the architecture of {name} is {profile.architecture}")
    config = building.config_for(profile, config)
    try:
        _check_against_wiring(defaults() | config.settings, profile)
    except KeyProblem as problem:
        raise InputError(f"the config does not suit {name}: {problem.key}: {problem}") from None
    wiring = profile.model_dump(exclude={"description", "reserved_pins"})
    if "orbit" not in config.features:
        wiring["sun_sensors"] = None
    elif profile.sun_sensors:
        wiring["sun_sensors"]["baud"] = profile.sun_sensors.clock_hz
    wiring["wheel_duty_margin"] = round(profile.wheel_duty_margin * DUTY_FULL)
    wiring = building.board_tables(profile, wiring)
    core_entries = (FLIGHT_ENTRIES if flight else BOARD_ENTRIES) + ("fit",) * ("parts" in config.features)
    features = config.features + ("i2c_target",) * bool(profile.i2c_target) + ("authentication",) * bool(key)
    core = Compiled(config.laws, features, core_entries, building.drivers_of(profile), traced(config.own_law))
    records = parameter_records(config.settings, config.parameters)
    constants = {"FLIGHT": flight, "WIRING": _without_values(wiring), "PARAMETERS": records}
    constants["KEY"] = key.secret if key else b""
    generated = {"adcs/build.py": "".join(f"{label} = {value!r}\n" for label, value in constants.items())}
    entries = ["board", f"family_{profile.family}"]
    entries += ["board_hil"] * (not flight) + ["sun_sensors"] * bool(wiring["sun_sensors"])
    entries += ["pulse_counter"] * profile.has_pulse_wheels
    entries += ["i2c_target"] * bool(profile.i2c_target)
    modules = bundle.modules(core, profile.architecture, entries, generated, profile.family)
    files = {f"adcs/{module}.mpy": data for module, data in modules.items()}
    heap_bytes = round(_HEAP_BYTES_PER_FILE_BYTE * sum(map(len, files.values()))) + _HEAP_BYTES_FOR_STATE
    if heap_bytes + _SPARE_HEAP_BYTES > profile.heap_bytes:
        raise InputError(
            f"the build will not fit: it needs about {heap_bytes} bytes of RAM and {_SPARE_HEAP_BYTES} to spare, "
            f"and {name} has {profile.heap_bytes}; name fewer laws or features, or use a larger board"
        )
    files[MAIN] = core.module_source("main").encode()
    manifest = {
        "format_version": FORMAT_VERSION,
        "release": version("cubesat-adcs"),
        "dictionary_hash": DICTIONARY_HASH,
        "board": name,
        "family": profile.family,
        "architecture": profile.architecture,
        "maintenance_pin": profile.maintenance_pin,
        "link": "uart" if profile.link else "usb",
        "flight": flight,
        "authenticated": bool(key),
        "laws": list(config.laws),
        "features": list(config.features),
        "parameters": config.settings,
        **own_law_facts(config),
        "ram_estimate_bytes": heap_bytes,
        "ram_available_bytes": profile.heap_bytes,
        "files": {path: _describe(data) for path, data in files.items()},
    }
    return Build(manifest, files)


def _describe(data: bytes) -> dict[str, Any]:
    return {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}


def _without_values(item: Any) -> Any:
    """Every section has `values`, for parameters, which a profile has none of."""
    if isinstance(item, dict):
        return {key: _without_values(value) for key, value in item.items() if key != "values"}
    return [_without_values(value) for value in item] if isinstance(item, list) else item


def _check_against_wiring(settings: dict[str, Any], profile: Profile) -> None:
    suitability.check(settings, profile)
    if suitability.lacks_sun_sensors(settings, profile):
        advice = 'add them, or for HIL alone remove the key and give features = ["orbit"] under [build]'
        raise KeyProblem("sensors", f'"orbit" needs sun sensors, and the profile has no [sun_sensors]; {advice}')


def write(build: Build, folder: Path) -> None:
    """Replaces an earlier build, and nothing else."""
    try:
        earlier = _listed_files(folder) if (folder / MANIFEST).exists() else []
        for name in build.files:
            if (folder / name).exists() and name not in earlier:
                raise InputError(f"{folder / name} is in the way, and is not of an earlier build; use another --out")
        for name in earlier:
            (folder / name).unlink(missing_ok=True)
        (folder / "adcs").mkdir(parents=True, exist_ok=True)
        # First, so that a write that is cut short can be repeated.
        (folder / MANIFEST).write_text(json.dumps(build.manifest, indent=2) + "\n", encoding="utf-8")
        for name, data in build.files.items():
            if name == _HOLDS_KEY and build.manifest.get("authenticated"):
                write_private(folder / name, data)
            else:
                (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the build there: {error.strerror}") from None


def read(folder: Path) -> Build:
    try:
        manifest = _read_manifest(folder)
        files = {name: (folder / name).read_bytes() for name in manifest["files"]}
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; `adcs build` writes it") from None
    for name, data in files.items():
        if _describe(data) != manifest["files"][name]:
            raise InputError(f"{folder / name} has changed since it was built; build it again")
    return Build(manifest, files)


def _listed_files(folder: Path) -> list[str]:
    return list(_read_manifest(folder)["files"])


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} is of a later release; upgrade this one")
        whole = {"board", "family", "architecture", "maintenance_pin", "link"} <= manifest.keys()
        modules = manifest["files"].keys() - {MAIN}
        if whole and MAIN in manifest["files"] and all(re.fullmatch(r"adcs/\w+\.mpy", name) for name in modules):
            return manifest
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not the manifest of a build")
