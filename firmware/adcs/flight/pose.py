"""The `pose` mode."""

from typing import TYPE_CHECKING

from adcs_interface.memory import at

from .. import kernels

if TYPE_CHECKING:
    from ..typings import Floats, Ints


def step(f: Floats, n: Ints) -> int:
    """Sets `law_torque_Nm`, in place of the chosen law."""
    if not n[at.posing]:
        n[at.posing] = 1
        n[at.law_started] = n[at.estimating] = 0
        kernels.reset_control(f, n)
        kernels.start_pose(f, n)
    return kernels.turn_to_pose(f, n)


def move(f: Floats, n: Ints, new_fix: int) -> int:
    """Drives the thrusters."""
    if not n[at.thrusting]:
        if new_fix:
            n[at.fix_age_ms] = 0
        kernels.locate_flyer(f, n)
    elif new_fix:
        kernels.blend_fix(f, n)
    return kernels.move_to_pose(f, n)
