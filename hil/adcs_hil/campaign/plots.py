"""The plots of a campaign's report."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from adcs_ground.report.plots import colour

from .cases import Campaign
from .flying import TRACE_POINTS
from .statistics import Result, by_point, is_number
from .text import brief, columns

_MOST_POINTS = 2000
_MOST_SCATTERS = 12
_PASSED, _FAILED = colour(0), colour(1)


def _label(value: Any) -> str:
    """Plotly reads tags and links in its labels."""
    return escape(brief(value), quote=False)


def _figure(title: str, traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **more: Any) -> Figure:
    layout = {"title": {"text": title}, "template": "plotly_white", "height": 380, "margin": {"t": 50}}
    return Figure(traces, layout | {"xaxis": x, "yaxis": y} | more)


def _axis(title: str, values: Any = ()) -> dict[str, Any]:
    values = np.asarray(values, float)
    wide = values.size and values.min() > 0 and values.max() > 50 * values.min()
    return {"title": {"text": _label(title)}, "type": "log" if wide else "linear", "exponentformat": "e"}


def plots(campaign: Campaign, results: Sequence[Result]) -> Iterator[Figure]:
    name, sweep = campaign.definition.figure, campaign.definition.sweep
    having = [result for result in results if is_number(result.figures.get(name))]
    if not having:
        return
    if len(sweep) == 2:
        yield from _maps(campaign, having)
    if len(sweep) == 3 and len(next(iter(sweep.values()))) == 2:
        yield _difference_map(campaign, having)
    for position, key in enumerate(sweep):
        yield _along_sweep(name, key, sweep[key], [(item.point[position], item.figures[name]) for item in having])
    yield _distribution(name, np.array([result.figures[name] for result in having], float))
    yield from _envelope(having)
    yield from _scatters(campaign, having)


def _distribution(name: str, values: Any) -> Figure:
    counts, edges = np.histogram(values, min(50, 1 + len(values) // 4), (values.min(), values.max() + 1e-9))
    percents = np.linspace(0, 100, 401)
    bars = {"type": "bar", "x": (edges[:-1] + edges[1:]) / 2, "y": counts, "width": np.diff(edges), "name": "cases"}
    curve = {"type": "scatter", "x": np.percentile(values, percents), "y": percents, "yaxis": "y2", "name": "% below"}
    percent_axis = {"title": {"text": "% below"}, "overlaying": "y", "side": "right", "range": [0, 101]}
    traces = [bars | {"marker": {"color": _PASSED, "opacity": 0.5}}, curve | {"line": {"color": "#222"}}]
    more = {"yaxis2": percent_axis | {"showgrid": False, "tickmode": "auto"}, "showlegend": False}
    return _figure(f"Distribution of {name}", traces, _axis(name), _axis("cases"), **more)


def _percentile_lines(x: Any, samples: Sequence[Any], mode: str) -> list[dict[str, Any]]:
    lines = (("worst", 100, "dot"), ("95%", 95, "dash"), ("median", 50, "solid"), ("5%", 5, "dash"))
    return [
        {"type": "scatter", "mode": mode, "name": name, "x": x, "line": {"color": _PASSED, "dash": dash}}
        | {"y": [np.percentile(sample, percent) for sample in samples]}
        for name, percent, dash in lines
    ]


def _envelope(results: Sequence[Result]) -> Iterator[Figure]:
    durations_s = {result.figures["simulated_s"] for result in results}
    traces = np.array([result.error_trace_deg for result in results], float)
    traces = traces[np.isfinite(traces).all(axis=1)]
    if len(durations_s) == 1 and len(traces):
        lines = _percentile_lines(np.linspace(0, durations_s.pop(), TRACE_POINTS), list(traces.T), "lines")
        yield _figure("Pointing error over all cases", lines, _axis("time, s"), _axis("deg") | {"type": "log"})


def _sweep_axis(key: str, values: list[Any]) -> dict[str, Any]:
    """Values are drawn at their positions in the list, since they may be tables, or unevenly spaced."""
    shown = range(0, len(values), 1 + len(values) // 20)
    return _axis(key) | {"tickvals": list(shown), "ticktext": [_label(values[index]) for index in shown]}


def _along_sweep(name: str, key: str, values: list[Any], pairs: list[tuple[int, float]]) -> Figure:
    indexes, figures = np.array(pairs).T
    present = np.unique(indexes)
    lines = _percentile_lines(present, [figures[indexes == index] for index in present], "lines+markers")
    return _figure(f"{name} against {_label(key)}", lines, _sweep_axis(key, values), _axis(name, figures))


def _grids(campaign: Campaign, results: Sequence[Result]) -> tuple[Any, Any]:
    """The figure's median, and the percentage that passed, at each point of the sweep."""
    medians, passed = np.full((2, *map(len, campaign.definition.sweep.values())), np.nan)
    for point, group in by_point(results).items():
        medians[point] = np.median([result.figures[campaign.definition.figure] for result in group])
        passed[point] = 100 * np.mean([not result.failures for result in group])
    return medians, passed


def _map(campaign: Campaign, title: str, grid: Any, **style: Any) -> Figure:
    """Over the last two keys of the sweep."""
    keys = list(campaign.definition.sweep.items())[-2:]
    axes = [_sweep_axis(key, values) | {"showgrid": False, "zeroline": False} for key, values in keys]
    trace = {"type": "heatmap", "z": grid.T, "texttemplate": "%{z:.3~g}" if grid.size <= 400 else ""}
    return _figure(title, [trace | style], *axes, height=480)


def _maps(campaign: Campaign, results: Sequence[Result]) -> Iterator[Figure]:
    medians, passed = _grids(campaign, results)
    yield _map(campaign, f"Map of the median {campaign.definition.figure}", medians, colorscale="Viridis")
    yield _map(campaign, "Map of the cases that passed, %", passed, colorscale="Cividis", zmin=0, zmax=100)


def _difference_map(campaign: Campaign, results: Sequence[Result]) -> Figure:
    medians, _ = _grids(campaign, results)
    difference = medians[1] - medians[0]
    first, second = map(_label, next(iter(campaign.definition.sweep.values())))
    title = f"Median {campaign.definition.figure}, {second} less {first}"
    if np.isfinite(difference).any():
        title += f": {np.nanmean(difference):.4g} on average"
    return _map(campaign, title, difference, colorscale="RdBu_r", zmid=0)


def _scatters(campaign: Campaign, results: Sequence[Result]) -> Iterator[Figure]:
    """Against the dispersed values that go most closely with the figure."""
    name = campaign.definition.figure
    # Failures first, so that thinning keeps them.
    shown = sorted(results, key=lambda result: not result.failures)[:_MOST_POINTS]
    inputs = [columns({key: item.values.get(key) for key in campaign.definition.disperse}) for item in shown]
    figures = np.array([result.figures[name] for result in shown], float)
    closeness = {}
    for key in dict.fromkeys(key for row in inputs for key in row):
        values = [row.get(key) for row in inputs]
        if len(set(map(str, values))) > 1:
            closeness[key] = _variance_explained(values, figures)
    for key in sorted(closeness, key=lambda key: -closeness[key])[:_MOST_SCATTERS]:
        values = [row.get(key) for row in inputs]
        numeric = all(map(is_number, values))
        trace = {
            "type": "scatter",
            "mode": "markers",
            "x": values if numeric else ["none" if value is None else _label(value) for value in values],
            "y": figures,
            "hovertext": [f"case {result.number}" for result in shown],
            "marker": {"size": 5, "color": [_FAILED if result.failures else _PASSED for result in shown]},
        }
        x_axis = _axis(key) | ({} if numeric else {"type": "category"})
        yield _figure(f"{name} against {_label(key)}; failed cases in orange", [trace], x_axis, _axis(name, figures))


def _variance_explained(values: list[Any], figures: Any) -> float:
    """By the means of five groups, which also sees a figure that grows on both sides of a value."""
    numeric = all(map(is_number, values))
    order = np.argsort(values if numeric else list(map(str, values)), kind="stable")
    return float(np.var([group.mean() for group in np.array_split(figures[order], min(5, len(figures)))]))
