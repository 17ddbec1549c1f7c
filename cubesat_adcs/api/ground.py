"""Recordings as arrays, and the key for a client."""

import os
import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adcs_ground.link.loss import LossCounter
from adcs_ground.recording import Recording
from adcs_ground.recording.batches import batches
from adcs_ground.recording.export import with_names
from adcs_interface import keys
from adcs_interface.errors import InputWarning


def read_recording(path: str | os.PathLike[str]) -> dict[str, dict[str, NDArray[Any]]]:
    """The tables of `adcs export`, by packet and then by column. `path` is an MCAP file, or a run's folder.

    Of a damaged recording it gives what is left, with an InputWarning.
    """
    recording = Recording(os.path.expanduser(path))
    kinds = {kind.name: kind for kind in recording.kinds.values()}
    parts = defaultdict(list)
    for name, columns in batches(recording, LossCounter()):
        parts[name].append(with_names(kinds.get(name), columns))
    for warning in recording.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return {
        name: {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}
        for name, tables in parts.items()
    }


def read_key(path: str | os.PathLike[str]) -> keys.Key:
    """The key in a file from `adcs keygen`, for `Client` and `run`."""
    return keys.read(os.fspath(path))
