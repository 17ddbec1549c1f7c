"""The plain cross-product law, as a baseline: proportional and derivative torque, less its part along the field."""

from adcs_interface.enums import Mode

from .. import quaternions
from ..allocation.coils import mean_inertia_kg_m2
from ..kernel import Signals, kernel
from ..maths import select, unit
from .layout import orbit_rate_rad_s, spin_axis
from .momentum import spin_goal
from .steering import least_turn, set_goal, turning_body_rad_s

# In orbit rates. On `coils-nadir`, both half and twice these do worse.
_FREQUENCY, _DAMPING = 4, 16


@kernel
def hold_by_feedback(s: Signals) -> None:
    at_nadir, down = (
        s.active_mode == int(Mode.NADIR),
        -unit(quaternions.to_body(s.attitude_wxyz, s.position_inertial_m)),
    )
    turn = least_turn(select(at_nadir, s.nadir_axis, spin_axis(s)), select(at_nadir, down, spin_goal(s)))
    goal_rad_s, orbit_rad_s = select(at_nadir, turning_body_rad_s(s), 0), orbit_rate_rad_s(s)
    set_goal(s, turn, goal_rad_s)
    pull_rad_s2 = turn[1:] * (2 * (_FREQUENCY * orbit_rad_s) ** 2)
    s.steering_torque_Nm = mean_inertia_kg_m2(s) * (
        pull_rad_s2 - _DAMPING * orbit_rad_s * (s.mean_rate_rad_s - goal_rad_s)
    )
