"""The folder that a run leaves behind."""

import csv
import json
import math
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any

from adcs_ground import report
from adcs_ground.files import unused
from adcs_ground.recording.layout import RUN_FILE
from adcs_ground.recording.run_folder import Setting
from adcs_ground.values import show
from adcs_interface.errors import InputError
from adcs_interface.parameter import plain

from .scenario.catalogue import resolved_table, write_resolved
from .scenario.model import Scenario
from .simulation import Outcome

_FILES = ("summary.json", "history.csv", "report.html", "scenario.toml", RUN_FILE)


def prepare(folder: Path | None, name: str) -> Path:
    """Makes the folder before the run, so that a bad one costs no time. Earlier results are moved aside."""
    folder = folder or unused(Path("runs"), f"{name}-{datetime.now():%Y%m%d-%H%M%S}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        if earlier := [folder / file for file in _FILES if (folder / file).exists()]:
            keep = unused(folder, "earlier")
            keep.mkdir()
            for path in earlier:
                path.rename(keep / path.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None
    return folder


def summary_of(outcome: Outcome) -> dict[str, Any]:
    """As `summary.json` has it, which has no NaN or infinity."""
    figures = {key: None if value != value or value == math.inf else value for key, value in outcome.summary.items()}
    return {"format_version": 1} | plain(figures)


def history_of(outcome: Outcome) -> dict[str, Any]:
    """As `history.csv` has it."""
    names = [name for name in outcome.history if name != "mode"]
    names.insert(names.index("error_deg") + 1, "mode")
    return {name: outcome.history[name] for name in names} | {"t_s": outcome.history["t_s"].round(3)}


def setting_of(scenario: Scenario) -> Setting:
    return Setting.of(resolved_table(scenario))


def page(name: str, scenario: Scenario, outcome: Outcome) -> str:
    events = sorted(_settings_sent(scenario, outcome) + outcome.events, key=lambda event: event[0])
    facts = scenario.description, outcome.summary, scenario.expect
    return report.render(name, *facts, outcome.history, events, setting_of(scenario))


def write(folder: Path, name: str, scenario: Scenario, outcome: Outcome) -> None:
    try:
        write_resolved(scenario, folder / "scenario.toml")
        (folder / "summary.json").write_text(json.dumps(summary_of(outcome), indent=2) + "\n")
        _write_history(folder / "history.csv", history_of(outcome))
        (folder / "report.html").write_text(page(name, scenario, outcome), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None


def _settings_sent(scenario: Scenario, outcome: Outcome) -> list[tuple[float, str]]:
    """The firmware has events of its own only for the mode and the law."""
    return [
        (event.at_s, f"sent set {name} = {show(value)}")
        for event, settings in scenario.timeline
        for name, value in settings.items()
        if name not in ("mode", "law") and event.at_s < outcome.summary["simulated_s"]
    ]


def _write_history(path: Path, columns: dict[str, Any]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))
