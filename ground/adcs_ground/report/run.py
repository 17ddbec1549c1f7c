"""What a report shows of one run or recording, thinned as it is gathered."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .thinning import sampled, thinned

MAX_EVENTS = 2000
MAX_MODE_CHANGES = 2000
# The columns that are animated together.
TRACKS = {"attitude": ("qw", "qx", "qy", "qz"), "position": ("position_x_m", "position_y_m", "position_z_m")}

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

    @classmethod
    def from_history(
        cls, name: str, history: Mapping[str, Any], events: Sequence[tuple[float, str]] = (), **facts: Any
    ) -> Self:
        """`history` has the columns of `history.csv`. `facts` are `description`, `summary` and `bounds`."""
        run = cls(name, **facts)
        run.add_rows(history)
        for time_s, text in events:
            run.add_event(time_s, text)
        return run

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
