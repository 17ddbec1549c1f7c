"""`adcs dictionary`."""

import json
from typing import Annotated

import typer

from adcs_interface.errors import InputError

from ...app import JsonFlag, app


@app.command()
def dictionary(
    as_json: JsonFlag = False,
    as_c: Annotated[bool, typer.Option("--c", help="As a C header, with functions to frame, check and sign.")] = False,
) -> None:
    """Print every parameter and packet, as Markdown."""
    from adcs_ground.reference import document
    from adcs_interface.dictionary import DICTIONARY

    if as_c and as_json:
        raise InputError("give either --c or --json")
    if as_c:
        from adcs_ground.standards import c_header

        print(c_header.document(), end="")
        return
    print(json.dumps(DICTIONARY, indent=2) if as_json else document().rstrip())
