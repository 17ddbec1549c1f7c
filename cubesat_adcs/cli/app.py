"""The command groups, and the consoles that commands print to."""

from typing import Annotated

import typer
from rich.console import Console

app = typer.Typer(
    help="Attitude control for CubeSats: simulate, flash, command and watch.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
bench = typer.Typer(help="Measure the figures that the docs give.", no_args_is_help=True)
app.add_typer(bench, name="bench")

# Without markup, names from users and from the wire stay text.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled name.")]
