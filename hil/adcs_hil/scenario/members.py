"""Makes each member of a formation a scenario of its own, and checks them together."""

import math
from typing import Any, TypeVar

from adcs_interface.documents import KeyProblem, Section, checked_table
from adcs_interface.signals.formation import MAX_MEMBERS, MAX_NEIGHBOURS
from adcs_interface.units import same_key

from .figures import FORMATION_FIGURES
from .formation_keys import Formation
from .tables import ScenarioTables

Tables = TypeVar("Tables", bound=ScenarioTables)

OWN_TABLES = ("spacecraft", "initial", "flight")
GRAPH_PARAMETERS = ("formation_member", "formation_neighbours")
_EDGE_GAINS = ("formation_a", "formation_b")
# Of all members together.
_MOST_HISTORY_ROWS = 600_000


def _given(value: Any) -> Any:
    """The keys that the file had, so that defaults which follow other keys can do so for each member."""
    if isinstance(value, Section):
        own = {name: _given(item) for name, item in value if name in value.model_fields_set - {"values"}}
        return value.values | own
    return [_given(item) for item in value] if isinstance(value, list) else value


def _merged(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A change takes the place of its key, in whichever letter case and unit each is written."""
    merged, unchanged = dict(table), list(table)
    for name, value in changes.items():
        old = name if name in unchanged else next((key for key in unchanged if same_key(key, name)), None)
        if old is not None:
            unchanged.remove(old)
            if isinstance(value, dict) and isinstance(merged[old], dict):
                value = _merged(merged[old], value)
            if name.strip().lower() == old.lower():
                name = old
            else:
                del merged[old]
        merged[name] = value
    return merged


def members_of(scenario: Tables) -> list[Tables]:
    formation = scenario.formation
    assert formation
    count = len(formation.members)
    common = {name: table for name, table in _given(scenario).items() if name not in ("formation", "expect")}
    shortest_period_s = min(scenario.duration_s * count / _MOST_HISTORY_ROWS, 3600)
    common["history_period_s"] = max(scenario.history_period_s, shortest_period_s)
    common = _merged({"flight": {"mode": "formation"}}, common)
    members = []
    for number, member in enumerate(formation.members, 1):
        own = {name: getattr(member, name) for name in OWN_TABLES}
        own["events"] = [*member.events, *common.get("events", [])]
        own["seed"] = (scenario.seed * (MAX_MEMBERS + 1) + number) % 2**53
        place = dict(zip(GRAPH_PARAMETERS, (number, formation.neighbours_of(number)), strict=True))
        try:
            members.append(checked_table(type(scenario), _merged(_merged(common, own), {"flight": place})))
        except KeyProblem as problem:
            raise problem.within(f"formation.members[{number}]") from None
    return members


def merged_warnings(by_member: list[list[str]]) -> list[str]:
    """Each warning once, with the members that it is about unless that is all of them."""
    merged = []
    for text in dict.fromkeys(text for texts in by_member for text in texts):
        numbers = [str(number) for number, texts in enumerate(by_member, 1) if text in texts]
        merged.append(text if len(numbers) == len(by_member) else f"member {', '.join(numbers)}: {text}")
    return merged


def check(scenario: ScenarioTables) -> None:
    formation = scenario.formation
    if not formation:
        for number, event in enumerate(scenario.events, 1):
            if event.silence_crosslink_s and not scenario.flight.values.get("formation_neighbours"):
                raise KeyProblem(f"events[{number}].silence_crosslink_s", "only a member of a formation has one")
        if misplaced := [name for name in scenario.expect if name in FORMATION_FIGURES]:
            raise KeyProblem(f"expect.{misplaced[0]}", "only a formation has this figure")
        return
    if formation.observed > len(formation.members):
        raise KeyProblem("formation.observed", f"there are only {len(formation.members)} members")
    _check_graph(formation)
    _check_places_are_left_alone(scenario, formation)
    _check_edge_gains([member.flight_settings for member in members_of(scenario)])


def _check_graph(formation: Formation) -> None:
    count = len(formation.members)
    graph = {number: formation.neighbours_of(number) for number in range(1, count + 1)}
    for number, neighbours in graph.items():
        where = f"formation.members[{number}].neighbours"
        if len(neighbours) > MAX_NEIGHBOURS:
            raise KeyProblem("formation.graph", f"member {number} would have more than {MAX_NEIGHBOURS} neighbours")
        for other in neighbours:
            if other == number:
                raise KeyProblem(where, f"member {number} is its own neighbour")
            if other > count:
                raise KeyProblem(where, f"there is no member {other}, since the file lists {count}")
            if number not in graph[other]:
                raise KeyProblem(where, f"the graph is asymmetric: {number} hears {other}, but {other} not {number}")
    reached = [1]
    for number in reached:
        reached += [other for other in graph[number] if other not in reached]
    if apart := sorted(set(graph) - set(reached)):
        names = ", ".join(map(str, apart[:10])) + ", …" * (len(apart) > 10)
        raise KeyProblem("formation.members", f"the graph is disconnected: no path leads from member 1 to {names}")


def _check_places_are_left_alone(scenario: ScenarioTables, formation: Formation) -> None:
    """The resolved scenario lists them with their defaults, which say nothing."""
    tables = {"flight": scenario.flight.values}
    tables |= {f"events[{number}]": event.values for number, event in enumerate(scenario.events, 1)}
    for number, member in enumerate(formation.members, 1):
        tables[f"formation.members[{number}].flight"] = member.flight
    for where, table in tables.items():
        for name, value in table.items():
            if (name := name.strip().lower()) in GRAPH_PARAMETERS and value not in (1, []):
                raise KeyProblem(f"{where}.{name}", "follows from the order of the members and their `neighbours`")


def _check_edge_gains(settings: list[dict[str, Any]]) -> None:
    for number, own in enumerate(settings, 1):
        for place, other in enumerate(own["formation_neighbours"]):
            theirs = settings[other - 1]
            for name in _EDGE_GAINS:
                there, back = own[name][place], theirs[name][theirs["formation_neighbours"].index(number)]
                if not math.isclose(there, back):
                    cause = f"the gains are asymmetric: {there:g} towards member {other}, which has {back:g} in return"
                    raise KeyProblem(f"formation.members[{number}].flight.{name}", cause)
