"""`adcs compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ... import interrupts
from ...app import JsonFlag, ScenarioArgument, app, err, out
from ...link_options import warn
from ...progress import progress

_LAWS_HELP = "Names or files between commas or spaces; `own` is the scenario's file. By default every law."


@app.command()
def compare(
    scenario_name: ScenarioArgument,
    more_laws: Annotated[list[str] | None, typer.Argument(metavar="LAW", hidden=True)] = None,
    laws: Annotated[list[str] | None, typer.Option(metavar="LAW...", help=_LAWS_HELP)] = None,
    target: Annotated[str, typer.Option(help="fast, micropython or thumb.")] = "fast",
    folder: Annotated[Path | None, typer.Option("--out", help="Results folder; by default a new one in runs/.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly one scenario under several control laws, and set the results side by side."""
    from adcs_hil import comparison
    from adcs_hil.scenario import catalogue
    from adcs_hil.scenario import checks as scenario_checks

    name = catalogue.locate(scenario_name).stem
    scenario = catalogue.load(scenario_name)
    variants = comparison.variants(scenario, (laws or []) + (more_laws or []))
    for warning in scenario_checks.warnings(scenario):
        warn(f"{scenario_name}: {warning}")
    if comparison.changes_law(scenario):
        warn(f"{scenario_name}: its changes of law are left out, so that each run has one law")

    from adcs_boards.benchmarks.kernel_bench import law_instructions
    from adcs_boards.cache import told_of_compiling
    from adcs_hil import results
    from adcs_hil.simulation import Simulation, Tap
    from adcs_hil.targets import choice as targets

    class Shown(Tap):
        def between_ticks(self, simulation: Simulation) -> None:
            show(len(entries) * scenario.duration_s + simulation.time_s)
            simulation.stop_requested = bool(signals)

    chosen = targets.choose(target)
    folder = results.prepare(folder, f"{name}-laws")
    err.print(f"{name} on {chosen.name}: starting")
    entries: dict[str, comparison.Entry] = {}
    with (
        told_of_compiling(err.print),
        progress(len(variants) * scenario.duration_s, "s") as show,
        interrupts.deferred(lambda: None) as signals,
    ):
        instructions = law_instructions(variant.flight_settings["law"] for variant in variants.values())
        for law, variant in variants.items():
            outcome = Simulation(variant, chosen, [Shown()]).run()
            entries[law] = comparison.entry(variant, outcome, instructions[variant.flight_settings["law"]], law)
            if signals or outcome.link_error:
                break
        comparison.write(folder, name, scenario, entries)

    failures = comparison.failures(entries)
    if as_json:
        print(comparison.as_json(entries))
    else:
        _print_table(*comparison.table(entries))
        for failure in failures:
            out.print(f"FAILED: {failure}", style="bold red")
        out.print(f"Report: {(folder / 'report.html').resolve()}")
    if signals:
        raise typer.Exit(128 + signals[0])
    if outcome.link_error:
        raise outcome.link_error
    raise typer.Exit(1 if failures else 0)


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Padded by hand, because Rich would cut the numbers short in a narrow terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        out.print("  ".join(cells), style="bold" if row is header else None)
