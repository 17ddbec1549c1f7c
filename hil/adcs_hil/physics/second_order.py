"""A second-order lag, solved exactly for a command that is held over each tick."""

from typing import Any

import numpy as np

from adcs_interface import TICK_S

from ..jit import inlined
from . import vectors as v

_HALVINGS = 20


def transition(bandwidth_rad_s: float, damping_ratio: float) -> Any:
    """Takes output, its rate and the command to the next output and rate, and the tick's mean output."""
    if not bandwidth_rad_s:
        return np.array([[0.0, 0, 1], [0, 0, 0], [0, 0, 1]])
    stiffness, damping = bandwidth_rad_s**2, 2 * damping_ratio * bandwidth_rad_s
    slopes = np.array([[0, 1, 0, 0], [-stiffness, -damping, stiffness, 0], [0, 0, 0, 0], [1 / TICK_S, 0, 0, 0]])
    # The matrix exponential less the identity, by scaling and squaring.
    step = slopes * (TICK_S / 2**_HALVINGS)
    change = step + step @ step / 2
    for _ in range(_HALVINGS):
        change = 2 * change + change @ change
    return (np.eye(4) + change)[[0, 1, 3], :3]


@inlined
def advance(matrix: Any, states: Any, channel: int, command: float) -> float:
    """`states` has a row of output and rate for each channel. Returns the mean output over the tick."""
    output, rate, mean = v.transform(matrix, (states[channel, 0], states[channel, 1], command))
    states[channel, 0], states[channel, 1] = output, rate
    return mean
