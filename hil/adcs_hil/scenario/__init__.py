"""The scenario file: its keys, checks and warnings, and the bundled ones."""

from cubesat_adcs.old_names import forwarder

__getattr__ = forwarder(__name__)
