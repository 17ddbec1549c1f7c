"""The time plots of one run or of several, with marks for modes and events."""

import itertools
import re
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
from plotly.graph_objects import Figure

from .run import Run
from .thinning import BUCKETS, thinned


class Panel(NamedTuple):
    title: str
    unit: str
    columns: str
    logarithmic: bool = False
    # Left out while all its values are zero, which means that the run had no such thing.
    optional: bool = False
    # Left out where it only repeats this column.
    unless_same_as: str = ""


# A panel appears when a run has one of its columns.
PANELS = (
    Panel("Pointing error", "deg", r"error_deg", logarithmic=True),
    Panel("Error of the pointed axis", "deg", r"axis_error_deg", logarithmic=True, unless_same_as="error_deg"),
    Panel("Angle of the sun axis from the sun", "deg", r"sun_angle_deg"),
    Panel("Formation", "deg", r"member\d+_error_deg|spread_deg", logarithmic=True),
    Panel("Attitude estimate's error", "deg", r"estimate_error_deg", logarithmic=True, optional=True),
    Panel("Attitude", "", r"q[wxyz]"),
    Panel("Body rate", "rad/s", r"w[xyz]_rad_s"),
    Panel("Wheel speed", "rad/s", r"wheel\d_rad_s"),
    Panel("Motor torque", "N m", r"wheel\d_torque_Nm"),
    Panel("Body torque", "N m", r"torque_._Nm"),
    Panel("Coil dipole", "A m²", r"dipole_._A_m2"),
    Panel("Momentum, inertial axes", "N m s", r"momentum_inertial_._Nm_s"),
    Panel("Inertia estimate", "kg m²", r"inertia_estimate_\w+", optional=True),
    Panel("Gyro bias estimate", "rad/s", r"gyro_bias_._rad_s", optional=True),
    Panel("Sunlight", "1 in the sun", r"sunlit", optional=True),
    Panel("Altitude", "m", r"altitude_m", optional=True),
    Panel("Position", "m", r"position_._m", optional=True),
    Panel("Magnetic field", "T", r"field_._T", optional=True),
    Panel("Distance from the target", "m", r"position_error_m", logarithmic=True, optional=True),
    Panel("Change of the semi-major axis", "m", r"semi_major_axis_change_m", optional=True),
    Panel("Thrust", "N", r"thrust_._N", optional=True),
    Panel("Delta-v", "m/s", r"(drag_)?delta_v_m_s", optional=True),
    Panel("Battery", "V", r"battery_V", optional=True),
    Panel("Loop timing", "µs", r"(worst_)?cycle_us|jitter_us", optional=True),
)
# The first eight follow Okabe and Ito's palette, which readers with a colour deficiency can tell apart.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"),
    *("#332288", "#882255", "#999933", "#8c510a", "#ee3377", "#7ccd2a", "#9a4dff", "#004d40"),
)
_DASHES = ("solid", "dash", "dot", "dashdot")
# Of all traces together, at up to three points of 16 bytes in each: under 8 MB.
_BUCKET_BUDGET = 160_000
_MAX_EVENT_LINES = 60
_SHADE, _LANE_SHADE = "rgba(40, 50, 90, 0.12)", "rgba(40, 50, 90, 0.45)"
_PANEL_PX, _GAP_PX, _MARKS_PX, _LANE_PX = 170, 44, 26, 20


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def is_plotted(column: str) -> bool:
    return any(re.fullmatch(panel.columns, column) for panel in PANELS)


def _columns(panel: Panel, run: Run) -> list[str]:
    names = [name for name in run.series if re.fullmatch(panel.columns, name) and not _of_absent_wheel(run, name)]
    if other := run.series.get(panel.unless_same_as):
        return [name for name in names if not np.array_equal(run.series[name][1], other[1], equal_nan=True)]
    return names if not panel.optional or not all(run.is_zero(name) for name in names) else []


def _of_absent_wheel(run: Run, column: str) -> bool:
    wheel = re.match(r"wheel(\d)", column)
    return wheel is not None and int(wheel[1]) not in run.wheels


def time_plots(runs: Sequence[Run]) -> Figure:
    """One run is coloured by column. Several are coloured by run, and dashed by column."""
    panels = [panel for panel in PANELS if any(_columns(panel, run) for run in runs)]
    trace_count = sum(len(_columns(panel, run)) for panel in panels for run in runs)
    buckets = min(BUCKETS, _BUCKET_BUDGET // max(trace_count, 1))
    marks_px = _MARKS_PX + _LANE_PX * len(runs)
    height_px = marks_px + (_PANEL_PX + _GAP_PX) * len(panels)
    traces, layout = _marks(runs)
    layout["yaxis"]["domain"] = [1 - marks_px / height_px, 1]
    _shade_eclipses(runs, layout)
    for row, panel in enumerate(panels):
        top = 1 - (marks_px + _GAP_PX + (_PANEL_PX + _GAP_PX) * row) / height_px
        axis = row + 2
        lines = _panel_traces(panel, runs, axis, buckets)
        layout[f"yaxis{axis}"] = {
            "domain": [max(top - _PANEL_PX / height_px, 0), top],
            "title": {"text": panel.unit},
            **(_logarithmic_axis(lines) if panel.logarithmic else {"exponentformat": "e"}),
        }
        layout[f"legend{axis}"] = {"y": top, "yanchor": "top", "maxheight": _PANEL_PX, "tracegroupgap": 0}
        layout["annotations"].append(_title(panel.title, top))
        traces += lines
    layout["xaxis"] = {
        "anchor": f"y{len(panels) + 1}" if panels else "y",
        "title": {"text": "time, s"},
        "range": [0, max(run.end_s for run in runs) or 1],
        "side": "bottom",
        "showspikes": True,
        "spikemode": "across",
        "spikethickness": 1,
    }
    # The plots are taller than a screen, so the time stands above them too.
    layout["xaxis2"] = {"matches": "x", "overlaying": "x", "anchor": "y", "side": "top", "showgrid": False}
    margin = {"t": 50, "b": 50, "l": 80}
    return Figure(traces, layout | {"template": "plotly_white", "height": height_px + 100, "margin": margin})


def _logarithmic_axis(traces: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Ticks at each decade, and where that would be fewer than two, at 2 and 5 as well."""
    values = np.concatenate([trace["y"] for trace in traces])
    decades = np.log10(values[np.isfinite(values) & (values > 0)])
    return {"type": "log", "dtick": "D2" if len(decades) and np.ptp(decades) < 2 else 1, "tickformat": "~g"}


def _shade_eclipses(runs: Sequence[Run], layout: dict[str, Any]) -> None:
    """Across all panels if the runs share them, and otherwise in each run's own lane."""
    shade = {"type": "rect", "name": "eclipse", "layer": "below", "fillcolor": _SHADE, "line": {"width": 0}}
    first, tolerance_s = runs[0].eclipses, runs[0].end_s / 1000
    if all(len(run.eclipses) == len(first) and np.allclose(run.eclipses, first, 0, tolerance_s) for run in runs):
        layout["shapes"] += [
            shade | {"x0": begin, "x1": end, "yref": "paper", "y0": 0, "y1": 1} for begin, end in first
        ]
    else:
        for lane, run in enumerate(runs):
            place = {"yref": "y", "y0": lane - 0.5, "y1": lane + 0.5, "fillcolor": _LANE_SHADE}
            layout["shapes"] += [shade | place | {"x0": begin, "x1": end} for begin, end in run.eclipses]
    if any(run.eclipses for run in runs):
        key = {"text": "shaded: eclipse", "x": 1, "xanchor": "right", "yanchor": "top", "bgcolor": _SHADE}
        layout["annotations"].append(_title("", layout["yaxis"]["domain"][0]) | key | {"yshift": -6})


def _title(text: str, top: float) -> dict[str, Any]:
    where = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, **where}


def _plain(text: str) -> str:
    """Plotly reads tags and links in its labels."""
    return escape(text, quote=False)


def _panel_traces(panel: Panel, runs: Sequence[Run], axis: int, buckets: int) -> list[dict[str, Any]]:
    traces = []
    for run_number, run in enumerate(runs):
        names = _columns(panel, run)
        for number, name in enumerate(names):
            t_s, values = thinned(*run.series[name], buckets)
            trace: dict[str, Any] = {"type": "scatter", "mode": "lines", "yaxis": f"y{axis}", "legend": f"legend{axis}"}
            with np.errstate(over="ignore"):
                trace |= {"x": t_s, "y": values.astype(np.float32)}
            if len(runs) == 1:
                trace |= {"name": name, "line": {"color": colour(number), "width": 1.2}}
            else:
                line = {"color": colour(run_number), "dash": _DASHES[number % len(_DASHES)], "width": 1.2}
                label = _plain(run.name) + (f": {name}" if len(names) > 1 else "")
                trace |= {"name": label, "line": line, "legendgroup": str(run_number)}
            traces.append(trace | {"hoverlabel": {"namelength": -1}})
    return traces


def _marks(runs: Sequence[Run]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A lane for each run above the panels: a bar for each mode, and a mark for each event."""
    names = sorted({name for run in runs for _, name in run.modes})
    traces: list[dict[str, Any]] = []
    for lane, run in enumerate(runs):
        common = {"xaxis": "x2", "showlegend": False, "hoverinfo": "text"}
        spans = list(itertools.pairwise([*run.modes, (run.end_s, "")]))
        labels = [_plain(name) for _, name in run.modes]
        bars = {
            "base": [start_s for start_s, _ in run.modes],
            "x": [end_s - start_s for (start_s, _), (end_s, _) in spans],
            "y": [lane] * len(spans),
            "marker": {"color": [colour(names.index(name)) for _, name in run.modes], "opacity": 0.3},
            "text": labels,
            "hovertext": labels,
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"color": "#222"},
        }
        events = {
            "x": [time_s for time_s, _ in run.events],
            "y": [lane - 0.35] * len(run.events),
            "hovertext": [_plain(f"{time_s:.3f} s: {text:.200}") for time_s, text in run.events],
            "marker": {"symbol": "triangle-down", "size": 8, "color": colour(lane) if len(runs) > 1 else "#444"},
        }
        traces.append({"type": "bar", "name": "modes", "orientation": "h", "width": 0.7, **bars, **common})
        traces.append({"type": "scatter", "name": "events", "mode": "markers", **events, **common})
    times_s = sorted({time_s for time_s, _ in runs[0].events}) if len(runs) == 1 else []
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"color": "#ddd", "width": 1}}
    lanes = [_plain(f"{run.name:.20}") for run in runs] if len(runs) > 1 else ["mode"]
    return traces, {
        "barmode": "overlay",
        "annotations": [],
        "shapes": [line | {"x0": t, "x1": t} for t in times_s] if len(times_s) <= _MAX_EVENT_LINES else [],
        "yaxis": {
            "tickvals": list(range(len(runs))),
            "ticktext": lanes,
            "range": [len(runs) - 0.5, -0.7],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    }
