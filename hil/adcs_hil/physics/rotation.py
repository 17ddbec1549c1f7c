"""Turning a vector by a quaternion, outside compiled code. Within it, `vectors.rotate` does this."""

from typing import Any

import numpy as np


def rotated(attitude_wxyz: Any, vector: Any) -> Any:
    """From the frame that the quaternion describes to its reference."""
    scalar, axis, vector = attitude_wxyz[0], attitude_wxyz[1:], np.asarray(vector)
    return vector + 2 * np.cross(axis, np.cross(axis, vector) + scalar * vector)
