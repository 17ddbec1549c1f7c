"""Types for checking the firmware on a desktop."""

from array import array
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

Floats: TypeAlias = array[float]
Ints: TypeAlias = array[int]
# In the core, these are what can be read and what can also be written.
Bytes: TypeAlias = bytes | bytearray
Buffer: TypeAlias = bytearray

# Viper's pointers. Without viper they are the buffers themselves, so each must match its buffer's item size.
ptr8: Any
ptr16: Any
ptr32: Any
uint: Any

# What a function of every cycle needs, in a tuple: MicroPython unpacks a whole one faster than it finds an attribute.
Parts: TypeAlias = Any

class Port(Protocol):
    """A byte stream that neither waits nor allocates. Its methods return the number of bytes moved."""

    # True if a read may give something.
    has_input: Any

    def read_into(self, buffer: bytearray) -> int: ...
    def write(self, buffer: bytearray, start: int, count: int) -> int: ...

class Link(Port, Protocol):
    def host_caught_up(self) -> None:
        """The host has shown that it has read all that was written."""

class Executor(Protocol):
    """Takes the commands that only a board can carry out."""

    def execute(self, apid: int) -> int: ...

class PinLayer(Protocol):
    """Where a free-running firmware gets its readings and puts its outputs."""

    # The entry of the core that takes in the link's frames.
    serve: Any
    # Each tick is `cycle(parts)`.
    cycle: Any
    parts: Parts

    def take_readings(self) -> None:
        """A simulator's readings have arrived."""
    def send_pending(self) -> int:
        """Uses idle time. Returns the number of bytes that still wait."""

Setter: TypeAlias = Callable[[int], Any]
Getter: TypeAlias = Callable[[], int]
# A table of the board profile.
Table: TypeAlias = dict[str, Any]
