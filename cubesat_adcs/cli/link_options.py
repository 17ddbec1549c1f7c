"""What the commands that use a link have in common."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .app import err

if TYPE_CHECKING:
    from adcs_interface.keys import Key

DEFAULT_SERVE_PORT = 10035

Port = Annotated[
    str | None,
    typer.Option(metavar="DEV", envvar="ADCS_PORT", help="A serial port or pyserial URL; by default the board on USB."),
]
Baud = Annotated[int, typer.Option(min=300, max=20_000_000, metavar="N", help="Of a UART; USB ignores it.")]
KeyFile = Annotated[
    Path | None,
    typer.Option("--key", metavar="FILE", envvar="ADCS_KEY_FILE", help="The file of the key that signs commands."),
]
ServeFlag = Annotated[
    bool, typer.Option("--serve", help=f"Offer the link to other programs, at socket://127.0.0.1:{DEFAULT_SERVE_PORT}.")
]
ServePort = Annotated[
    int | None, typer.Option(min=0, max=65535, metavar="N", help="Serve on this TCP port; 0 is any free one.")
]


def port_to_serve(serve: bool, port: int | None) -> int | None:
    return DEFAULT_SERVE_PORT if serve and port is None else port


def read_key(path: Path | None) -> "Key | None":
    from adcs_interface import keys

    return keys.read(path) if path else None


def warn(text: str) -> None:
    from adcs_ground.values import printable

    err.print(f"warning: {printable(text)}", style="yellow")


def chosen_port(port: str | None) -> str:
    from adcs_boards.ports import find_port

    return port or find_port()
