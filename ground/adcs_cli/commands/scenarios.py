"""`adcs scenarios`."""

from typing import Annotated

import typer

from ..app import app


@app.command()
def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this one, to start from.")] = None,
) -> None:
    """List the bundled scenarios, or print one."""
    from adcs_hil import catalogue
    from adcs_interface.documents import read_text, read_toml

    if name is not None:
        print(read_text(catalogue.bundled(name)), end="")
        return
    width = max(map(len, catalogue.BUNDLED))
    for bundled_name, path in catalogue.BUNDLED.items():
        print(f"{bundled_name:{width}}  {read_toml(path)['description']}")
