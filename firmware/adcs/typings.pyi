"""Types for checking the firmware on a desktop."""

from array import array
from typing import Any, Protocol, TypeAlias

Floats: TypeAlias = array[float]
Ints: TypeAlias = array[int]

# Viper's pointers. Without viper they are the buffers themselves, so each must match its buffer's item size.
ptr8: TypeAlias = Any
ptr16: TypeAlias = Any
ptr32: TypeAlias = Any

class Port(Protocol):
    """A byte stream that neither waits nor allocates. Both methods return the number of bytes moved."""

    def read_into(self, buffer: bytearray) -> int: ...
    def write(self, buffer: bytearray, start: int, count: int) -> int: ...
