"""Putting the orbit that a file gives into the scenario, so that its results and a campaign's workers need no file."""

from pathlib import Path
from typing import Any

from adcs_ground.orbit_uplink import utc_time
from adcs_ground.standards.orbit_file import read_orbit
from adcs_ground.standards.state_vector import StateVector
from adcs_interface.documents import KeyProblem
from adcs_interface.errors import InputError
from adcs_interface.units import same_key


def _spelling(table: Any, name: str) -> str | None:
    keys = table if isinstance(table, dict) else ()
    return next((key for key in keys if str(key).strip().lower() == name), None)


def _value(table: Any, name: str) -> Any:
    return table[key] if (key := _spelling(table, name)) else None


def look_beside(scenario: dict[str, Any], folder: Path) -> None:
    """Makes a relative `orbit_file` start from that folder."""
    environment = _value(scenario, "environment")
    if (key := _spelling(environment, "orbit_file")) and isinstance(environment[key], str) and environment[key].strip():
        environment[key] = str(folder.absolute() / Path(environment[key].replace("\\", "/")).expanduser())


def self_contained(scenario: dict[str, Any]) -> dict[str, Any]:
    """The scenario's table without `orbit_file`. A fault is left in it, for validation to name."""
    key = _spelling(scenario, "environment")
    try:
        return scenario | {key: with_orbit_read(scenario[key])} if key else scenario
    except KeyProblem:
        return scenario


def with_orbit_read(environment: Any) -> Any:
    """The table with `tle`, `omm` or a state in place of `orbit_file` and `satellite`."""
    path, satellite, start = (_value(environment, name) for name in ("orbit_file", "satellite", "start_utc"))
    if path is None:
        if satellite is not None:
            raise KeyProblem("satellite", "this chooses from orbit_file, which is not given")
        return environment
    if not isinstance(path, str | Path) or not str(path).strip():
        raise KeyProblem("orbit_file", f"expected a file's name, got {path!r:.80}")
    if str(_value(environment, "kind")).strip().lower() != "orbit":
        raise KeyProblem("orbit_file", 'needs environment.kind = "orbit"')
    for name in ("tle", "omm", "frame", "position_m", "velocity_m_s"):
        if any(same_key(key, name) for key in environment):
            raise KeyProblem(name, "give either this or orbit_file, not both")
    try:
        start = None if start is None else utc_time(start)
    except ValueError as error:
        raise KeyProblem("start_utc", str(error)) from None
    try:
        orbit = read_orbit(Path(path).expanduser(), satellite, start)
    except InputError as error:
        raise KeyProblem("orbit_file", str(error)) from None
    read = {_spelling(environment, name) for name in ("orbit_file", "satellite", "start_utc")}
    rest = {key: value for key, value in environment.items() if key not in read}
    if not isinstance(orbit, StateVector):
        return rest | {orbit.kind.lower(): orbit.text} | ({"start_utc": start} if start else {})
    if start not in (None, orbit.epoch):
        raise KeyProblem("start_utc", f"a run starts at its state's epoch, {orbit.epoch.isoformat()}; leave this out")
    state = {"frame": orbit.frame, "position_m": list(orbit.position_m), "velocity_m_s": list(orbit.velocity_m_s)}
    return rest | state | {"start_utc": orbit.epoch}
