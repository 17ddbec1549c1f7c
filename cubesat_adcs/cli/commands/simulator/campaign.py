"""`adcs campaign`."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adcs_interface.errors import InputError, LinkError

from ... import interrupts
from ...app import app, err, out
from ...link_options import warn
from ...progress import progress
from .run import run

if TYPE_CHECKING:
    from adcs_hil.campaign.cases import Campaign

_FAILURES_SHOWN = 5
_COLUMNS = ("p50", "p95", "p99", "max")


@app.command()
def campaign(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A TOML file, or a name from `adcs campaigns`.")],
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster.")] = None,
    folder: Annotated[Path | None, typer.Option("--out", help="Results folder; by default runs/NAME.")] = None,
    cases: Annotated[int | None, typer.Option(min=1, metavar="N", help="In place of the file's `cases`.")] = None,
    case: Annotated[int | None, typer.Option(metavar="N", help="Repeat only this case, as `adcs run` would.")] = None,
    target: Annotated[str | None, typer.Option(help="As for `adcs run`, but fast by default.")] = None,
    port: Annotated[str | None, typer.Option(metavar="DEV", help="With --case, fly a board on this port.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="With --case, as for `adcs run`.")] = False,
) -> None:
    """Fly many variations of a scenario. After an interruption, the same command goes on."""
    from adcs_hil.campaign.cases import Campaign

    if case is None and (port or realtime):
        raise InputError("--port and --realtime fly one case at a time; add --case N")
    chosen = Campaign(file, cases)
    target = target or ("micropython" if port or realtime else "fast")
    if case is None:
        _fly_all(chosen, target, folder or Path("runs", chosen.name), jobs, scheduler)
        return
    with TemporaryDirectory() as scratch:
        path = Path(scratch, f"{chosen.name}-case-{case}.toml")
        path.write_text(chosen.scenario_text(case), encoding="utf-8")
        # In a folder of its own, since a run's files have the same names as a campaign's.
        run(str(path), target=target, port=port, realtime=realtime, folder=folder and folder / f"case-{case}")


def _fly_all(chosen: "Campaign", target: str, folder: Path, jobs: int | None, scheduler: str | None) -> None:
    for warning in chosen.check():
        warn(f"{chosen.path}: {warning}")

    from adcs_ground.files import writing
    from adcs_hil.campaign import outputs
    from adcs_hil.campaign.journal import REPORT, Journal
    from adcs_hil.campaign.runner import Runner
    from adcs_hil.campaign.workers import workers_for
    from adcs_hil.targets import choice as targets

    target, lost = targets.choose(target).name, None
    with closing(workers_for(jobs, scheduler, warn)) as workers, writing(folder):
        journal = Journal(folder, chosen, target)
        if journal.moved_to:
            warn(f"{folder} held results of another campaign, target or release; they are now in {journal.moved_to}")
        total, kept = len(chosen.numbers), len(journal.records)
        err.print(f"{chosen.name} on {target}: {total} cases" + (f", of which {kept} have flown" if kept else ""))
        runner = Runner(chosen, journal, target)
        with interrupts.deferred(lambda: setattr(runner, "stop_requested", True)) as signals:
            try:
                with progress(total, "cases") as show:
                    runner.run(workers, show)
            except LinkError as error:
                lost = error
            summary = outputs.write(folder, chosen, journal, target)
    _print_summary(summary, chosen.headline_figures)
    if summary["passed"]:
        word, style = ("PASSED", "bold green") if summary["judged"] else ("ENDED", "bold")
    else:
        word, style = "FAILED" if summary["completed"] else "STOPPED", "bold red"
    out.print(f"{word}: {outputs.verdict(summary)}", style=style)
    out.print(f"Report: {(folder / REPORT).resolve()}")
    if signals:
        raise typer.Exit(128 + signals[0])
    if lost:
        raise lost
    raise typer.Exit(0 if summary["passed"] else 1)


def _print_summary(summary: dict[str, Any], names: list[str]) -> None:
    from adcs_hil.campaign.outputs import counted

    if spreads := {name: summary["figures"][name] for name in names if name in summary["figures"]}:
        out.print(f"  {'':32}" + "".join(f"{column:>11}" for column in _COLUMNS) + "  max in case")
    for name, spread in spreads.items():
        cells = "".join(f"{spread[column]:11.4g}" for column in _COLUMNS)
        if spread["missing"] == summary["cases_flown"]:
            out.print(f"  {name:32}  no value in any case")
        else:
            note = f"  (no value in {spread['missing']})" if spread["missing"] else ""
            out.print(f"  {name:32}{cells}  {spread['max_case']}{note}")
    for name, counts in summary["counts"].items():
        if name != "fault_kind":
            out.print(f"  {name}: {counted(counts)}")
    if set(by_kind := summary["states_by_fault_kind"]) - {"none"}:
        for kind, states in by_kind.items():
            out.print(f"    with fault_kind {kind}: {counted(states)}")
    for failed in summary["failed_cases"][:_FAILURES_SHOWN]:
        out.print(f"  case {failed['case']}: " + "; ".join(failed["failures"]))
        for line in failed["diagnosis"][:1]:
            out.print(f"    {line}")
    if summary["failed_cases"]:
        out.print("  The report lists the failed cases, and --case N repeats one.")
