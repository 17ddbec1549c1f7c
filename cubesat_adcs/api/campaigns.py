"""Flying many variations of a scenario."""

import os
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adcs_ground.files import writing
from adcs_hil.campaign import outputs, statistics
from adcs_hil.campaign.cases import Campaign
from adcs_hil.campaign.journal import FILES, REPORT, Journal, move_aside
from adcs_hil.campaign.runner import Runner
from adcs_hil.campaign.workers import workers_for
from adcs_hil.scenario import catalogue
from adcs_hil.targets import choice as targets
from adcs_interface.parameter import plain

from . import notebook
from .scenarios import descriptions

if TYPE_CHECKING:
    from pandas import DataFrame


def campaigns() -> dict[str, str]:
    """The bundled campaigns' names, each with what it shows."""
    return descriptions(catalogue.CAMPAIGNS)


def _array(values: list[Any]) -> NDArray[Any]:
    """A number that a case lacks is NaN."""
    if all(value is None or statistics.is_number(value) for value in values):
        return np.array([np.nan if value is None else value for value in values])
    return np.array(values, None if len(set(map(type, values))) == 1 else object)


class CampaignResult:
    """The cases and their statistics. As the value of a notebook's cell it shows the report, with its plots."""

    def __init__(
        self, flown: Campaign, journal: Journal, summary: dict[str, Any], files: dict[str, bytes], warnings: list[str]
    ) -> None:
        self._campaign, self._files = flown, files
        self.name: str = flown.name
        # What `summary.json` holds.
        self.summary: dict[str, Any] = summary
        header, rows = outputs.table(statistics.gather(flown, journal.records))
        # The columns of `cases.csv`.
        self.cases: dict[str, NDArray[Any]] = {name: _array([row.get(name) for row in rows]) for name in header}
        self.warnings: list[str] = warnings

    @property
    def passed(self) -> bool:
        """Whether `required_pass_percent` of the cases met `[expect]`."""
        return bool(self.summary["passed"])

    def scenario(self, case: int) -> dict[str, Any]:
        """One case, counted from 1, for `run` to fly again."""
        return catalogue.resolved_table(self._campaign.scenario(plain(case)))

    def to_pandas(self) -> "DataFrame":
        """A row for each case, with the columns of `cases.csv`."""
        import pandas

        return pandas.DataFrame(self.cases)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes what `adcs campaign --out` does, moving earlier results there aside. Returns the folder."""
        path = Path(folder).expanduser()
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
            move_aside(path)
            for name, data in self._files.items():
                (path / name).write_bytes(data)
        return path

    def __repr__(self) -> str:
        return notebook.in_brief(f"{self.name}: {outputs.verdict(self.summary)}", [], self.warnings)

    def _repr_html_(self) -> str:
        return notebook.framed(self._files[REPORT].decode(), self.warnings)


def campaign(
    source: catalogue.Source,
    target: str = "fast",
    *,
    cases: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> CampaignResult:
    """Flies a bundled name, a file, or a dict with the keys of a file, whose `scenario` may be a dict too.

    The cases fly in `jobs` processes, by default one for each core, or on the Dask cluster at `scheduler`. With
    `folder` each is kept there as it ends, and after an interruption the same call goes on.

    Raises InputError for a mistake in the campaign, and LinkError if some case could not be flown.
    """
    chosen = Campaign(source, plain(cases))
    warnings = [f"{chosen.path}: {warning}" for warning in chosen.check()]
    target = targets.choose(target).name
    with TemporaryDirectory() as scratch:
        path = Path(scratch if folder is None else folder).expanduser()
        with closing(workers_for(plain(jobs), scheduler, warnings.append)) as workers, writing(path):
            journal = Journal(path, chosen, target)
            if journal.moved_to:
                warnings.append(f"{path} held other results; they are now in {journal.moved_to}")
            Runner(chosen, journal, target).run(workers)
            summary = outputs.write(path, chosen, journal, target)
            files = {name: (path / name).read_bytes() for name in FILES}
    return CampaignResult(chosen, journal, summary, files, warnings)
