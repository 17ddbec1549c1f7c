"""The report of one run, and the overlay of several."""

from collections.abc import Mapping, Sequence
from typing import Any

from plotly.graph_objects import Figure

from adcs_interface.errors import InputError

from ..recording.run_folder import Setting
from .page import Table, page
from .plots import time_plots
from .run import Run

MAX_OVERLAID_RUNS = 16
# What a run in real time adds to its summary.
TIMING_FIGURES = (
    *("latency_mean_us", "latency_p99_us", "latency_worst_us"),
    *("missed_deadlines", "slipped_cycles", "worst_cycle_us"),
)
_NOT_FIGURES = ("passed", "judged", "failures", "diagnosis", "missing", "format_version")
WHEEL_FIGURES = ("max_wheel_speed_rad_s", "final_wheel_speed_rad_s", "wheel_isolation_s")


def shown_figure(summary: Mapping[str, Any], name: str) -> Any:
    """A word in place of a stand-in, and of a figure that the run does not have."""
    if name in summary.get("missing", ()):
        return "never" if name.endswith(("time_s", "isolation_s")) else "no value"
    return "no value" if summary.get(name) is None else summary[name]


def _passed(summary: Mapping[str, Any]) -> bool | None:
    """A run that had nothing to meet has not passed."""
    passed: bool | None = summary.get("passed")
    return None if passed and not summary.get("judged", True) else passed


def _figure_names(run: Run) -> list[str]:
    """Without wheels there are no figures of wheels, unless the scenario bounds one."""
    left_out = _NOT_FIGURES + (WHEEL_FIGURES if run.series and not run.wheels else ())
    return [name for name in {**run.summary, **run.bounds} if name in run.bounds or name not in left_out]


def run_page(run: Run) -> str:
    names = _figure_names(run)
    names.sort(key=lambda name: (name not in run.bounds, name not in TIMING_FIGURES))
    header = ("Figure", "Value", "At most") if run.bounds else ("Figure", "Value")
    figures = [(name, shown_figure(run.summary, name), run.bounds.get(name))[: len(header)] for name in names]
    events = [(f"{time_s:.3f}", text) for time_s, text in run.events]
    if run.events_left_out:
        events.append(("", f"and {run.events_left_out} more, which `adcs export` lists"))
    return page(
        run.name,
        [Table(header, figures), Table(("Time, s", "Event"), events)],
        [time_plots([run])],
        description=run.description,
        passed=_passed(run.summary),
        state=run.summary.get("final_state", ""),
        diagnosis=run.summary.get("diagnosis", ()),
        failures=run.summary.get("failures", ()),
        animated=[run],
    )


def check_overlay_size(count: int) -> None:
    if count > MAX_OVERLAID_RUNS:
        raise InputError(f"an overlay takes up to {MAX_OVERLAID_RUNS} runs, not {count}")


def overlay(
    title: str, runs: Sequence[Run], tables: Sequence[Table] | None = None, figures: Sequence[Figure] = (), **text: Any
) -> str:
    """By default, one table sets the summaries side by side. `text` is as for `page`."""
    check_overlay_size(len(runs))
    if tables is None:
        names = dict.fromkeys(name for run in runs for name in _figure_names(run))
        rows = [(name, *(shown_figure(run.summary, name) for run in runs)) for name in names]
        if any("passed" in run.summary for run in runs):
            rows.insert(0, ("passed", *(_passed(run.summary) for run in runs)))
        tables = [Table(("Figure", *(run.name for run in runs)), rows)]
    return page(title, tables, [*figures, time_plots(runs)], animated=runs, tables_first=True, **text)


def render(
    title: str,
    description: str,
    summary: Mapping[str, Any],
    bounds: Mapping[str, float],
    history: Mapping[str, Any],
    events: Sequence[tuple[float, str]],
    setting: Setting | None = None,
) -> str:
    """The report of a simulated run."""
    facts = {"description": description, "summary": summary, "bounds": bounds, "setting": setting or Setting()}
    return run_page(Run.from_history(title, history, events, **facts))
