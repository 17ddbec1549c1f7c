"""One scenario under several laws, with the same start, events and noise."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adcs_interface import j2000
from adcs_interface.documents import validate
from adcs_interface.errors import InputError
from adcs_interface.laws import FAMILIES, GAINS, OWN, OWN_PREFIX, is_law_file
from adcs_interface.own_law import LawFile
from adcs_interface.parameter import AUTO, chosen

from .scenario.catalogue import write_resolved
from .scenario.model import Scenario

FORMAT_VERSION = 1
_STEADY_SHARE = 0.2
_COLUMNS = {
    "settle_time_s": "Settling s",
    "steady_error_deg": "Steady °",
    "control_effort": "Effort Nm√s",
    "max_wheel_speed_rad_s": "Wheel rad/s",
    "chatter_Nm_per_s": "Chatter Nm/s",
    "switch_count": "Switches",
    "inertia_error_percent": "Inertia %",
    "instructions": "Instructions",
    "gains": "Gains",
    "final_state": "Ends",
}


class Entry(NamedTuple):
    # A run's summary, with the figures of the table added.
    summary: dict[str, Any]
    # An `adcs_ground.report.Run`.
    plotted: Any


def laws_named(words: Iterable[str]) -> list[str]:
    """From names and files between commas or spaces. No words at all are every built-in law."""
    pieces = [piece.strip() for word in words for piece in word.strip(", ").split(",")]
    names = [name for piece in pieces for name in ([piece] if os.path.isfile(piece) else piece.split())]
    try:
        laws = [name if is_law_file(name) else chosen(name.replace("-", "_"), [*GAINS, OWN]) for name in names]
    except ValueError as error:
        raise InputError(f"--laws: {error}") from None
    return list(dict.fromkeys(laws)) or list(GAINS)


def variants(scenario: Scenario, words: Sequence[str]) -> dict[str, Scenario]:
    """By the law's name in the table. `own` is the scenario's file, which no words at all include too."""
    own = scenario.own_law
    laws = [OWN] * bool(own and not words) + laws_named(words)
    if OWN in laws and not own:
        raise InputError(f"--laws: the scenario has no law of its own; give a file such as mylaw.py in place of {OWN}")
    return {Path(own).name if own and law == OWN else law: under(scenario, law) for law in laws}


def changes_law(scenario: Scenario) -> bool:
    return any("law" in event.values for event in scenario.events)


def under(scenario: Scenario, law: str) -> Scenario:
    """The scenario with this law throughout."""
    table, own_law, file = scenario.to_table(), scenario.flight_settings["law"], scenario.own_law
    law = LawFile(law) if is_law_file(law) else file if file and law == OWN else law

    def suited(settings: dict[str, Any], lender: str) -> dict[str, Any]:
        lent = _lend_gains(settings, lender, law)
        return {name: value for name, value in lent.items() if law == file or not name.startswith(OWN_PREFIX)}

    given = scenario.flight.settings(time=scenario.environment.start, own_law=file)
    table["flight"] = suited(given, own_law) | {"law": law}
    table["events"] = []
    for event, settings in scenario.timeline:
        own_law = settings.get("law", own_law)
        changes = {name: value for name, value in event.to_table().items() if name not in event.values}
        changes |= suited(settings, own_law)
        left_out = ("law", "gains", *j2000.TARGETS)
        table["events"].append({key: value for key, value in changes.items() if key not in left_out})
    return validate(Scenario, table, law)


def _lend_gains(settings: dict[str, Any], lender: str, law: str) -> dict[str, Any]:
    """A law with no value of its own for a gain takes that of the scenario's law, if they are of one family."""
    if not any(lender in family and law in family for family in FAMILIES):
        return settings
    keys = [gain.key for gain in GAINS[law] if settings.get(f"{law}_{gain.key}", AUTO) == AUTO]
    return settings | {f"{law}_{key}": settings[f"{lender}_{key}"] for key in keys if f"{lender}_{key}" in settings}


def _has_given_gains(scenario: Scenario) -> bool:
    settings = scenario.flight_settings
    if law := scenario.own_law:
        return any(settings[name] != default for name, default in law.defaults().items())
    return any(settings[f"{settings['law']}_{gain.key}"] != AUTO for gain in GAINS[settings["law"]])


def entry(scenario: Scenario, outcome: Any, instructions: int, label: str = "") -> Entry:
    from adcs_ground.report import Run

    from .results import setting_of

    settings, history, summary = scenario.flight_settings, outcome.history, outcome.summary
    law = settings["law"]
    steady_from_s = scenario.score_from_s or (1 - _STEADY_SHARE) * scenario.duration_s
    steady_deg = history["error_deg"][history["t_s"] >= min(steady_from_s, history["t_s"][-1])]
    summary = summary | {
        "steady_error_deg": float(np.sqrt(np.mean(steady_deg**2))),
        "chatter_Nm_per_s": summary["torque_variation_Nm"] / scenario.duration_s,
        "instructions": instructions,
        "gains": "given" if _has_given_gains(scenario) else "derived",
    }
    plotted = Run.from_history(label or law, history, outcome.events, summary=summary, setting=setting_of(scenario))
    return Entry(summary, plotted)


def table(entries: Mapping[str, Entry]) -> tuple[Sequence[str], list[list[str]]]:
    """The header and the rows, as text."""

    def cell(summary: dict[str, Any], name: str) -> str:
        if name in summary["missing"]:
            return "never"
        return f"{summary[name]:.4g}" if isinstance(summary[name], float) else str(summary[name])

    has_wheels = any(item.plotted.wheels for item in entries.values())
    names = [name for name in _COLUMNS if has_wheels or name != "max_wheel_speed_rad_s"]
    rows = [[law, *(cell(item.summary, name) for name in names)] for law, item in entries.items()]
    return ["Law", *(_COLUMNS[name] for name in names)], rows


def failures(entries: Mapping[str, Entry]) -> list[str]:
    return [f"{law}: {failure}" for law, item in entries.items() for failure in item.summary["failures"]]


def as_json(entries: Mapping[str, Entry]) -> str:
    def plain(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    laws = {law: {name: plain(value) for name, value in item.summary.items()} for law, item in entries.items()}
    return json.dumps({"format_version": FORMAT_VERSION, "passed": not failures(entries), "laws": laws}, indent=2)


def write(folder: Path, name: str, scenario: Scenario, entries: Mapping[str, Entry]) -> None:
    from adcs_ground import report
    from adcs_ground.files import writing
    from adcs_ground.report.pages import MAX_OVERLAID_RUNS

    failed, runs = failures(entries), [item.plotted for item in entries.values()][:MAX_OVERLAID_RUNS]
    tables = [report.Table(*table(entries))]
    passed = not failed if failed or scenario.expect else None
    page = report.overlay(name, runs, tables, description=scenario.description, passed=passed, failures=failed)
    with writing(folder):
        (folder / "summary.json").write_text(as_json(entries) + "\n", encoding="utf-8")
        (folder / "report.html").write_text(page, encoding="utf-8")
        write_resolved(scenario, folder / "scenario.toml")
