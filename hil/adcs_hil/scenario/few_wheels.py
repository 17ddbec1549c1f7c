"""Spacecraft whose wheels do not span three axes, and the goals that they are given."""

from collections.abc import Collection
from typing import Any

import numpy as np

COIL_GOALS = ("nadir", "sun", "axis", "safe", "acquire", "detumble")
_LEAST_SINGULAR_VALUE = 1e-3


def has_few_wheels(hardware: dict[str, Any], without: Collection[int] = ()) -> bool:
    """`without` numbers the wheels to leave out, from 1."""
    axes = np.array(hardware["wheel_axes"])
    axes[[unit - 1 for unit in without]] = 0
    return hardware["actuators"] == "wheels" and bool(np.linalg.matrix_rank(axes, _LEAST_SINGULAR_VALUE) < 3)


def nadir_axis(settings: dict[str, Any], few_wheels: bool) -> Any:
    """The body axis that `nadir` turns to the Earth's centre."""
    w, x, y, z = settings["nadir_offset_wxyz"]
    if few_wheels and not (x or y):
        return np.array(settings["pointing_axis"])
    return np.array([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
