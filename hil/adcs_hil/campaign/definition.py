"""The campaign format."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
import pydantic
from pydantic import BeforeValidator

from adcs_interface import units
from adcs_interface.documents import (
    KeyProblem,
    Section,
    Text,
    entry,
    fold_keys,
    together,
    validate,
    version_up_to,
    within,
)
from adcs_interface.errors import InputError
from adcs_interface.parameter import Integer, finite_number, suggestion

from ..scenario.figures import FIGURES
from ..scenario.keys import key, whole
from . import distributions
from .keys import flattened, parse_path, unknown_in

FORMAT_VERSION = 1
MAX_CASES = 1_000_000
MAX_SWEEP_POINTS = 10_000
_RANGE_KEYS = ["from", "to", "steps", "log"]


def _figure(value: Any) -> str:
    form = units.form_of(str(value), FIGURES)
    if not form:
        raise ValueError(f"{value!r} is not a figure of summary.json{suggestion(str(value), FIGURES)}")
    if form.written != form.key:
        raise ValueError(f"results come in the units of summary.json; write {form.key}")
    return form.key


def _is_range(table: dict[str, Any]) -> bool:
    return any(name.strip().lower() in _RANGE_KEYS for name in table)


def _sweep_values(given: Any, _: str) -> list[Any]:
    if isinstance(given, list) and given:
        return given
    if not isinstance(given, dict) or not {"from", "to", "steps"} <= set(given := fold_keys(given, _RANGE_KEYS)):
        raise ValueError("expected a list of values, or a range such as { from = 1, to = 10, steps = 4 }")
    ends = finite_number(given["from"]), finite_number(given["to"])
    steps, log = Integer("", 0, 2, MAX_SWEEP_POINTS, "").parse(given["steps"]), given.get("log", False)
    if not isinstance(log, bool) or (log and min(ends) <= 0):
        raise ValueError("log is true or false, and a logarithmic range needs both ends above zero")
    # Rounded, so that 0.3 is not 0.30000000000000004.
    return [float(f"{value:.12g}") for value in (np.geomspace if log else np.linspace)(*ends, steps)]


def _by_key(is_value: Callable[[dict[str, Any]], bool], parse: Callable[[Any, str], Any]) -> Any:
    def parse_all(table: Any) -> dict[str, Any]:
        parsed, problems = {}, []
        for name, value in flattened(table, is_value).items():
            try:
                parsed[name] = parse(value, name)
            except KeyProblem as problem:
                problems.append(problem.within(name))
            except ValueError as error:
                problems.append(KeyProblem(name, str(error)))
        if problems:
            raise together(problems)
        return parsed

    return BeforeValidator(parse_all)


class Definition(Section):
    format_version: Annotated[int, version_up_to(FORMAT_VERSION)] = key(FORMAT_VERSION, "Of this file")
    description: Text = key("", "Shown in the list and the report")
    scenario: Text = key("", "A file, relative to this one, or a bundled name; without it, `[set]` is the scenario")
    cases: Annotated[int, whole(1, MAX_CASES)] = key(1, "Random cases at each point of the sweep")
    seed: Annotated[int, whole(0, 2**53)] = key(1, "Of the dispersions, and of each case's noise")
    figure: Annotated[str, BeforeValidator(_figure)] = key("final_error_deg", "The figure to plot and to rank by")
    required_pass_percent: Annotated[float, within(0, 100)] = key(100, "Part of the cases that must meet `[expect]`")
    set: Annotated[dict[str, Any], _by_key(lambda _: False, lambda value, _: value)] = key({}, "Changes to every case")
    sweep: Annotated[dict[str, Any], _by_key(_is_range, _sweep_values)] = key({}, "Every combination is flown")
    disperse: Annotated[dict[str, Any], _by_key(distributions.is_distribution, distributions.parse)] = key(
        {}, "Drawn again for each case"
    )

    @property
    def points(self) -> int:
        return math.prod(map(len, self.sweep.values()))

    @property
    def total(self) -> int:
        return self.points * self.cases

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> "Definition":
        if self.points > MAX_SWEEP_POINTS:
            raise KeyProblem("sweep", f"{self.points:,} points are above the limit of {MAX_SWEEP_POINTS:,}")
        if self.total > MAX_CASES:
            raise KeyProblem("cases", f"{self.total:,} cases in all are above the limit of {MAX_CASES:,}")
        return self


def _unknown_keys(table: dict[str, Any]) -> Iterator[str]:
    """Of the scenario. What is wrong with a table as such is the definition's to tell."""
    for part, is_value in (("set", lambda _: False), ("sweep", _is_range), ("disperse", distributions.is_distribution)):
        with suppress(ValueError):
            for name in flattened(entry(table, part), is_value):
                if cause := unknown_in(parse_path(name)):
                    yield f"{part}.{name}: {cause}"


def read_definition(table: dict[str, Any], source: object) -> Definition:
    """Raises InputError with all of the file's mistakes at once, before a draw can stumble on one."""
    if any(units.same_key(name, "duration_s") for name in table):
        raise InputError(f"{source}: a scenario's keys go under [set], or in the file that `scenario` names")
    lines = [f"{source}: {line}" for line in _unknown_keys(table)]
    try:
        definition = validate(Definition, table, source)
    except InputError as error:
        lines.insert(0, str(error))
    if lines:
        raise InputError("\n".join(lines))
    return definition
