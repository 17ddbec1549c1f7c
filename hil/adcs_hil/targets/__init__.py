"""What can fly a scenario: `fast`, MicroPython, Thumb code or a board."""

from cubesat_adcs.old_names import forwarder

__getattr__ = forwarder(__name__)
