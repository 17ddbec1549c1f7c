"""The HTML report: one file that opens offline."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from plotly.subplots import make_subplots

# Title, unit, and the columns that each panel shows.
_PANELS = (
    ("Pointing error", "deg", r"error_deg"),
    ("Attitude", "", r"q[wxyz]"),
    ("Body rate", "rad/s", r"w[xyz]_rad_s"),
    ("Wheel speed", "rad/s", r"wheel\d_rad_s"),
    ("Motor torque", "N m", r"wheel\d_torque_Nm"),
    ("Coil dipole", "A m²", r"dipole_._A_m2"),
    ("Momentum, inertial axes", "N m s", r"momentum_inertial_._Nm_s"),
)
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_BUCKETS = 2000


def _extremes(values: Any) -> Any:
    """Indices of the lowest and highest point of each bucket, so that thinning hides no spike."""
    if len(values) <= 2 * _BUCKETS:
        return np.arange(len(values))
    buckets = np.array_split(np.arange(len(values)), _BUCKETS)
    return np.unique([[bucket[values[bucket].argmin()], bucket[values[bucket].argmax()]] for bucket in buckets])


def _plots(history: Mapping[str, Any]) -> str:
    titles = [title for title, _, _ in _PANELS]
    figure = make_subplots(len(_PANELS), 1, shared_xaxes=True, subplot_titles=titles, vertical_spacing=0.035)
    for row, (_, unit, pattern) in enumerate(_PANELS, 1):
        legend = f"legend{row + 1}"
        for name, colour in zip((name for name in history if re.fullmatch(pattern, name)), _COLOURS, strict=False):
            kept = _extremes(history[name])
            x, y = history["t_s"][kept], history[name][kept].astype(np.float32)
            figure.add_scatter(x=x, y=y, name=name, legend=legend, line={"color": colour, "width": 1.2}, row=row, col=1)
        figure.update_yaxes(title_text=unit, exponentformat="e", row=row, col=1)
        figure.update_layout({legend: {"y": figure.get_subplot(row, 1).yaxis.domain[1], "yanchor": "top"}})
    figure.update_yaxes(type="log", exponentformat="none", dtick=1, row=1, col=1)
    figure.update_xaxes(title_text="time, s", row=len(_PANELS), col=1)
    figure.update_layout(template="plotly_white", height=220 * len(_PANELS), margin={"t": 30, "l": 70})
    return str(figure.to_html(full_html=False, include_plotlyjs=True, config={"displaylogo": False}))


def _row(*cells: object) -> str:
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    return "<tr>" + "".join(f"<td>{escape(text)}</td>" for text in texts) + "</tr>"


def render(
    title: str,
    description: str,
    summary: Mapping[str, Any],
    bounds: Mapping[str, float],
    history: Mapping[str, Any],
    events: Sequence[tuple[float, str]],
) -> str:
    shown = (name for name in summary if name not in ("passed", "failures"))
    return Template(files(__package__).joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(title),
        description=escape(description),
        verdict="passed" if summary["passed"] else "failed",
        failures="".join(f"<li>{escape(failure)}</li>" for failure in summary["failures"]),
        figures="".join(_row(name, summary[name], bounds.get(name, "")) for name in shown),
        events="".join(_row(f"{time_s:.3f}", text) for time_s, text in events),
        plots=_plots(history),
    )
