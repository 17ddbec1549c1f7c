"""The generated module. A kernel returns 1 if any of its results is not finite, else 0."""

from collections.abc import Callable

from .typings import Floats, Ints

# Pairs of an index and its value at boot.
INITIAL_INTS: tuple[int, ...]
# The same, as a little-endian u16 and float32.
INITIAL_FLOATS: bytes
# Those of a team's law, in the form of `tables.PARAMETER_ROWS`.
OWN_PARAMETER_ROWS: bytes

def law_tune(f: Floats, n: Ints, law: int) -> int: ...
def missing_choice_bits(index: int) -> int: ...
def law_start(f: Floats, n: Ints, law: int) -> int: ...
def law_step(f: Floats, n: Ints, law: int) -> int: ...
def __getattr__(name: str) -> Callable[[Floats, Ints], int]: ...
