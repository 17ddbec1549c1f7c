"""`adcs new`."""

from pathlib import Path
from typing import Annotated

import typer

from ..app import app, out

new = typer.Typer(help="Write files to start from.", no_args_is_help=True)
app.add_typer(new, name="new")


@new.command()
def law(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="It must not exist yet.")] = Path("mylaw.py"),
) -> None:
    """Write a working control law, a scenario that flies it, and a test."""
    from adcs_boards.own_law import starter

    law_file, scenario, test = starter.write(path)
    out.print(f"Wrote {law_file}, {scenario} and {test}. Edit the law, then:")
    out.print(f"  adcs run {scenario} --target fast")
    out.print(f"  adcs compare {scenario} --laws tecs own")
    out.print(f"  pytest {test}")
