"""The entry point. It turns the project's errors into a message and an exit status."""

import pkgutil
import sys
import warnings
from importlib import import_module
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated, Any

import typer

from adcs_interface.errors import AdcsError, InputWarning

from . import commands
from .app import app, err
from .link_options import warn

for _module in pkgutil.walk_packages(commands.__path__, f"{commands.__name__}."):
    import_module(_module.name)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("cubesat-adcs"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def _show_input_warnings() -> None:
    """As the commands show their own, and each once, though a file may be read twice."""
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            warn(str(message))

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            # Not every locale has ° and µ.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            _show_input_warnings()
            app(prog_name="adcs")
    except AdcsError as error:
        from adcs_ground.values import printable

        err.print("error: " + "\n".join(map(printable, str(error).splitlines())), style="red")
        sys.exit(error.exit_status)
