"""`adcs flash`."""

from pathlib import Path
from typing import Annotated

import typer

from adcs_interface.errors import InputError, LinkError

from ...app import app, err, out
from ...board_options import BOARD_HELP, ConfigFile, FlightFlag, make_build
from ...link_options import Baud, KeyFile, Port, chosen_port, read_key, warn
from ...progress import progress


def _note(text: str) -> None:
    err.print(f"note: {text}", style="yellow")


@app.command()
def flash(
    board: Annotated[str | None, typer.Option(metavar="NAME", help=BOARD_HELP)] = None,
    port: Port = None,
    config: ConfigFile = None,
    flight: FlightFlag = False,
    folder: Annotated[Path | None, typer.Option("--from", metavar="DIR", help="What `adcs build` wrote.")] = None,
    baud: Baud = 115200,
    key: KeyFile = None,
    old_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The key of the firmware that runs now, if that is another.")
    ] = None,
) -> None:
    """Build the firmware, put it on a board that runs MicroPython, and start it."""
    from adcs_boards import build, storage
    from adcs_boards.flash import install
    from adcs_ground import maintenance

    new = read_key(key)
    present = read_key(old_key) or new
    if board and not folder:
        made = make_build(board, config, flight, new)
    elif folder and not (board or config or flight):
        made = build.read(folder)
    else:
        raise InputError("give either --board NAME, with any --config and --flight, or --from DIR alone")
    port = chosen_port(port)
    with maintenance.open_for_flashing(port, made, _note, baud, present) as repl:
        err.print(f"{port}: {repl.runtime()}")
        if not storage.survives_cuts(repl):
            warn(storage.FRAGILE)
        with progress(made.size_bytes, "bytes") as show:
            notes = install(made, repl, show)
        repl.reset()
    for note in notes:
        if note != storage.FRAGILE:
            _note(note)
    out.print(f"Flashed and verified {len(made.files)} files for {made.manifest['board']}.")
    if made.manifest["link"] != "usb":
        out.print("The firmware's link is on its UART.")
    elif made.manifest.get("authenticated") and not new:
        out.print("The firmware has a key, so without --key it was not asked whether it runs.")
    elif identity := maintenance.await_firmware(port, baud, new):
        out.print(f"The firmware is running on {identity.runtime}.")
    else:
        raise LinkError(
            f"{port}: no telemetry since the reset; release the maintenance pin, or find the port's new name"
        )
