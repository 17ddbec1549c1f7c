"""`adcs size`."""

import json
from typing import Annotated, Any

import typer

from ...app import JsonFlag, ScenarioArgument, app, out
from ...link_options import warn


@app.command()
def size(
    scenario_name: ScenarioArgument,
    slew_deg: Annotated[float, typer.Option(metavar="DEG", help="The slew to size the wheels for.")] = 1,
    slew_time_s: Annotated[float, typer.Option(metavar="S", help="Its time, from rest to rest.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Budget a scenario's disturbances, and compare its wheels and coils with what they call for."""
    from ....api import sizing

    figures = sizing.size(scenario_name, slew_deg, slew_time_s)
    for warning in figures["warnings"]:
        warn(warning)
    if as_json:
        print(json.dumps(figures, indent=2))
    else:
        _print(figures)


def _line(name: str, cells: Any) -> None:
    texts = (cell if isinstance(cell, str) else "-" if cell is None else f"{cell:.4g}" for cell in cells)
    out.print(f"{name:24}" + "".join(f"{text:>14}" for text in texts))


def _print(figures: dict[str, Any]) -> None:
    orbit, slew = figures["orbit"], figures["slew"]
    out.print(
        f"Orbit: {orbit['period_s'] / 60:.1f} min, down to {orbit['lowest_altitude_m'] / 1e3:.0f} km; "
        f"air up to {orbit['densest_kg_m3']:.3g} kg/m³; "
        f"field {orbit['weakest_field_T']:.3g} to {orbit['strongest_field_T']:.3g} T"
    )
    out.print(
        f"Slew: {slew['angle_deg']:g}° in {slew['time_s']:g} s takes {slew['torque_Nm']:.4g} N m "
        f"and {slew['momentum_Nm_s']:.4g} N m s\n"
    )
    out.print(f"{'':24}{'by Appendix A':>28}{'in the worst attitude':>28}")
    _line("Disturbance", 2 * ["N m", "N m s stored"])
    for name, row in figures["disturbances"].items():
        _line(name, row.values())
    out.print()
    _line("Actuators", ["needed", "available", "margin", "wheel failed"])
    for name, row in figures["actuators"].items():
        _line(name, row.values())
    if figures["advice"]:
        out.print("\nToo small: " + ", ".join(figures["advice"]), style="bold red")
        for name, remedies in figures["advice"].items():
            out.print(f"For {name}:\n  " + ", or\n  ".join(remedies))
    else:
        out.print("\nEvery margin is at least 1", style="bold green")
