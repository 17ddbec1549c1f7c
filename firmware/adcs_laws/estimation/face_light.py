"""The light's direction from one bare diode on each face.

Opposite faces differ by the net flux along their axis. That flux is the sun's plus the Earth's, whatever the attitude.
"""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT, SUN_QUADRANTS

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import Expr, all_of, column, items, maximum, norm, select
from .sun_direction import DARK, LOYALTY

_LEAST_FLUX = 0.45


def face_lights(s: Signals) -> Expr:
    counts = column(s.sun_counts[SUN_QUADRANTS * head] for head in range(SUN_HEAD_COUNT))
    return counts * (1 + s.learnt_face_gains) * (1 / s.sun_full_counts)


def on_faces(flux_body: Expr) -> Expr:
    return column(maximum(sign * part, 0) for part in items(flux_body) for sign in (1, -1))


@kernel
def measure_light(s: Signals) -> None:
    """A face that is out of use gives what the filter expects of it, or else what the others leave over."""
    lights = select(s.sun_head_active, face_lights(s), 0)
    known = lights[0::2] - lights[1::2]
    expected = on_faces(quaternions.to_body(s.attitude_wxyz, s.sun_model + s.earth_glow))
    opposite = column(lights[head ^ 1] for head in range(SUN_HEAD_COUNT))
    left_over = select(opposite < DARK, ca.sqrt(maximum(1 - ca.sumsqr(known), 0)), 0)
    filled = select(s.sun_head_active, lights, select(s.filter_running, expected, left_over))
    flux = filled[0::2] - filled[1::2]

    brightest, number = ca.SX(0), ca.SX(0)
    for head in range(SUN_HEAD_COUNT):
        merit = select(s.modelled_head == head + 1, LOYALTY * lights[head], lights[head])
        brightest, number = maximum(brightest, merit), select(brightest < merit, head + 1, number)
    seen = all_of(norm(known) > _LEAST_FLUX, norm(flux) > _LEAST_FLUX)
    s.sun_head = select(seen, number, 0)
    s.sun_body = select(seen, flux * (1 / norm(flux)), s.sun_body)
    s.sun_reference = select(seen, quaternions.to_reference(s.attitude_wxyz, s.sun_body), s.sun_reference)
