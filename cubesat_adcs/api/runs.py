"""Flying one scenario."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adcs_ground import report
from adcs_ground.files import writing
from adcs_ground.link.port import DEFAULT_BAUD
from adcs_ground.recording import Recorder
from adcs_ground.recording.layout import RUN_FILE
from adcs_hil import results
from adcs_hil.formations.run import simulation_of
from adcs_hil.scenario import catalogue
from adcs_hil.simulation import Outcome
from adcs_hil.taps import Recorded
from adcs_hil.targets import choice as targets
from adcs_interface.errors import LinkError
from adcs_interface.keys import Key

from . import notebook

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

_HEADLINE_FIGURES = ("final_error_deg", "settle_time_s")


class RunResult:
    """A flight and its verdict. As the value of a notebook's cell it shows the report, with its plots."""

    def __init__(self, given: catalogue.Given, outcome: Outcome, warnings: list[str], recording: bytes) -> None:
        self._given, self._outcome, self._recording = given, outcome, recording
        self.name: str = given.name
        # What `summary.json` holds.
        self.summary: dict[str, Any] = results.summary_of(outcome)
        # The columns of `history.csv`, in SI and degrees as their names say.
        self.history: dict[str, NDArray[Any]] = {
            name: np.asarray(column) for name, column in results.history_of(outcome).items()
        }
        # Seconds from time zero, and what happened.
        self.events: list[tuple[float, str]] = outcome.events
        # What is odd about the scenario, though it could be flown.
        self.warnings: list[str] = warnings

    @property
    def passed(self) -> bool:
        """Whether `adcs run` would exit with 0. Without `[expect]` there is no bound to fail."""
        return bool(self.summary["passed"])

    @property
    def scenario(self) -> dict[str, Any]:
        """What was flown, with every default written out and in the declared units."""
        return catalogue.resolved_table(self._given.scenario)

    def to_pandas(self) -> "DataFrame":
        """The history, with the columns of `history.csv`."""
        import pandas

        return pandas.DataFrame(self.history)

    def plot(self) -> "Figure":
        """The report's time plots, as a Plotly figure."""
        setting = results.setting_of(self._given.scenario)
        return report.time_plots([report.Run.from_history(self.name, self.history, self.events, setting=setting)])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes what `adcs run --out` does, moving earlier results there aside. Returns the folder."""
        path = results.prepare(Path(folder).expanduser(), self.name)
        results.write(path, self.name, self._given.scenario, self._outcome)
        if self._recording:
            with writing(path):
                (path / RUN_FILE).write_bytes(self._recording)
        return path

    def __repr__(self) -> str:
        summary = self.summary
        verdict = "failed" if not self.passed else "passed" if summary["judged"] else "not judged"
        names = dict.fromkeys([*self._given.scenario.expect, *_HEADLINE_FIGURES])
        shown = ((name, report.pages.shown_figure(summary, name)) for name in names)
        figures = [f"{name} = {value:{'.4g' * isinstance(value, float)}}" for name, value in shown]
        headline = f"{self.name} on {summary['target']}: {verdict}, and ended {summary['final_state']}"
        return notebook.in_brief(headline, [*figures, *summary["failures"], *summary["diagnosis"]], self.warnings)

    def _repr_html_(self) -> str:
        return notebook.framed(results.page(self.name, self._given.scenario, self._outcome), self.warnings)


class CutShort(LinkError):
    """The link or the firmware failed. `result` has the flight up to then."""

    result: RunResult


def run(
    scenario: catalogue.Source,
    target: str = "fast",
    *,
    port: str | None = None,
    baud: int = DEFAULT_BAUD,
    key: Key | None = None,
    realtime: bool = False,
    record: bool = True,
) -> RunResult:
    """Flies a bundled name, a file, or a dict with the keys of a file, in which NumPy may stand anywhere.

    `target` is `fast`, `micropython` or `thumb`. With `port` a board flies, and with `realtime` MicroPython keeps its
    own clock. `record` keeps the telemetry for `save`. A missed expectation is not an error: see `passed`.

    Raises InputError with all that is wrong with the scenario, and CutShort if the link fails.
    """
    given = catalogue.read(scenario)
    warnings = given.warnings()
    on_micropython = target == "fast" and (port or realtime)
    chosen = targets.choose("micropython" if on_micropython else target, port, realtime, baud=baud, key=key)
    with TemporaryDirectory() as scratch:
        path = Path(scratch, RUN_FILE)
        with ExitStack() as stack:
            source = f"{given.name} on {chosen.name}"
            taps = [Recorded(stack.enter_context(Recorder(path, source, warnings.append)))] if record else []
            outcome = simulation_of(given.scenario, chosen, taps).run()
        result = RunResult(given, outcome, warnings, path.read_bytes() if path.exists() else b"")
    if outcome.link_error:
        error = CutShort(str(outcome.link_error))
        error.result = result
        raise error
    return result
