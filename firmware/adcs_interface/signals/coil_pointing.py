"""The parameters and signals of pointing with the coils, when the wheels do not span three axes."""

import math

from ..parameter import AUTO, Parameter, Switch
from ..signal import integer, real

# The ticks of each slow cycle in which the estimate, the law and the two halves of a step of the plan run.
ESTIMATE_PHASE, LAW_PHASE, LOOK_AHEAD_PHASE, PLAN_PHASE = 13, 15, 17, 18
PLAN_STEPS = 50
SLOWEST_SPIN_RAD_S, FASTEST_SPIN_RAD_S = 0.05, math.radians(10)
# The wheels' bias is sized for this nutation, between a least speed and a share of the top one.
NUTATION_RAD_S, SLOWEST_BIAS_RAD_S, BIAS_SHARE = 0.5, 40.0, 0.35
# A wheel serves for pitch if it is within 6° of square to the nadir axis.
MOST_WHEEL_TILT = 0.1

# fmt: off
COIL_POINTING_PARAMETERS = (
    Parameter("sun_spin_rad_s", AUTO, 1e-3, 1, "Spin that holds an axis on coils; from the inertia, 3 to 10°/s"),
    Parameter("known_dipole_A_m2", 0, -1e3, 1e3, "The residual dipole, as far as it is known", (3,)),
    Parameter("known_dipole_sigma_A_m2", 0.03, 1e-6, 1e3, "How far off that may be, 1σ on each axis"),
    Parameter("known_drag_moment_Nm", 0, -1, 1, "Likewise, mean drag × the centre of mass's offset", (3,)),
    Switch("plain_cross_product", False, "For comparison: feedback alone, with no spin, plan, wheel or estimate"),
)
# fmt: on

COIL_POINTING_SIGNALS = (
    integer("coil_law", doc="How the coils steer"),
    integer("coil_law_running"),
    real("dipole_estimate_A_m2", 3, doc="The spacecraft's own dipole, which the coils cancel"),
    real("dipole_sigma_A_m2", doc="The estimate's own 1σ of that, all axes together"),
    real("drag_moment_estimate_Nm", 3, doc="The steady disturbance. Its torque is this × the direction of flight"),
    integer("disturbance_start_due"),
    integer("has_a_wheel"),
    integer("has_pitch_wheel"),
    integer("nadir_within_reach"),
    integer("spins_about_pointing_axis"),
    integer("slow_enough_for_coils"),
    integer("too_fast_for_coils"),
    integer("wants_wheel_bias"),
    integer("wheels_trimmed"),
    integer("attitudeless_cycles"),
    integer("plan_steps_left"),
    integer("plan_ready"),
)
