"""`adcs keygen`."""

from pathlib import Path
from typing import Annotated

import typer

from ...app import app, out


@app.command()
def keygen(path: Annotated[Path, typer.Argument(metavar="FILE", help="It must not exist yet.")]) -> None:
    """Write a new key for signing commands."""
    from adcs_interface import keys

    keys.create(path)
    out.print(f"Wrote {path}. Keep a copy: a firmware that is built with it obeys no one else.")
