"""`adcs dictionary`."""

import json

from ...app import JsonFlag, app


@app.command()
def dictionary(as_json: JsonFlag = False) -> None:
    """Print every parameter and packet, as Markdown."""
    from adcs_ground.reference import document
    from adcs_interface.dictionary import DICTIONARY

    print(json.dumps(DICTIONARY, indent=2) if as_json else document().rstrip())
