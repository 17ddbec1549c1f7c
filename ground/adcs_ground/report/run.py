"""What a report shows of one run or recording, thinned as it is gathered."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from adcs_interface import WHEEL_COUNT

from ..recording.run_folder import Setting
from ..standards.sun import sun_direction
from .thinning import sampled, thinned

MAX_EVENTS = 2000
MAX_MODE_CHANGES = 2000
MAX_ECLIPSES = 500
# The columns that are animated together. The field is in body axes, and the others in the reference frame.
TRACKS = {
    "attitude": ("qw", "qx", "qy", "qz"),
    "position": ("position_x_m", "position_y_m", "position_z_m"),
    "field": ("field_x_T", "field_y_T", "field_z_T"),
    "sun": ("sun_inertial_x", "sun_inertial_y", "sun_inertial_z"),
}

Series = tuple[Any, Any]


@dataclass
class Run:
    name: str
    description: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, float] = field(default_factory=dict)
    # Times and values, by column name.
    series: dict[str, Series] = field(default_factory=dict)
    tracks: dict[str, Series] = field(default_factory=dict)
    # When each mode began.
    modes: list[tuple[float, str]] = field(default_factory=list)
    events: list[tuple[float, str]] = field(default_factory=list)
    events_left_out: int = 0
    end_s: float = 0.0
    setting: Setting = field(default_factory=Setting)
    # When more than half of the sun went out of view, and when it came back.
    eclipses: list[tuple[float, float]] = field(default_factory=list)
    _in_eclipse: bool = field(default=False, init=False, repr=False)

    @classmethod
    def from_history(
        cls, name: str, history: Mapping[str, Any], events: Sequence[tuple[float, str]] = (), **facts: Any
    ) -> Self:
        """`history` has the columns of `history.csv`. `facts` are `description`, `summary`, `bounds`, `setting`."""
        run = cls(name, **facts)
        run.add_rows(history)
        for time_s, text in events:
            run.add_event(time_s, text)
        return run

    @property
    def wheels(self) -> Sequence[int]:
        """The numbers of those that are fitted. Where nothing says which, they are the ones that turned."""
        if self.setting.wheels is not None:
            return self.setting.wheels
        return [number for number in range(1, WHEEL_COUNT + 1) if not self.is_zero(f"wheel{number}_rad_s")]

    def is_zero(self, column: str) -> bool:
        return column not in self.series or not np.nan_to_num(self.series[column][1]).any()

    def add_rows(self, columns: Mapping[str, Any]) -> None:
        """Later rows of some columns, with their times in `t_s`."""
        t_s = np.asarray(columns["t_s"], float)
        if not len(t_s):
            return
        self.end_s = max(self.end_s, float(t_s[-1]))
        for name, column in columns.items():
            values = np.asarray(column)
            if name == "mode":
                self._add_modes(t_s, values)
            elif name != "t_s" and values.dtype.kind in "biuf":
                _extend(self.series, name, t_s, values.astype(float), thinned)
        if "sunlit" in columns:
            self._add_eclipses(t_s, np.asarray(columns["sunlit"]) < 0.5)
        if self.setting.start and "position_x_m" in columns:
            columns = {**columns, **dict(zip(TRACKS["sun"], sun_direction(self.setting.start, t_s).T, strict=True))}
        for track, names in TRACKS.items():
            if all(name in columns for name in names):
                rows = np.column_stack([columns[name] for name in names])
                finite = np.isfinite(rows).all(axis=1)
                _extend(self.tracks, track, t_s[finite], rows[finite], sampled)

    def add_event(self, time_s: float, text: str) -> None:
        if len(self.events) < MAX_EVENTS:
            self.events.append((time_s, text))
        else:
            self.events_left_out += 1

    def _add_eclipses(self, t_s: Any, dark: Any) -> None:
        """Before thinning, so that their ends are exact. One that is not over yet lasts to the last row."""
        edges = np.flatnonzero(np.diff(dark, prepend=self._in_eclipse, append=False))
        times_s = t_s[edges.clip(max=len(t_s) - 1)].tolist()
        if self._in_eclipse:
            times_s.insert(0, self.eclipses.pop()[0])
        self.eclipses += zip(times_s[::2], times_s[1::2], strict=True)
        self._in_eclipse = bool(dark[-1]) and len(self.eclipses) <= MAX_ECLIPSES
        del self.eclipses[MAX_ECLIPSES:]

    def _add_modes(self, t_s: Any, names: Any) -> None:
        for index in [0, *np.flatnonzero(names[1:] != names[:-1]) + 1]:
            if len(self.modes) > MAX_MODE_CHANGES:
                return
            name = str(names[index]) if len(self.modes) < MAX_MODE_CHANGES else "(too many changes to mark)"
            if not self.modes or self.modes[-1][1] != name:
                self.modes.append((float(t_s[index]), name))


def _extend(store: dict[str, Series], name: str, t_s: Any, values: Any, thin: Callable[[Any, Any], Series]) -> None:
    if name in store:
        t_s, values = (np.concatenate(parts) for parts in zip(store[name], (t_s, values), strict=True))
    store[name] = thin(t_s, values)
