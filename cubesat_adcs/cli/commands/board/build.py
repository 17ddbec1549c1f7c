"""`adcs build` and `adcs boards`."""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from adcs_interface.errors import InputError

from ...app import app, out
from ...board_options import BOARD_HELP, ConfigFile, FlightFlag, make_build, read_config, warn_of_wiring
from ...link_options import KeyFile, read_key

_LIBRARY_HELP = "Write adcs.o and adcs.h for host, cortex-m4, cortex-m7, cortex-m33 or aarch64-linux."


@app.command()
def build(
    board: Annotated[str | None, typer.Option(metavar="NAME", help=BOARD_HELP)] = None,
    folder: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="By default build/NAME.")] = None,
    config: ConfigFile = None,
    flight: FlightFlag = False,
    library: Annotated[str | None, typer.Option(metavar="CPU", help=_LIBRARY_HELP)] = None,
    key: KeyFile = None,
) -> None:
    """Compile the firmware for a board, or its core as a C library."""
    if library and key:
        raise InputError("the C library checks no signatures; leave out --key and ADCS_KEY_FILE")
    if library and not board:
        _build_library(library, folder, config)
    elif board and not library:
        _build_firmware(board, folder, config, flight, key)
    else:
        raise InputError("give either --board, for MicroPython, or --library, for C")


def _build_library(target: str, folder: Path | None, config: Path | None) -> None:
    from adcs_boards.c_library.build import HEADER, MANIFEST, OBJECT, make, write

    files = make(target, read_config(config))
    facts = json.loads(files[MANIFEST])
    folder = folder or Path("build", facts["target"])
    write(files, folder)
    out.print(f"C library for {facts['target']}")
    _print_contents(facts)
    out.print(f"RAM: {facts['state_bytes']} bytes of state, and at most {facts['stack_bytes']} of stack")
    out.print(f"Include {folder / HEADER}, and link {folder / OBJECT}")


def _print_contents(facts: dict[str, Any]) -> None:
    out.print(f"Laws: {', '.join(facts['laws'])}. Features: {', '.join(facts['features']) or 'none'}")


def _build_firmware(board: str, folder: Path | None, config: Path | None, flight: bool, key: Path | None) -> None:
    from adcs_boards.build import MANIFEST, write

    made = make_build(board, config, flight, read_key(key))
    facts = made.manifest
    folder = folder or Path("build", facts["board"])
    write(made, folder)
    out.print(f"{facts['board']} ({facts['architecture']}), {'for flight' if flight else 'with HIL'}")
    _print_contents(facts)
    out.print(f"{len(made.files)} files, {made.size_bytes} bytes")
    out.print(f"RAM: about {facts['ram_estimate_bytes']} of {facts['ram_available_bytes']} bytes")
    if key:
        out.print("Commands must be signed. The build holds the key, so keep it as secret as the key's file.")
    out.print(f"Manifest: {folder / MANIFEST}")
    out.print(f"To put it on the board: adcs flash --from {shlex.quote(folder.as_posix())}")


@app.command()
def boards(
    board: Annotated[str | None, typer.Argument(metavar="[NAME]", help=BOARD_HELP)] = None,
    wiring: Annotated[bool, typer.Option("--wiring", help="Check the profile, and print its wiring table.")] = False,
) -> None:
    """List the bundled board profiles, or print one to start from."""
    from adcs_boards.profiles import catalogue
    from adcs_interface.documents import read_text

    if board and wiring:
        profile = catalogue.load(board)
        print(catalogue.wiring_table(profile))
        if profile.parts:
            print(f"\n{catalogue.parts_table(profile)}")
        warn_of_wiring(board, profile)
    elif board:
        print(read_text(catalogue.locate(board)), end="")
    elif wiring:
        raise InputError(f"--wiring needs a board: {BOARD_HELP}")
    else:
        for name in catalogue.BUNDLED:
            out.print(f"{name:24}{catalogue.load(name).description}")
