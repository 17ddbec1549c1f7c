"""New files that never take the place of old ones."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adcs_interface.errors import InputError


def unused(folder: Path, stem: str, suffix: str = "") -> Path:
    """The first of STEM, STEM-2, STEM-3 and so on that is free."""
    names = (stem + (f"-{number}" if number > 1 else "") + suffix for number in itertools.count(1))
    return next(folder / name for name in names if not (folder / name).exists())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write at or under `path` into a message for the user."""
    try:
        yield
    except FileExistsError as error:
        raise InputError(f"{error.filename}: it exists, and is never overwritten; choose another name") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}") from None
