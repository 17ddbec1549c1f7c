"""The wire: ports, packets, losses, and passing them on to other programs."""

from cubesat_adcs.old_names import forwarder

__getattr__ = forwarder(__name__)
