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
from adcs_ground.values import show
from adcs_interface.errors import InputError

from .scenario.catalogue import resolved_text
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


def write(folder: Path, name: str, scenario: Scenario, outcome: Outcome) -> None:
    summary = {key: None if value != value or value == math.inf else value for key, value in outcome.summary.items()}
    try:
        (folder / "scenario.toml").write_text(resolved_text(scenario), encoding="utf-8")
        (folder / "summary.json").write_text(json.dumps({"format_version": 1} | summary, indent=2) + "\n")
        _write_history(folder / "history.csv", outcome.history)
        events = sorted(_settings_sent(scenario, outcome) + outcome.events, key=lambda event: event[0])
        page = report.render(name, scenario.description, outcome.summary, scenario.expect, outcome.history, events)
        (folder / "report.html").write_text(page, encoding="utf-8")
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


def _write_history(path: Path, history: dict[str, Any]) -> None:
    names = [name for name in history if name != "mode"]
    names.insert(names.index("error_deg") + 1, "mode")
    columns = history | {"t_s": history["t_s"].round(3)}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(zip(*(columns[name].tolist() for name in names), strict=True))
