"""`adcs export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...app import app, out
from ...link_options import warn


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    MCAP = "mcap"
    AEM = "aem"


@app.command()
def export(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a folder of results.")],
    file_format: Annotated[
        Format,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="mcap mends a recording that was cut off; aem is the attitude, as CCSDS AEM.",
        ),
    ] = Format.CSV,
    target: Annotated[
        Path | None,
        typer.Option("--out", help="A folder, or for mcap and aem a file; by default a new one beside FILE."),
    ] = None,
    name: Annotated[str, typer.Option(help="For aem: the spacecraft's name.")] = "UNKNOWN",
    object_id: Annotated[str, typer.Option(help="For aem: its international designator.")] = "UNKNOWN",
) -> None:
    """Write a recording as tables, one for each kind of packet, or its attitude as an ephemeris."""
    from adcs_ground.files import unused
    from adcs_ground.recording import Recording, aem
    from adcs_ground.recording.export import to_mcap, to_tables
    from adcs_ground.recording.run_folder import has_history
    from adcs_ground.values import printable

    if file_format == Format.AEM and has_history(path):
        target = target or unused(path, "attitude", ".aem")
        out.print(f"{aem.from_run(path, target, name, object_id):9} {printable(str(target))}")
        return
    recording = Recording(path)
    beside, stem = recording.path.parent, recording.path.stem
    if file_format == Format.MCAP:
        target = target or unused(beside, f"{stem}-mended", ".mcap")
        written = {target: to_mcap(recording, target)}
    elif file_format == Format.AEM:
        target = target or unused(beside, stem, ".aem")
        written = {target: aem.from_recording(recording, target, name, object_id)}
    else:
        written = to_tables(recording, target or unused(beside, f"{stem}-{file_format}"), file_format)
    for warning in recording.warnings:
        warn(warning)
    if not written:
        warn(f"{path}: nothing was recorded in it")
    for file, rows in sorted(written.items()):
        out.print(f"{rows:9} {printable(str(file))}")
