"""Choosing one satellite's orbit from a file of any format that catalogues and launch providers serve."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from adcs_interface.documents import read_text
from adcs_interface.errors import InputError

from .orbit_messages import Omm, Record, opm_state
from .orbit_syntax import records_in
from .state_vector import StateVector
from .tle import ElementSet, Tle, catalogue_number

MAX_FILE_BYTES = 64 << 20
MAX_ORBITS = 200_000
_LISTED = 5


class _Entry(NamedTuple):
    name: str
    number: int | None
    record: Record

    def __str__(self) -> str:
        name = f"{self.name:.40}" if self.name.isprintable() else f"{self.name!a:.40}"
        if self.number is None:
            return name or "one with no name or number"
        return f"{name} ({self.number})" if name else str(self.number)


def _entries(text: str) -> list[_Entry]:
    records = records_in(text)
    if not records:
        first = text.strip().partition("\n")[0]
        raise ValueError(
            "no TLE, OMM or OPM was found in it; " + (f"it begins {first!r:.60}" if first else "it is empty")
        )
    if len(records) > MAX_ORBITS:
        raise ValueError(f"it has {len(records):,} orbits, and the limit is {MAX_ORBITS:,}")
    return [
        _Entry(
            record.get("OBJECT_NAME") or record.get("TLE0", "").removeprefix("0 "),
            catalogue_number(record.get("NORAD_CAT_ID") or (record.get("TLE1") or record.get("TLE2", ""))[2:7]),
            record,
        )
        for record in records
    ]


@lru_cache(maxsize=4)
def _entries_of(path: Path, _version: tuple[int, int]) -> list[_Entry]:
    """A campaign asks for each of its cases."""
    return _entries(read_text(path, MAX_FILE_BYTES))


def _folded(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())


def _listing(entries: Sequence[_Entry]) -> str:
    names = list(dict.fromkeys(map(str, entries)))
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else "")


def _matching(entries: list[_Entry], satellite: str) -> list[_Entry]:
    """By number, by name, by international designator, or by either part of a name such as ISS (ZARYA)."""
    number, name = catalogue_number(satellite), _folded(satellite)
    for matches in (
        lambda entry: number is not None and entry.number == number,
        lambda entry: _folded(entry.name) == name,
        lambda entry: _folded(entry.record.get("OBJECT_ID", "")) == name,
        lambda entry: name in map(_folded, re.split(r"[()]", entry.name)),
    ):
        if found := list(filter(matches, entries)):
            return found
    by_name = {_folded(entry.name): entry for entry in entries}
    near = [by_name[close] for close in get_close_matches(name, by_name)]
    hint = f"the nearest names are {_listing(near)}" if near else f"it has {_listing(entries)}"
    raise ValueError(f"it has no satellite {satellite!r:.60}; {hint}")


def _orbit(record: Record) -> ElementSet | StateVector:
    if "MEAN_MOTION" not in record and record.keys() & {"TLE1", "TLE2"}:
        if missing := [number for number in "12" if f"TLE{number}" not in record]:
            raise ValueError(f"TLE line {missing[0]} is missing, out of order or cut short")
        return Tle(f"{record['TLE1']}\n{record['TLE2']}")
    return opm_state(record) if "X" in record else Omm(record)


def _chosen(entries: list[_Entry], satellite: str | int | None, near: datetime | None) -> ElementSet | StateVector:
    wanted = "" if satellite is None else str(satellite).strip()
    entries = _matching(entries, wanted) if wanted else entries
    if (count := len({entry.name if entry.number is None else entry.number for entry in entries})) > 1:
        if wanted:
            raise ValueError(f"{wanted!r:.60} names {count:,} satellites: {_listing(entries)}; give the number")
        raise ValueError(f"it has {count:,} satellites: {_listing(entries)}; choose a satellite by name or number")
    orbits = [_orbit(entry.record) for entry in entries]
    return min(orbits, key=lambda orbit: abs(orbit.epoch - (near or datetime.max.replace(tzinfo=UTC))))


def orbit_in(text: str, satellite: str | int | None = None, near: datetime | None = None) -> ElementSet | StateVector:
    """Of several orbits of one satellite, that whose epoch is nearest `near`, or else the newest.

    Raises ValueError with the cause.
    """
    return _chosen(_entries(text), satellite, near)


def read_orbit(
    path: Path, satellite: str | int | None = None, near: datetime | None = None
) -> ElementSet | StateVector:
    """As `orbit_in`, but raises InputError."""
    version = (0, 0)
    with suppress(OSError, ValueError):
        version = (path.stat().st_mtime_ns, path.stat().st_size)
    try:
        return _chosen(_entries_of(path.absolute(), version), satellite, near)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
