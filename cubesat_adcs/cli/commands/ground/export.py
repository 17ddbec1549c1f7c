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


@app.command()
def export(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a folder of results.")],
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="mcap mends a recording that was cut off.")
    ] = Format.CSV,
    target: Annotated[
        Path | None, typer.Option("--out", help="A folder, or for mcap a file; by default a new one beside FILE.")
    ] = None,
) -> None:
    """Write a recording as tables, one for each kind of packet."""
    from adcs_ground.files import unused
    from adcs_ground.recording import Recording
    from adcs_ground.recording.export import to_mcap, to_tables
    from adcs_ground.values import printable

    recording = Recording(path)
    beside, stem = recording.path.parent, recording.path.stem
    if file_format == Format.MCAP:
        target = target or unused(beside, f"{stem}-mended", ".mcap")
        written = {target: to_mcap(recording, target)}
    else:
        written = to_tables(recording, target or unused(beside, f"{stem}-{file_format}"), file_format)
    for warning in recording.warnings:
        warn(warning)
    if not written:
        warn(f"{path}: nothing was recorded in it")
    for file, rows in sorted(written.items()):
        out.print(f"{rows:9} {printable(str(file))}")
