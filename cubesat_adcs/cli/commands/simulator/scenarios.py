"""`adcs scenarios` and `adcs campaigns`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...app import app

if TYPE_CHECKING:
    from adcs_hil.scenario.catalogue import Shelf

Name = Annotated[str | None, typer.Argument(help="Print this one, to start from.")]


@app.command()
def scenarios(name: Name = None) -> None:
    """List the bundled scenarios, or print one."""
    from adcs_hil.scenario.catalogue import SCENARIOS

    _show(SCENARIOS, name)


@app.command()
def campaigns(name: Name = None) -> None:
    """List the bundled campaigns, or print one."""
    from adcs_hil.scenario.catalogue import CAMPAIGNS

    _show(CAMPAIGNS, name)


def _show(shelf: "Shelf", name: str | None) -> None:
    from ....api.scenarios import descriptions

    if name is not None:
        # As bytes, since TOML is UTF-8 in any locale.
        typer.echo(shelf.bundled(name).read_bytes(), nl=False)
        return
    width = max(map(len, shelf.paths))
    for bundled_name, description in descriptions(shelf).items():
        print(f"{bundled_name:{width}}  {description}")
