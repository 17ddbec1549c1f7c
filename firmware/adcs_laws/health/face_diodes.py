"""Evidence for and against each bare diode."""

import casadi as ca

from .. import quaternions
from ..estimation.face_light import face_lights, on_faces
from ..estimation.sun_direction import DARK
from ..kernel import Signals, kernel
from ..maths import all_of, any_of, items, norm, select
from .sun_sensors import IMPOSSIBLE

# These allow for a bare diode's gain, the Earth's glow, and the coarse attitude that such diodes give.
_DIM_SHARE, _DIM_MARGIN, _BRIGHT_SHARE, _BRIGHT_MARGIN, _BRIGHTEST_FACE = 0.6, 0.1, 1.3, 0.55, 1.6
_COARSE_SIGMA_RAD = 0.08
_LARGEST_STEP, _LONGEST_INTERVAL_S = 0.2, 0.3


@kernel
def check_faces(s: Signals) -> None:
    """A bare diode's reading may repeat, so each is compared with what the attitude says it should be."""
    light = face_lights(s)
    direct = on_faces(quaternions.to_body(s.attitude_wxyz, s.sun_model))
    trusted = all_of(s.filter_running, s.sun_certain, s.field_rejections == 0, s.attitude_sigma_rad < _COARSE_SIGMA_RAD)
    dim = all_of(trusted, light < _DIM_SHARE * direct - _DIM_MARGIN)
    bright = all_of(trusted, light > _BRIGHT_SHARE * direct + _BRIGHT_MARGIN)
    sound = all_of(direct > DARK, light > _DIM_SHARE * direct, light < _BRIGHT_SHARE * direct + _BRIGHT_MARGIN)
    witnessed = any_of(*items(all_of(sound, s.sun_head_active)))
    s.sun_missing = all_of(any_of(*items(all_of(dim, s.sun_head_active))), ca.logic_not(witnessed))
    against = any_of(bright, all_of(dim, witnessed))
    jumped = ca.fabs(light - s.last_sun_signature) > _LARGEST_STEP + _LONGEST_INTERVAL_S * norm(s.rate_rad_s)
    s.last_sun_signature = light
    wild = any_of(light > _BRIGHTEST_FACE, all_of(jumped, s.rate_valid))
    s.evidence = select(wild, IMPOSSIBLE, select(all_of(s.filter_running, sound), -1, against))
