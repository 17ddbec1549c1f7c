"""`adcs run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import interrupts
from ..app import ScenarioArgument, app, err, out
from ..progress import progress

if TYPE_CHECKING:
    from adcs_hil.simulation import Outcome

_TARGET_HELP = "micropython, fast for long runs, or thumb for emulated machine code."
_HEADLINE_FIGURES = ("final_error_deg", "settle_time_s", "max_wheel_speed_rad_s", "realtime_factor")


@app.command()
def run(
    scenario_name: ScenarioArgument,
    target: Annotated[str, typer.Option(help=_TARGET_HELP)] = "micropython",
    port: Annotated[str | None, typer.Option(metavar="DEV", help="Fly a board on this port or pyserial URL.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="The firmware keeps its own 4 ms clock.")] = False,
    drive_pins: Annotated[bool, typer.Option("--drive-pins", help="The board also drives its real pins.")] = False,
    folder: Annotated[Path | None, typer.Option("--out", help="Results folder; by default a new one in runs/.")] = None,
) -> None:
    """Fly a scenario in closed loop, and write its history and report."""
    from adcs_hil import catalogue, scenario_checks

    name = catalogue.locate(scenario_name).stem
    scenario = catalogue.load(scenario_name)
    for warning in scenario_checks.warnings(scenario):
        err.print(f"warning: {scenario_name}: {warning}", style="yellow")

    from adcs_hil import results, targets
    from adcs_hil.simulation import Simulation, Tap

    chosen = targets.choose(target, port=port, realtime=realtime, drive_pins=drive_pins)
    folder = results.prepare(folder, name)
    err.print(f"{name} on {chosen.name}: starting (the first run also compiles the simulator)")
    with progress(scenario.duration_s, "s") as show:

        class Shown(Tap):
            def between_ticks(self, simulation: Simulation) -> None:
                show(simulation.time_s)

        simulation = Simulation(scenario, chosen, [Shown()])
        with interrupts.deferred(lambda: setattr(simulation, "stop_requested", True)) as signals:
            outcome = simulation.run()
            results.write(folder, name, scenario, outcome)
    _print_verdict(outcome, scenario.expect, folder)
    if signals:
        raise typer.Exit(128 + signals[0])
    if outcome.link_error:
        raise outcome.link_error
    raise typer.Exit(0 if outcome.summary["passed"] else 1)


def _print_verdict(outcome: "Outcome", bounds: dict[str, float], folder: Path) -> None:
    summary = outcome.summary
    for name in dict.fromkeys([*bounds, *_HEADLINE_FIGURES]):
        out.print(f"  {name:32} {summary[name]:10.4g}" + (f"  (at most {bounds[name]:g})" if name in bounds else ""))
    if summary["passed"]:
        out.print("PASSED", style="bold green")
    else:
        out.print("FAILED: " + "; ".join(summary["failures"]), style="bold red")
    out.print(f"Report: {(folder / 'report.html').resolve()}")
