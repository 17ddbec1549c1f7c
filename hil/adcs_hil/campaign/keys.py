"""Naming any key of a scenario, such as `events[2].at_s`, and giving it a value."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from copy import deepcopy
from itertools import combinations
from typing import Any

from adcs_interface import units
from adcs_interface.documents import KeyProblem, sections, together, unknown_key
from adcs_interface.laws import OWN, OwnParameter, is_law_file

from ..scenario.figures import FIGURES
from ..scenario.model import Scenario, orbit_period_s

KeyPath = tuple[str | int, ...]

_GAINS = ("flight", "gains")
_KEY = re.compile(r"[a-z_]\w*(\.\w+|\[\d{1,9}\])*", re.ASCII)
_NAMES = {path: model.key_names() for path, model in sections(Scenario)} | {"expect": list(FIGURES)}


def parse_path(key: str) -> KeyPath:
    """List items count from 1 in the text, as they do in error messages, and from 0 in the path."""
    text = key.lower().replace(" ", "")
    if not _KEY.fullmatch(text):
        raise ValueError("not the name of a key; write it like initial.rate_rad_s[3] or events[1].at_s")
    path = tuple(int(part) - 1 if part.isdigit() else part for part in re.findall(r"\w+", text))
    if -1 in path:
        raise ValueError("list items count from 1")
    return path


def _walk(path: KeyPath) -> Iterator[tuple[str | int, list[str]]]:
    """Each part, with the keys that its table has; none for an item, or where they depend on other keys."""
    table = ""
    for part in path:
        if isinstance(part, int):
            yield part, []
        else:
            yield part, _NAMES.get(table.removeprefix("formation.members."), [])
            table = f"{table}.{part}".lstrip(".")


def declared_path(path: KeyPath) -> KeyPath:
    """The same key, whichever unit it is named in."""
    forms = ((part, units.form_of(str(part), names)) for part, names in _walk(path))
    return tuple(form.key.lower() if form else part for part, form in forms)


def unknown_in(path: KeyPath) -> str:
    """Why no scenario has this key, or nothing."""
    for part, names in _walk(path):
        if names and not units.form_of(str(part), names) and not ("law" in names and OwnParameter.is_named(part)):
            return unknown_key(str(part), names, Scenario)
    return ""


def flattened(table: Any, is_value: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
    """Makes `a.b = 1`, which TOML reads as a nested table, the same as `"a.b" = 1`."""

    def leaves(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in table.items():
            if isinstance(value, dict) and value and not is_value(value):
                yield from leaves(value, f"{prefix}{name}.")
            else:
                yield prefix + name, value

    if not isinstance(table, dict):
        raise ValueError(f"expected a table, got {table!r:.80}")
    flat, problems = {}, []
    paths: set[KeyPath] = set()
    forms: dict[KeyPath, tuple[KeyPath, str]] = {}
    for key, value in leaves(table, ""):
        try:
            path = parse_path(key)
        except ValueError as error:
            problems.append(KeyProblem(key, str(error)))
            continue
        whole = _whole_key(path)
        form, other = forms.setdefault(declared_path(whole), (whole, key))
        if path in paths or form != whole:
            also = f", also as {other}; keep one form" * (form != whole)
            problems.append(KeyProblem(key, f"this key is given twice{also}"))
        paths.add(path)
        flat[key] = value
    if problems:
        raise together(problems)
    return flat


def _whole_key(path: KeyPath) -> KeyPath:
    """Without the numbers of items at its end."""
    return _whole_key(path[:-1]) if isinstance(path[-1], int) else path


def lowered(value: Any) -> Any:
    """A copy with the keys of all its tables in lower case."""
    if isinstance(value, dict):
        return {name.strip().lower(): lowered(item) for name, item in value.items()}
    return [lowered(item) for item in value] if isinstance(value, list | tuple) else value


class Draft:
    """A scenario's table being changed.

    `resolved` is the same scenario with its defaults written out. They stay out of `table`, since
    some follow other keys, but an index or a relative change needs them.
    """

    def __init__(self, table: dict[str, Any], resolved: dict[str, Any]) -> None:
        self.table, self.resolved = lowered(table), lowered(resolved)
        _keep_angles(self.table, self.resolved)

    def in_orbit(self) -> AbstractContextManager[None]:
        return units.in_orbit(lambda: orbit_period_s(self.table))

    def get(self, path: KeyPath) -> Any:
        """In the unit that the path names. None if the key has no value."""
        node: Any = self.resolved
        with self.in_orbit():
            for part in path:
                if isinstance(part, int):
                    node = node[part] if isinstance(node, list) and part < len(node) else None
                else:
                    node = value_in(node, part)
        if node is None and path[:2] == _GAINS and path[2:]:
            return self.get(("flight", f"{self._law}_{path[2]}", *path[3:]))
        return node

    @property
    def _law(self) -> str:
        law = self.get(("flight", "law"))
        return OWN if is_law_file(law) else str(law).lower()

    def resolve_again(self, resolve: Callable[[dict[str, Any]], dict[str, Any] | None]) -> None:
        """Brings the defaults that follow other keys up to date, if `resolve` can."""
        self.resolved = lowered(resolve(self.table) or self.resolved)
        _keep_angles(self.table, self.resolved)

    def set(self, path: KeyPath, value: Any) -> None:
        """A table merges into the table that it names. All else is replaced, list items and other units included."""
        if isinstance(value, dict) and isinstance(path[-1], str):
            for first, second in combinations(value, 2):
                if units.same_key(first, second):
                    raise ValueError(f"{second} is given twice, also as {first}; keep one")
            for name, item in value.items():
                self.set((*path, *parse_path(name)), item)
            return
        if isinstance(path[-1], int) and (items := self.get(_whole_key(path))) is not None:
            # The other items come along into this unit.
            _put(self.resolved, _whole_key(path), items)
        # A gain has two names, and the one under `gains` would win.
        if path[0] == "flight" and isinstance(gains := value_in(self.table.get("flight"), "gains"), dict):
            for key in [key for key in gains if (f"{self._law}_{key}",) == path[1:2]]:
                del gains[key]
        _put(self.resolved, path, lowered(value))
        while isinstance(path[-1], int) and not isinstance(self.get(path), dict):
            path = path[:-1]
        _put(self.table, path, deepcopy(self.get(path)))


def value_in(table: Any, name: str) -> Any:
    """What a table with keys in lower case holds for this one, in this one's unit."""
    if not isinstance(table, dict):
        return None
    if name in table:
        return table[name]
    return next((units.converted(table[key], key, name) for key in table if units.same_key(key, name)), None)


def _keep_angles(table: Any, resolved: Any) -> None:
    """An attitude has more than one yaw, pitch and roll, and a change to one of them means those that were written."""
    if isinstance(table, list) and isinstance(resolved, list):
        for own, full in zip(table, resolved, strict=False):
            _keep_angles(own, full)
    elif isinstance(table, dict) and isinstance(resolved, dict):
        for name, value in table.items():
            if name.endswith(("_ypr_deg", "_ypr_rad")):
                _put(resolved, (name,), deepcopy(value))
            else:
                _keep_angles(value, resolved.get(name))


def _put(node: Any, path: KeyPath, value: Any) -> None:
    part, rest = path[0], path[1:]
    child = value if not rest else [] if isinstance(rest[0], int) else {}
    if isinstance(part, str) and isinstance(node, dict):
        place: Any = node
        if part not in node:
            for other in [key for key in node if units.same_key(key, part)]:
                del node[other]
        place.setdefault(part, child)
    elif isinstance(part, int) and isinstance(node, list):
        place = node
        if part > len(node):
            raise ValueError(f"there is no item {part + 1} in a list of {len(node)}; item {len(node) + 1} adds one")
        if part == len(node):
            node.append(child)
    else:
        raise ValueError(f"this goes into {node!r:.60}, which is not a {'list' if isinstance(part, int) else 'table'}")
    if rest:
        _put(place[part], rest, value)
    else:
        place[part] = value
