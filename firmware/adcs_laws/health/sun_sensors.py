"""Evidence for and against each sun sensor."""

import casadi as ca

from adcs_interface import SUN_HEAD_COUNT
from adcs_interface.signal import real
from adcs_interface.signals.fault_rules import HARMFUL

from .. import quaternions
from ..estimation.sun_direction import DARK, TOO_BRIGHT, axes_of, quadrants_of
from ..kernel import Signals, kernel
from ..maths import all_of, any_of, column, items, select, sin_cos

STATE = (real("last_sun_signature", SUN_HEAD_COUNT),)

_EDGE_MARGIN_RAD = 0.2
_TRUSTED_SIGMA_RAD = 0.03
IMPOSSIBLE = HARMFUL - 1
# A head that gets this much of the light that it should shows that nothing shades the spacecraft.
_UNSHADED = 0.8


@kernel
def check_sun_heads(s: Signals) -> None:
    """A live head's counts flicker, never pass full sunlight by much, and rise when the sun is well in view.

    Darkness in every head is put down to a shadow. That costs nothing, since a dark head is never used.
    """
    heads = range(SUN_HEAD_COUNT)
    light = column(sum(quadrants_of(s, head)) for head in heads) / s.sun_full_counts
    signature = column(ca.dot(ca.DM([1, 11, 121, 1331]), column(quadrants_of(s, head))) for head in heads)
    frozen = all_of(light > DARK, signature == s.last_sun_signature)
    s.last_sun_signature = signature
    sound = all_of(light > DARK, light < TOO_BRIGHT, ca.logic_not(frozen))

    sun_body = quaternions.to_body(s.attitude_wxyz, s.sun_model)
    expected = column(ca.dot(axes_of(head)[:, 2], sun_body) for head in heads)
    settled = s.sun_rejections + s.field_rejections == 0
    trusted = all_of(s.filter_running, s.sun_certain, settled, s.attitude_sigma_rad < _TRUSTED_SIGMA_RAD)
    dark = all_of(trusted, light < DARK, expected > sin_cos(s.sun_half_angle_rad - _EDGE_MARGIN_RAD)[1])
    witnessed = any_of(*items(all_of(sound, expected > DARK, light > _UNSHADED * expected)))
    s.sun_missing = all_of(any_of(*items(all_of(dark, s.sun_head_active))), ca.logic_not(witnessed))
    against = any_of(frozen, all_of(dark, witnessed))
    s.evidence = select(light > TOO_BRIGHT, IMPOSSIBLE, select(sound, -1, against))
