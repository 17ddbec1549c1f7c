"""`adcs report`."""

from pathlib import Path
from typing import Annotated

import typer

from ...app import app, out
from ...link_options import warn


@app.command()
def report(
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings, or folders of results; several are overlaid.")
    ],
    target: Annotated[
        Path | None, typer.Option("--out", help="The HTML file; by default a new one beside the first FILE.")
    ] = None,
) -> None:
    """Write the HTML report of a recording, or an overlay of several."""
    from adcs_ground import report as reports
    from adcs_ground.files import unused, writing
    from adcs_ground.report.pages import check_overlay_size
    from adcs_ground.values import printable
    from adcs_interface.errors import InputError

    check_overlay_size(len(paths))
    if target and target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {target}: the report's name must end in .html")
    runs = []
    for path, name in zip(paths, _names(paths), strict=True):
        run, warnings = reports.load(path, printable(name))
        runs.append(run)
        for warning in warnings:
            warn(warning)
    page = reports.run_page(runs[0]) if len(runs) == 1 else reports.overlay(f"{len(runs)} runs", runs)
    folder, stem = (paths[0], "report") if paths[0].is_dir() else (paths[0].parent, paths[0].stem)
    target = target or unused(folder, stem if len(runs) == 1 else "overlay", ".html")
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(page, encoding="utf-8")
    out.print(f"Report: {printable(str(target.resolve()))}")


def _names(paths: list[Path]) -> list[str]:
    """The shortest names that tell the runs apart. Every simulation's recording has the same name."""
    whole = [path.resolve() for path in paths]
    names = [
        path.name if path.is_dir() else path.parent.name if path.stem == "telemetry" else path.stem for path in whole
    ]
    return [name if names.count(name) == 1 else str(path) for name, path in zip(names, paths, strict=True)]
