"""`adcs yamcs`."""

from pathlib import Path
from typing import Annotated

import typer

from ...app import app, out


@app.command()
def yamcs(
    folder: Annotated[Path, typer.Argument(help="For the configuration, and Yamcs's archive.")] = Path("yamcs"),
    start: Annotated[bool, typer.Option("--start", help="Also run Yamcs there, until Ctrl-C.")] = False,
    http_port: Annotated[int | None, typer.Option(min=1, max=65535, help="Of its web page; 8090.")] = None,
    bridge_port: Annotated[int | None, typer.Option(min=1, max=65535, help="Of `adcs bridge --tcp`; 10015.")] = None,
) -> None:
    """Write a configuration for Yamcs, with verifiers, alarms and events."""
    import os
    import subprocess
    import sys

    from adcs_ground.standards import yamcs as configuration
    from adcs_ground.values import printable

    command = configuration.server_command() if start else []
    if not start or http_port or bridge_port or not os.path.exists(folder / configuration.SERVER_FILE):
        ports = http_port or configuration.HTTP_PORT, bridge_port or configuration.BRIDGE_PORT
        configuration.write(folder, *ports)
        name = printable(str(folder))
        out.print(f"Wrote {name}. " + ("" if start else f"Start it with `adcs yamcs {name} --start`. "), end="")
        out.print(f"Run `adcs bridge --tcp {ports[1]}` beside it, and open http://127.0.0.1:{ports[0]}")
    if start and os.name == "nt":
        raise typer.Exit(subprocess.call(command, cwd=folder))
    if start:
        # In this process's place, Yamcs gets every signal and closes its archive.
        sys.stdout.flush()
        os.chdir(folder)
        os.execv(command[0], command)
