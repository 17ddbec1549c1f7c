"""The module that `adcs build` generates from the profile and the config."""

from .typings import Table

FLIGHT: bool
WIRING: Table
# Empty unless commands must be signed.
KEY: bytes
# The config's parameters, as records.
PARAMETERS: bytes
