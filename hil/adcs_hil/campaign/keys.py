"""Naming any key of a scenario, such as `events[2].at_s`, and giving it a value."""

import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from adcs_interface.documents import KeyProblem

KeyPath = tuple[str | int, ...]

_KEY = re.compile(r"[a-z_]\w*(\.\w+|\[\d{1,9}\])*", re.ASCII)


def parse_path(key: str) -> KeyPath:
    """List items count from 1 in the text, as they do in error messages, and from 0 in the path."""
    text = key.lower().replace(" ", "")
    if not _KEY.fullmatch(text):
        raise ValueError("not the name of a key; write it like initial.rate_rad_s[3] or events[1].at_s")
    path = tuple(int(part) - 1 if part.isdigit() else part for part in re.findall(r"\w+", text))
    if -1 in path:
        raise ValueError("list items count from 1")
    return path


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
    flat, paths = {}, set()
    for key, value in leaves(table, ""):
        try:
            path = parse_path(key)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        if path in paths:
            raise KeyProblem(key, "this key is given twice")
        paths.add(path)
        flat[key] = value
    return flat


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

    def get(self, path: KeyPath) -> Any:
        """None if the key has no value."""
        return _find(self.resolved, path)

    def resolve_again(self, resolve: Callable[[dict[str, Any]], dict[str, Any] | None]) -> None:
        """Brings the defaults that follow other keys up to date, if `resolve` can."""
        self.resolved = lowered(resolve(self.table) or self.resolved)

    def set(self, path: KeyPath, value: Any) -> None:
        """A table merges into the table that it names. All else is replaced, list items included."""
        if isinstance(value, dict) and isinstance(path[-1], str):
            for name, item in value.items():
                self.set((*path, *parse_path(name)), item)
            return
        _put(self.resolved, path, lowered(value))
        while isinstance(path[-1], int) and not isinstance(self.get(path), dict):
            path = path[:-1]
        _put(self.table, path, deepcopy(self.get(path)))


def _find(node: Any, path: KeyPath) -> Any:
    for part in path:
        if isinstance(part, int):
            node = node[part] if isinstance(node, list) and part < len(node) else None
        else:
            node = node.get(part) if isinstance(node, dict) else None
    return node


def _put(node: Any, path: KeyPath, value: Any) -> None:
    part, rest = path[0], path[1:]
    child = value if not rest else [] if isinstance(rest[0], int) else {}
    if isinstance(part, str) and isinstance(node, dict):
        place: Any = node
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
