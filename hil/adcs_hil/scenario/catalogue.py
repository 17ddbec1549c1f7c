"""Finding scenarios and campaigns, bundled or on disk, and reading and writing scenario files."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from adcs_boards.profiles import catalogue as boards
from adcs_interface.documents import as_written, read_toml, validate
from adcs_interface.errors import InputError
from adcs_interface.laws import is_law_file
from adcs_interface.own_law import LawFile, laws_beside, with_law_files
from adcs_interface.parameter import plain, suggestion

from . import checks
from .members import GRAPH_PARAMETERS, OWN_TABLES, members_of
from .model import Scenario
from .orbit_files import look_beside


class Shelf:
    """The bundled files of one kind."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.paths = {path.stem: path for path in sorted((Path(__file__).parents[1] / kind / "bundled").glob("*.toml"))}

    def bundled(self, name: str) -> Path:
        wanted = name.lower().removesuffix(".toml").replace("_", "-")
        if wanted not in self.paths:
            hint = suggestion(wanted, self.paths) or f"; `adcs {self.kind}s` lists them"
            if other := next((shelf for shelf in (SCENARIOS, CAMPAIGNS) if wanted in shelf.paths), None):
                hint = f"; it is a {other.kind}"
            raise InputError(f"{name}: no such file, and no bundled {self.kind} has that name{hint}")
        return self.paths[wanted]

    def locate(self, name_or_path: str, beside: Path = Path()) -> Path:
        """A file wins over a bundled one of the same name, and that over a folder."""
        path = beside / os.path.expanduser(name_or_path)
        if name_or_path and os.path.exists(path) and not (os.path.isdir(path) and name_or_path.lower() in self.paths):
            return path
        return self.bundled(name_or_path)


SCENARIOS, CAMPAIGNS = Shelf("scenario"), Shelf("campaign")
BUNDLED, bundled, locate = SCENARIOS.paths, SCENARIOS.bundled, SCENARIOS.locate


Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Given:
    """A scenario, with what the user called it and the table as it was written."""

    name: str
    label: str
    table: dict[str, Any]
    scenario: Scenario

    def warnings(self) -> list[str]:
        return [f"{self.label}: {as_written(text, self.table)}" for text in checks.warnings(self.scenario)]


def read(source: Source) -> Given:
    """A bundled name, a file, or a table, in which files are named from the current folder."""
    if isinstance(source, Mapping):
        table = with_files_beside(plain(source), Path())
        return Given("scenario", "scenario", table, validate(Scenario, table, "scenario"))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a bundled name, a path or a dict, not {source!r:.60}")
    path = locate(os.fspath(source))
    if is_law_file(path.name):
        raise InputError(f'{path}: this is a law; fly a scenario that has law = "{path.name}" under [flight]')
    table = read_table(path)
    return Given(path.stem, os.fspath(source), table, validate(Scenario, table, path))


def load(name_or_path: Source) -> Scenario:
    return read(name_or_path).scenario


def read_table(path: Path) -> dict[str, Any]:
    return with_files_beside(read_toml(path), path.parent)


def with_files_beside(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A profile's file is looked for beside the scenario first, and an orbit's or a law's only there."""
    table = laws_beside(table, folder)
    look_beside(table, folder)
    for key, value in table.items():
        if key.strip().lower() == "board" and isinstance(value, str) and os.path.isfile(folder / value):
            table[key] = boards.load(str(folder / value)).to_table()
        elif key.strip().lower() == "board" and isinstance(value, dict):
            boards.with_files_beside(value, folder)
    return table


def resolved_table(scenario: Scenario) -> dict[str, Any]:
    """The scenario with every default written out, so that it repeats the run in later releases too."""
    table = scenario.to_table()
    table["spacecraft"] = scenario.spacecraft.hardware | table["spacecraft"]
    table["flight"] = scenario.flight_settings
    if scenario.formation:
        for own, member in zip(table["formation"]["members"], map(resolved_table, members_of(scenario)), strict=True):
            for name in OWN_TABLES:
                differing = {key: value for key, value in member[name].items() if value != table[name].get(key)}
                own[name] = {key: value for key, value in differing.items() if key not in GRAPH_PARAMETERS}
            # In full, so that a campaign can vary one item of a list.
            own["initial"] = member["initial"]
    return table


def resolved_text(scenario: Scenario) -> str:
    return tomli_w.dumps(resolved_table(scenario))


def write_resolved(scenario: Scenario, path: Path) -> None:
    """With a copy of a team's law beside it, so that it repeats the run after the law is edited."""

    def copied(law: str) -> str:
        if not isinstance(law, LawFile):
            return law
        name = f"{Path(law).stem}-{hashlib.sha256(law.source.encode()).hexdigest()[:8]}.py"
        path.with_name(name).write_text(law.source, encoding="utf-8")
        return name

    path.write_text(tomli_w.dumps(with_law_files(resolved_table(scenario), copied)), encoding="utf-8")
