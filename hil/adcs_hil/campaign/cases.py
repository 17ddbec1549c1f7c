"""A campaign's cases. Each follows from the file and its own number alone."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from adcs_interface.documents import as_written, read_toml, validate
from adcs_interface.errors import InputError
from adcs_interface.own_law import LawFile, laws_beside, with_law_files
from adcs_interface.parameter import plain

from ..scenario import catalogue
from ..scenario import checks as scenario_checks
from ..scenario.model import Scenario
from ..scenario.orbit_files import look_beside, self_contained
from .definition import Definition, read_definition
from .distributions import Choice
from .keys import Draft, declared_path, lowered, parse_path

# Checking every case of a large campaign would hold up its start.
_CHECKED_FIRST = 300
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Case:
    number: int
    # What the sweep and the dispersions gave each of their keys.
    values: dict[str, Any]
    table: dict[str, Any]


class Campaign:
    def __init__(self, name_or_path: catalogue.Source, cases: int | None = None) -> None:
        """A table names files from the current folder, and its `scenario` may be a table too."""
        self._own_scenario: dict[str, Any] | None = None
        if isinstance(name_or_path, Mapping):
            self.path, table = Path("campaign"), plain(name_or_path)
            if isinstance(table.get("scenario"), dict):
                self._own_scenario = catalogue.with_files_beside(table.pop("scenario"), Path())
        else:
            self.path = catalogue.CAMPAIGNS.locate(str(name_or_path))
            table = read_toml(self.path)
        self.name, self._file = self.path.stem, lowered(table)
        self.definition = read_definition(table, self.path)
        if cases is not None:
            self.definition = validate(Definition, self._file | {"cases": cases}, "--cases")
        # Each law's file is read once, so that an edit during the campaign changes no case.
        self._laws: dict[str, LawFile] = {}
        self._with_laws(self._file)
        self._base, resolved = self._read_scenario()
        self._common = Draft(self._base, resolved)
        for key, value in self.definition.set.items():
            self._change(self._common, "set", key, value)
            self._common.resolve_again(self._resolved_if_valid)

    @property
    def numbers(self) -> range:
        return range(1, self.definition.total + 1)

    @property
    def identity(self) -> str:
        """All that decides what case N is. More `cases` only add to the end."""
        changes = [list(self._file.get(part, {}).items()) for part in ("set", "sweep", "disperse")]
        return json.dumps(
            [self_contained(self._base), self.definition.seed, changes, *self.law_sources.values()], default=str
        )

    @property
    def law_sources(self) -> dict[str, str]:
        """By path. They go with each job, since a worker may be on another computer."""
        return {path: law.source for path, law in self._laws.items()}

    def _with_laws(self, table: dict[str, Any]) -> dict[str, Any]:
        def read_once(path: str) -> LawFile:
            if path not in self._laws:
                self._laws[path] = LawFile(path)
            return self._laws[path]

        found: dict[str, Any] = with_law_files(laws_beside(table, self.path.parent), read_once)
        return found

    def point(self, number: int) -> tuple[int, ...]:
        """For each key of the sweep, which of its values this case has. The last key changes fastest."""
        rest, indexes = number - 1, []
        for values in reversed(self.definition.sweep.values()):
            rest, index = divmod(rest, len(values))
            indexes.append(index)
        return tuple(reversed(indexes))

    def swept_values(self, point: tuple[int, ...]) -> dict[str, Any]:
        return {key: values[index] for (key, values), index in zip(self.definition.sweep.items(), point, strict=True)}

    def case(self, number: int) -> Case:
        if number not in self.numbers:
            raise InputError(f"{self.path}: there is no case {number}; they run from 1 to {len(self.numbers)}")
        draft, values = Draft(self._common.table, self._common.resolved), self.swept_values(self.point(number))
        for key, value in values.items():
            self._change(draft, "sweep", key, value)
            # A word or a table, such as a preset, can change other keys' defaults.
            if isinstance(value, str | dict):
                draft.resolve_again(self._resolved_if_valid)
        if values and self.definition.disperse:
            draft.resolve_again(self._resolved_if_valid)
        # Every point of a sweep gets the same draws, so that only the swept keys set them apart.
        stream = f"{self.definition.seed} {(number - 1) // self.definition.points}"
        if ("seed",) not in map(parse_path, [*self.definition.set, *self.definition.sweep]):
            draft.set(("seed",), int(Random(stream).random() * 2**53))
        for key, distribution in self.definition.disperse.items():
            # A stream for each key, so that adding one does not change the others. Its unit makes no difference.
            path = parse_path(key)
            try:
                with draft.in_orbit():
                    values[key] = distribution.draw(Random(f"{stream} {declared_path(path)}"), draft.get(path))
                draft.set(path, values[key])
                look_beside(draft.table, self.path.parent)
                if isinstance(distribution, Choice):
                    draft.resolve_again(self._resolved_if_valid)
            except ValueError as error:
                raise InputError(f"{self.path}: disperse.{key}: {error}") from None
        return Case(number, values, self._with_laws(self_contained(draft.table)))

    def scenario(self, number: int) -> Scenario:
        return validate(Scenario, self.case(number).table, f"{self.path}: case {number}")

    def scenario_text(self, number: int) -> str:
        return catalogue.resolved_text(self.scenario(number))

    @property
    def headline_figures(self) -> list[str]:
        return list(dict.fromkeys([self.definition.figure, *self.scenario(1).expect]))

    def check(self) -> list[str]:
        """Finds mistakes before anything flies, in every point of the sweep and the first cases. Returns warnings."""
        # By its words alone, since a warning's numbers differ from case to case.
        first: dict[str, str] = {}
        for number in self.numbers[: max(self.definition.points, _CHECKED_FIRST)]:
            for warning in scenario_checks.warnings(self.scenario(number)):
                if (words := re.sub(r"[\d.]+(e[+-]\d+)?", "", warning)) not in first:
                    first[words] = f"case {number}: {as_written(warning, self.case(number).table)}"
        return list(first.values())[:_MOST_WARNINGS]

    def _read_scenario(self) -> tuple[dict[str, Any], dict[str, Any]]:
        if (table := self._own_scenario) is not None:
            table = self._with_laws(table)
            return table, catalogue.resolved_table(validate(Scenario, table, f"{self.path}: scenario"))
        if not (name := self.definition.scenario.strip()):
            return {}, catalogue.resolved_table(validate(Scenario, {"duration_s": 1}, self.path))
        try:
            path = catalogue.SCENARIOS.locate(name.replace("\\", "/"), beside=self.path.parent)
        except InputError as error:
            raise InputError(f"{self.path}: scenario: {error}") from None
        table = self._with_laws(catalogue.read_table(path))
        return table, catalogue.resolved_table(validate(Scenario, table, path))

    def _change(self, draft: Draft, part: str, key: str, value: Any) -> None:
        try:
            draft.set(parse_path(key), value)
            look_beside(draft.table, self.path.parent)
        except ValueError as error:
            raise InputError(f"{self.path}: {part}.{key}: {error}") from None

    def _resolved_if_valid(self, table: dict[str, Any]) -> dict[str, Any] | None:
        """Half-way through its changes a scenario may lack a key, such as an event's time."""
        try:
            return catalogue.resolved_table(validate(Scenario, self._with_laws(table), ""))
        except InputError:
            return None
