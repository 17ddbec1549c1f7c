"""Runs for a report, from a recording or from the folder that `adcs run` leaves."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from adcs_interface import WHEEL_COUNT
from adcs_interface.errors import InputError

from .. import narration
from ..events import name_of
from ..link.loss import LossCounter
from ..orbit_uplink import clock_time
from ..recording import Recording
from ..recording.batches import LOG_TABLE, batches
from ..recording.layout import RUN_FILE
from ..recording.run_folder import Setting, has_history, history_batches, not_as_written
from ..standards.sun import sun_direction
from .plots import is_plotted
from .run import TRACKS, Run

_WHEELS = range(1, WHEEL_COUNT + 1)
# Telemetry's columns under the names that a history gives them.
_AS_IN_HISTORY = {
    **{f"attitude_{part}": f"q{part}" for part in "wxyz"},
    **{f"rate_{axis}_rad_s": f"w{axis}_rad_s" for axis in "xyz"},
    **{f"achieved_torque_{axis}_Nm": f"torque_{axis}_Nm" for axis in "xyz"},
    **{f"position_inertial_{axis}_m": f"position_{axis}_m" for axis in "xyz"},
    **{f"field_body_{axis}_T": f"field_{axis}_T" for axis in "xyz"},
    **{f"wheel_speed_{number}_rad_s": f"wheel{number}_rad_s" for number in _WHEELS},
    **{f"wheel_torque_{number}_Nm": f"wheel{number}_torque_Nm" for number in _WHEELS},
}


def load(path: Path, name: str) -> tuple[Run, list[str]]:
    """The run, and warnings about its file."""
    if has_history(path):
        return _from_folder(path, name)
    recording = Recording(path)
    return from_recording(recording, name), recording.warnings


def from_recording(recording: Recording, name: str) -> Run:
    """What the firmware measured and did."""
    run, loss = Run(name), LossCounter()
    if recording.path.name == RUN_FILE:
        with suppress(InputError):
            flown = Setting.in_folder(recording.path.parent)
            run.setting = Setting(flown.size_m, wheels=flown.wheels)
    kinds = {kind.name: kind for kind in recording.kinds.values()}
    for table_name, table in batches(recording, loss):
        if table_name == LOG_TABLE:
            for time_s, *line in zip(*table.values(), strict=True):
                _add_line(run, time_s, narration.Line(*line))
        elif kinds[table_name].phases:
            columns = {_AS_IN_HISTORY.get(key, key): column for key, column in table.items()}
            if "error_rad" in table:
                columns["error_deg"] = np.degrees(table["error_rad"].astype(float))
            shown = {key: column for key, column in columns.items() if key == "t_s" or is_plotted(key)}
            for field in kinds[table_name].fields:
                if field.name == "active_mode" and field.choices:
                    numbers, inverse = np.unique(table[field.name], return_inverse=True)
                    shown["mode"] = np.array([name_of(field.choices, number) for number in numbers.tolist()])[inverse]
            if table_name == "mission":
                _add_orbit(run, table, {key: shown.pop(key) for key in ("sunlit", *TRACKS["position"])})
            run.add_rows(shown)
    source = recording.metadata.get("source") or "a link"
    run.description = "\n".join(
        [f"Telemetry of {source}, recorded from {recording.started:%Y-%m-%d %H:%M:%S} UTC", *recording.warnings]
    )
    run.summary = {"duration_s": run.end_s, **_extremes(run)}
    run.summary |= {f"packets_{count}": getattr(loss, count) for count in ("received", "lost", "repeated")}
    run.summary |= {"firmware_restarts": loss.restarts}
    return run


def _add_orbit(run: Run, mission: dict[str, Any], columns: dict[str, Any]) -> None:
    """The rows in which the firmware knew its orbit, with the sun of its clock's date."""
    sun = sun_direction(clock_time(0, 0), 86400.0 * mission["clock_day"] + mission["clock_time_ms"] / 1e3)
    columns = columns | {"t_s": mission["t_s"]} | dict(zip(TRACKS["sun"], sun.T, strict=True))
    run.add_rows({name: column[mission["orbit_valid"] > 0] for name, column in columns.items()})


def _add_line(run: Run, time_s: float, line: narration.Line) -> None:
    # A simulation sets every parameter at time zero.
    if (time_s or line.origin != "command") and not line.text.startswith(("sent get ", "sent identify")):
        run.add_event(time_s, line.text)


def _extremes(run: Run) -> dict[str, float]:
    """Thinning keeps the last point and every extreme, so these are exact."""
    figures: dict[str, Any] = {}
    if "error_deg" in run.series:
        errors = run.series["error_deg"][1]
        figures |= {"final_error_deg": errors[-1], "max_error_deg": np.fmax.reduce(errors)}
    if speeds := [run.series[name][1] for number in _WHEELS if (name := f"wheel{number}_rad_s") in run.series]:
        figures["max_wheel_speed_rad_s"] = np.fmax.reduce(np.abs(np.concatenate(speeds)))
    return {name: float(value) for name, value in figures.items()}


def _from_folder(folder: Path, name: str) -> tuple[Run, list[str]]:
    """The simulator's truth, with the events of the recording beside it."""
    run, warnings = Run(name), []
    try:
        run.setting = Setting.in_folder(folder)
    except InputError as error:
        warnings.append(f"{error}; the report shows a cube, and no sun")
    path = folder / "summary.json"
    try:
        run.summary = dict(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, TypeError) as error:
        raise not_as_written(path, error) from None
    for batch in history_batches(folder, lambda column: column == "mode" or is_plotted(column)):
        run.add_rows(batch)
    if (folder / RUN_FILE).exists():
        recording = Recording(folder)
        for time_s, _, content in recording.entries():
            if isinstance(content, narration.Line):
                _add_line(run, time_s, content)
        warnings += recording.warnings
    return run, warnings
