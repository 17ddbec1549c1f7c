"""`adcs build` and `adcs boards`."""

from pathlib import Path
from typing import Annotated

import typer

from ..app import app, out
from ..board_options import BOARD_HELP, ConfigFile, FlightFlag, make_build


@app.command()
def build(
    board: Annotated[str, typer.Option(metavar="NAME", help=BOARD_HELP)],
    folder: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write the files.")],
    config: ConfigFile = None,
    flight: FlightFlag = False,
) -> None:
    """Compile the firmware for a board."""
    from adcs_boards.build import MANIFEST, write

    made = make_build(board, config, flight)
    write(made, folder)
    facts = made.manifest
    out.print(f"{facts['board']} ({facts['architecture']}), {'for flight' if flight else 'with HIL'}")
    out.print(f"Laws: {', '.join(facts['laws'])}. Features: {', '.join(facts['features']) or 'none'}")
    out.print(f"{len(made.files)} files, {made.size_bytes} bytes")
    out.print(f"RAM: about {facts['ram_estimate_bytes']} of {facts['ram_available_bytes']} bytes")
    out.print(f"Manifest: {folder / MANIFEST}")


@app.command()
def boards(
    board: Annotated[str | None, typer.Argument(metavar="[NAME]", help=BOARD_HELP)] = None,
    wiring: Annotated[bool, typer.Option("--wiring", help="Check the profile, and print its wiring table.")] = False,
) -> None:
    """List the bundled board profiles, or print one to start from."""
    from adcs_boards.profiles import catalogue
    from adcs_interface.documents import read_text
    from adcs_interface.errors import InputError

    if board and wiring:
        print(catalogue.wiring_table(catalogue.load(board)))
    elif board:
        print(read_text(catalogue.locate(board)), end="")
    elif wiring:
        raise InputError(f"--wiring needs a board: {BOARD_HELP}")
    else:
        for name in catalogue.BUNDLED:
            out.print(f"{name:16}{catalogue.load(name).description}")
