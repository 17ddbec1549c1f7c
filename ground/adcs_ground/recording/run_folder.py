"""Reading the folder that `adcs run` leaves. Its scenario is read as data, so no law's file is run."""

import csv
import itertools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from adcs_interface.documents import read_toml
from adcs_interface.errors import InputError
from adcs_interface.parameter import finite_number, finite_numbers

from ..orbit_uplink import DEFAULT_START, utc_time
from ..standards.orbit_file import orbit_in

HISTORY_FILE = "history.csv"
_ROWS = 8192


class Setting(NamedTuple):
    """What a history does not say of itself."""

    size_m: Sequence[float] | None = None
    # Only a run in orbit has a date.
    start: datetime | None = None
    # True seconds in one of the history's, which go by the board's clock.
    pace: float = 1.0
    # The constant one of a run that is not in orbit.
    field_inertial_T: Sequence[float] = (0, 0, 0)
    # The numbers of those that are fitted, from 1, if they are known.
    wheels: Sequence[int] | None = None

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> Self:
        """From a scenario's table with its defaults written out."""
        spacecraft, environment, start = scenario["spacecraft"], scenario["environment"], None
        if environment["kind"] == "orbit":
            elements = environment.get("tle") or environment.get("omm")
            start = utc_time(environment.get("start_utc") or (orbit_in(elements).epoch if elements else DEFAULT_START))
        pace = 1 / (1 + 1e-6 * finite_number(spacecraft.get("clock_drift_ppm", 0)))
        size_m, field_T = finite_numbers(spacecraft["size_m"], 3), finite_numbers(environment["field_inertial_T"], 3)
        axes = spacecraft["wheel_axes"] if spacecraft["actuators"] == "wheels" else ()
        return cls(size_m, start, pace, field_T, [number for number, axis in enumerate(axes, 1) if any(axis)])

    @classmethod
    def in_folder(cls, folder: Path) -> Self:
        if not os.path.exists(path := folder / "scenario.toml"):
            return cls()
        try:
            return cls.of(read_toml(path))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise not_as_written(path, error) from None


def not_as_written(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not as `adcs run` wrote it ({error!r:.100})")


def has_history(path: Path) -> bool:
    return os.path.exists(path / HISTORY_FILE)


def history_batches(folder: Path, wanted: Callable[[str], bool]) -> Iterator[dict[str, Any]]:
    """`t_s` and the wanted columns, a few thousand rows at a time."""
    path = folder / HISTORY_FILE
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = csv.reader(file)
            header = next(rows, [])
            while batch := list(itertools.islice(filter(None, rows), _ROWS)):
                columns = dict(zip(header, zip(*batch, strict=True), strict=True))
                names = ["t_s", *filter(wanted, header)]
                yield {name: np.array(columns[name], str if name == "mode" else float) for name in names}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, KeyError, csv.Error) as error:
        raise not_as_written(path, error) from None
