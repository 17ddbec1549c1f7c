"""`adcs run`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ... import interrupts
from ...app import ScenarioArgument, app, err, out
from ...link_options import Baud, KeyFile, ServeFlag, ServePort, port_to_serve, read_key, warn
from ...progress import progress

if TYPE_CHECKING:
    from adcs_hil.simulation import Outcome

_TARGET_HELP = "micropython by default, fast for long runs, or thumb for emulated machine code."
_HEADLINE_FIGURES = ("final_state", "final_error_deg", "settle_time_s", "max_wheel_speed_rad_s", "realtime_factor")


@app.command()
def run(
    scenario_name: ScenarioArgument,
    target: Annotated[str | None, typer.Option(help=_TARGET_HELP)] = None,
    port: Annotated[str | None, typer.Option(metavar="DEV", help="Fly a board on this port or pyserial URL.")] = None,
    baud: Baud = 115200,
    key: KeyFile = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="The firmware keeps its own 4 ms clock.")] = False,
    drive_pins: Annotated[bool, typer.Option("--drive-pins", help="The board also drives its real pins.")] = False,
    serve: ServeFlag = False,
    serve_port: ServePort = None,
    folder: Annotated[Path | None, typer.Option("--out", help="Results folder; by default a new one in runs/.")] = None,
    program: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fly a program that links the C library.")
    ] = None,
) -> None:
    """Fly a scenario in closed loop, and write its history, recording and report."""
    from adcs_hil.scenario import catalogue

    given = catalogue.read(scenario_name)
    name, scenario = given.name, given.scenario
    for warning in given.warnings():
        warn(warning)

    from adcs_boards.cache import told_of_compiling
    from adcs_ground.link.server import LinkServer
    from adcs_ground.recording import Recorder
    from adcs_ground.recording.layout import RUN_FILE
    from adcs_ground.values import printable
    from adcs_hil import results
    from adcs_hil.formations.run import simulation_of
    from adcs_hil.simulation import Simulation, Tap
    from adcs_hil.taps import Recorded, Served
    from adcs_hil.targets import choice as targets

    class Shown(Tap):
        def between_ticks(self, simulation: Simulation) -> None:
            show(simulation.time_s)

    chosen = targets.choose(target, port, realtime, drive_pins, baud, program, read_key(key) if port else None)
    if target is None and chosen.name == "fast":
        warn("the desktop MicroPython is not installed, so this run is on `fast`")
    with ExitStack() as stack:
        taps: list[Tap] = [Shown()]
        if (number := port_to_serve(serve, serve_port)) is not None:
            server = stack.enter_context(LinkServer(number))
            taps.append(Served(server, not realtime, on_ready=lambda url: err.print(f"Serving the link at {url}")))
        folder = results.prepare(folder, name)
        recorder = stack.enter_context(Recorder(folder / RUN_FILE, f"{name} on {chosen.name}", warn))
        err.print(f"{printable(name)} on {chosen.name}: starting")
        stack.enter_context(told_of_compiling(err.print))
        show = stack.enter_context(progress(scenario.duration_s, "s"))
        simulation = simulation_of(scenario, chosen, [*taps, Recorded(recorder)])
        with interrupts.deferred(lambda: setattr(simulation, "stop_requested", True)) as signals:
            outcome = simulation.run()
            recorder.close()
            results.write(folder, name, scenario, outcome)
    _print_verdict(outcome, scenario.expect, folder, bool(results.setting_of(scenario).wheels))
    if signals:
        raise typer.Exit(128 + signals[0])
    if outcome.link_error:
        raise outcome.link_error
    raise typer.Exit(0 if outcome.summary["passed"] else 1)


def _print_verdict(outcome: "Outcome", bounds: dict[str, float], folder: Path, has_wheels: bool) -> None:
    from adcs_ground.report.pages import TIMING_FIGURES, WHEEL_FIGURES, shown_figure
    from adcs_ground.values import printable

    summary = outcome.summary
    for name in dict.fromkeys([*bounds, *_HEADLINE_FIGURES, *TIMING_FIGURES]):
        if name in bounds or (name in summary and (has_wheels or name not in WHEEL_FIGURES)):
            value = shown_figure(summary, name)
            text = format(value, ".4g" if isinstance(value, float) else "")
            out.print(f"  {name:32} {text:>10}" + (f"  (at most {bounds[name]:g})" if name in bounds else ""))
    if not summary["passed"]:
        out.print("FAILED: " + printable("; ".join(summary["failures"])), style="bold red")
    elif summary["judged"]:
        out.print("PASSED", style="bold green")
    else:
        style = "bold red" if summary["unrecovered"] else "bold"
        out.print(f"ENDED {summary['final_state']}; the scenario has no [expect] to judge it by", style=style)
    for line in summary["diagnosis"]:
        out.print(f"  {printable(line)}")
    out.print(f"Report: {printable(str((folder / 'report.html').resolve()))}")
