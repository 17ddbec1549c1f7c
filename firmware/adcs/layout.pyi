"""The generated module that says how this build's state is laid out."""

SIZE_BYTES: int
INT_COUNT: int
FLOAT_COUNT: int
# Name, start and size, in bytes.
BUFFERS: tuple[tuple[str, int, int], ...]
# The source files, in the order in which a trap's code counts them, with spaces between.
FILES: str
