"""A self-contained page from a title, tables and Plotly figures. Every text given to it stays text."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from ..values import printable
from .plots import colour
from .run import Run
from .thinning import sampled

_MAX_VIEWS = 8
_FRAME_BUDGET = 12_000
_SUN_FRAMES = 200
# By default Plotly offers a button that uploads the data to its cloud.
_CONFIG = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "" if value is None else escape("\n".join(map(printable, str(value).splitlines())))


def _table(table: Table) -> str:
    def row(cells: Sequence[Any], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    caption = f"<caption>{_text(table.title)}</caption>" if table.title else ""
    rows = "".join(row(cells, "td") for cells in table.rows)
    return f"<div><table>{caption}{row(table.header, 'th')}{rows}</table></div>"


def _view(run: Run, frames: int) -> dict[str, Any]:
    view: dict[str, Any] = {"name": run.name, "end": run.end_s, "modes": run.modes, "eclipses": run.eclipses}
    view |= {"size": run.setting.size_m, "constantField": _directions(np.array(run.setting.field_inertial_T)).tolist()}
    for name, track in run.tracks.items():
        t_s, rows = sampled(*track, _SUN_FRAMES if name == "sun" else frames)
        if len(t_s) and rows.any():
            rows = _directions(rows) if name == "field" else rows.astype(float).round(4)
            view[name] = {"t": t_s.round(3).tolist(), "rows": rows.tolist()}
    return view


def _directions(vectors: Any) -> Any:
    lengths = np.linalg.norm(vectors := vectors.astype(float), axis=-1, keepdims=True)
    return (vectors / np.where(lengths, lengths, 1)).round(3)


def _viewer(runs: Sequence[Run]) -> str:
    shown = [(number, run) for number, run in enumerate(runs) if run.tracks][:_MAX_VIEWS]
    data = [_view(run, _FRAME_BUDGET // len(shown)) | {"colour": colour(number)} for number, run in shown]
    if not data:
        return ""
    # Without "<", no name can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("viewer.html")).substitute(data=text, script=_asset("viewer.js"))


def page(
    title: str,
    tables: Sequence[Table] = (),
    figures: Sequence[Figure] = (),
    *,
    description: str = "",
    passed: bool | None = None,
    failures: Sequence[str] = (),
    animated: Sequence[Run] = (),
    state: str = "",
    diagnosis: Sequence[str] = (),
    tables_first: bool = False,
) -> str:
    """`animated` runs get the 3D views and their time slider. `state` stands in for the verdict of a run with none."""
    verdict = {True: "passed", False: "failed", None: f"ended {_text(state)}" if state else ""}[passed]
    options = {"full_html": False, "include_plotlyjs": False, "config": _CONFIG}
    viewer, listed = _viewer(animated), "".join(map(_table, tables))
    return Template(_asset("page.html")).substitute(
        title=_text(title) + (": " if verdict else ""),
        verdict=verdict,
        diagnosis=_text("\n".join(diagnosis)),
        description=_text(description),
        failures="".join(f"<li>{_text(failure)}</li>" for failure in failures),
        first=listed if tables_first else "",
        top=viewer if tables_first else viewer + listed,
        plotly=get_plotlyjs() if figures else "",
        figures="".join(figure.to_html(**options) for figure in figures),
    )
