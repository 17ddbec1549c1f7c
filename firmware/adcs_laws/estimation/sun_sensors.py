"""The sun's direction from six four-quadrant heads, and evidence against a head that has failed."""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS
from adcs_interface.signal import real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, any_of, column, items, maximum, norm, select, sin_cos

STATE = (
    real("last_sun_signature", SUN_HEAD_COUNT),
    real("sun_head_suspicion", SUN_HEAD_COUNT),
    real("sun_reference", 3),
)

# As parts of full sunlight. The Earth's glow stays under the first.
_DARK, _TOO_BRIGHT = 0.3, 1.3
# The head in use stays so until another is this much brighter.
_LOYALTY = 1.03
_EDGE_MARGIN_RAD = 0.2
# In cycles of 100 ms; an impossible reading counts as several.
_CONVICTION, _IMPOSSIBLE = 20, 5
_TRUSTED_SIGMA_RAD = 0.03


def _quadrants(s: Signals, head: int) -> list[Expr]:
    return items(s.sun_counts[SUN_QUADRANTS * head : SUN_QUADRANTS * (head + 1)])


def _axes(head: int) -> Expr:
    """Columns: the head's x, y and boresight, in the body."""
    axis, sign, unit = head // 2, 1 - 2 * (head % 2), ca.DM.eye(3)
    return ca.horzcat(unit[:, (axis + 1) % 3], sign * unit[:, (axis + 2) % 3], sign * unit[:, axis])


@kernel
def measure_sun(s: Signals) -> None:
    """From the brightest head that is in use."""
    sine, cosine = sin_cos(s.sun_half_angle_rad)
    brightest, direction, number = _DARK * s.sun_full_counts, s.sun_body, ca.SX(0)
    for head in range(SUN_HEAD_COUNT):
        first, second, third, fourth = _quadrants(s, head)
        total = first + second + third + fourth
        seen = ca.vertcat(
            (first - third + (fourth - second)) * sine, (first - third - (fourth - second)) * sine, total * cosine
        )
        merit = select(s.modelled_head == head + 1, _LOYALTY * total, total)
        better = all_of(s.sun_head_active[head], brightest < merit, total < _TOO_BRIGHT * s.sun_full_counts)
        brightest, number = select(better, merit, brightest), select(better, head + 1, number)
        direction = select(better, _axes(head) @ seen, direction)
    s.sun_body = select(number, direction * (1 / norm(direction)), s.sun_body)
    s.sun_reference = select(number, quaternions.to_reference(s.attitude_wxyz, s.sun_body), s.sun_reference)
    s.sun_head = number


@kernel
def check_sun_heads(s: Signals) -> None:
    """A live head's counts flicker, never pass full sunlight by much, and rise when the sun is well in view."""
    expected = quaternions.to_body(s.attitude_wxyz, s.sun_model)
    in_view = sin_cos(s.sun_half_angle_rad - _EDGE_MARGIN_RAD)[1]
    settled = s.sun_rejections + s.field_rejections == 0
    trusted = all_of(s.filter_running, s.sun_certain, settled, s.attitude_sigma_rad < _TRUSTED_SIGMA_RAD)
    signatures, suspicions = [], []
    for head in range(SUN_HEAD_COUNT):
        quadrants = _quadrants(s, head)
        light = sum(quadrants) / s.sun_full_counts
        signatures.append(sum(weight * count for weight, count in zip((1, 11, 121, 1331), quadrants, strict=True)))
        frozen = all_of(light > _DARK, signatures[head] == s.last_sun_signature[head])
        blind = all_of(trusted, light < _DARK, ca.dot(_axes(head)[:, 2], expected) > in_view)
        evidence = select(light > _TOO_BRIGHT, _IMPOSSIBLE, select(any_of(frozen, blind), 1, -1))
        suspicions.append(select(s.sun_head_active[head], maximum(s.sun_head_suspicion[head] + evidence, 0), 0))
    s.last_sun_signature, s.sun_head_suspicion = column(signatures), column(suspicions)
    s.suspect_bits = sum((suspicion >= _CONVICTION) * 2**head for head, suspicion in enumerate(suspicions))
