"""Scenarios as dicts, to change and fly."""

from typing import Any

from adcs_hil.scenario import catalogue
from adcs_interface.documents import read_toml


def descriptions(shelf: catalogue.Shelf) -> dict[str, str]:
    return {name: read_toml(path)["description"] for name, path in shelf.paths.items()}


def scenarios() -> dict[str, str]:
    """The bundled scenarios' names, each with what it shows."""
    return descriptions(catalogue.SCENARIOS)


def scenario(source: catalogue.Source) -> dict[str, Any]:
    """A bundled scenario or a file, checked, as a new dict with the keys and units that were written."""
    return catalogue.read(source).table
