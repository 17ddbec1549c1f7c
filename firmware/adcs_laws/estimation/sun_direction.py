"""The sun's direction from six four-quadrant heads."""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, items, norm, select, sin_cos

STATE = (real("sun_reference", 3), real("learnt_face_gains", SUN_HEAD_COUNT))

# As parts of full sunlight. The Earth's glow stays under the first.
DARK, TOO_BRIGHT = 0.3, 1.3
# The head in use stays so until another is this much brighter.
LOYALTY = 1.03


def quadrants_of(s: Signals, head: int) -> list[Expr]:
    return items(s.sun_counts[SUN_QUADRANTS * head : SUN_QUADRANTS * (head + 1)])


def axes_of(head: int) -> Expr:
    """Columns: the head's x, y and boresight, in the body."""
    axis, sign, unit = head // 2, 1 - 2 * (head % 2), ca.DM.eye(3)
    return ca.horzcat(unit[:, (axis + 1) % 3], sign * unit[:, (axis + 2) % 3], sign * unit[:, axis])


@kernel
def measure_sun(s: Signals) -> None:
    """From the brightest head that is in use."""
    sine, cosine = sin_cos(s.sun_half_angle_rad)
    brightest, direction, number = DARK * s.sun_full_counts, s.sun_body, ca.SX(0)
    for head in range(SUN_HEAD_COUNT):
        first, second, third, fourth = quadrants_of(s, head)
        total = first + second + third + fourth
        seen = ca.vertcat(
            (first - third + (fourth - second)) * sine, (first - third - (fourth - second)) * sine, total * cosine
        )
        merit = select(s.modelled_head == head + 1, LOYALTY * total, total)
        better = all_of(s.sun_head_active[head], brightest < merit, total < TOO_BRIGHT * s.sun_full_counts)
        brightest, number = select(better, merit, brightest), select(better, head + 1, number)
        direction = select(better, axes_of(head) @ seen, direction)
    s.sun_body = select(number, direction * (1 / norm(direction)), s.sun_body)
    s.sun_reference = select(number, quaternions.to_reference(s.attitude_wxyz, s.sun_body), s.sun_reference)
    s.sun_head = number
