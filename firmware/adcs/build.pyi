"""The module that `adcs build` generates from the profile and the config."""

from .typings import Table

FLIGHT: bool
WIRING: Table
# The config's parameters, as records.
PARAMETERS: bytes
