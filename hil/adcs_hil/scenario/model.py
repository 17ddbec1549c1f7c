"""A scenario whose keys agree with each other."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import pydantic

from adcs_ground.standards.state_vector import perigee_and_apogee_m
from adcs_interface import config, units
from adcs_interface.documents import KeyProblem, checked_table, entry

from .checks import check
from .orbit_keys import EARTH_MU_M3_S2
from .tables import Environment, Initial, ScenarioEvent, ScenarioTables, Spacecraft


def orbit_period_s(table: dict[str, Any]) -> float:
    """Of a scenario that has not been checked: an element set's mean period, or else Kepler's."""
    given = entry(table, "environment")
    try:
        with units.in_orbit(lambda: orbit_period_s({})):
            environment = checked_table(Environment, given or {})
    except KeyProblem:
        # The scenario will be refused for that. Meanwhile its other keys are checked as for the default orbit.
        environment = checked_table(Environment, {"kind": "orbit"})
    if environment.kind != "orbit":
        raise ValueError(units.NEEDS_AN_ORBIT)
    if elements := environment.element_set:
        return elements.period_s
    state = environment.state_vector
    axis_m = sum(perigee_and_apogee_m(*state.in_teme())) / 2 if state else environment.semi_major_axis_m
    if not 0 < axis_m < math.inf:
        raise ValueError("the scenario's position and velocity give no closed orbit to count")
    return math.tau * math.sqrt(axis_m**3 / EARTH_MU_M3_S2)


def _numbered(tables: Any) -> list[tuple[int, dict[str, Any]]]:
    return [item for item in enumerate(tables, 1) if isinstance(item[1], dict)] if isinstance(tables, list) else []


def _gain_problems(table: dict[str, Any]) -> Iterator[KeyProblem]:
    flight, events = entry(table, "flight"), _numbered(entry(table, "events"))
    law = str(entry(flight, "law") or config.defaults()["law"])
    yield from (problem.within("flight") for problem in config.Flight.further_problems(flight, law))
    # Which law is in use at an event depends on the times, which may be what is wrong.
    law = "" if any(entry(event, "law") for _, event in events) else law
    for number, event in events:
        yield from (problem.within(f"events[{number}]") for problem in config.Flight.further_problems(event, law))


def _member_problems(member: dict[str, Any]) -> Iterator[KeyProblem]:
    models = {"spacecraft": Spacecraft, "initial": Initial, "flight": config.Flight}
    parts: list[tuple[str, Any, Any]] = [(name, model, entry(member, name)) for name, model in models.items()]
    parts += [(f"events[{number}]", ScenarioEvent, event) for number, event in _numbered(entry(member, "events"))]
    for name, model, table in parts:
        try:
            checked_table(model, table if isinstance(table, dict) else {})
        except KeyProblem as problem:
            yield problem.within(name)


class Scenario(ScenarioTables):
    @pydantic.model_validator(mode="after")
    def _consistent(self) -> "Scenario":
        check(self)
        return self

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _counting_orbits(cls, table: Any, build: Any) -> Any:
        with units.in_orbit(cache(lambda: orbit_period_s(table))):
            return build(table)

    @classmethod
    def further_problems(cls, table: dict[str, Any]) -> Iterator[KeyProblem]:
        problems = list(_gain_problems(table))
        with units.in_orbit(cache(lambda: orbit_period_s(table))):
            for number, member in _numbered(entry(entry(table, "formation"), "members")):
                problems += [problem.within(f"formation.members[{number}]") for problem in _member_problems(member)]
        return iter(problems)
