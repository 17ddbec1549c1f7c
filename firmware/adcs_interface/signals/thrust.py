"""The parameters and signals of the thrusters, the position sensor, and the two modes that use them."""

from ..parameter import AUTO, Integer, Parameter, Switch
from ..signal import integer, real

THRUSTER_MODES = ("pose", "orbit_hold")
# Without position fixes, `orbit_hold` moves its orbit model on in steps of this length.
COAST_STEP_MS = 2000

THRUSTER_PARAMETERS = (
    Switch("thrusters", False, "Six are fitted, one pushing each way along each body axis", disarmed_only=True),
    Parameter("thruster_force_N", 0.01, 1e-6, 1e5, "Of one thruster at full duty", disarmed_only=True),
    Parameter("mass_kg", 1.264, 0.01, 1e6, "Whole spacecraft"),
    Integer("fix_timeout_ms", 2500, 8, 60_000, "The thrusters stay off while the last position fix is older"),
)

THRUSTER_SIGNALS = (
    real("fix_position_m", 3, doc="In the reference frame, at the time of sending"),
    real("fix_velocity_m_s", 3, doc="In the reference frame"),
    integer("fix_fresh"),
    integer("fix_accepted"),
    integer("fix_valid", doc="1 while the last position fix is within its time limit"),
    integer("fix_age_ms"),
    real("measured_position_m", 3, doc="Of the last good fix"),
    real("measured_velocity_m_s", 3, doc="Of the last good fix"),
    integer("thrusting"),
    real("thrust_N", 3, doc="Force commanded, within the thrusters' limit"),
    real("translation_error", 3, doc="`pose`: m from the target, in body axes. `orbit_hold`: m/s, in the orbit frame"),
)

POSE_PARAMETERS = (
    Parameter("target_position_m", 0, -1e5, 1e5, "Position that `pose` holds, in the reference frame", (3,)),
    Switch("pose_bimodal", True, "The switching logic is the bimodal one, and not the hysteretic"),
    Parameter("pose_delta", 0.4, 0, 0.66, "Half-width of the hysteresis; 0 is none"),
    Parameter("pose_attitude_gain_per_s", AUTO, 1e-4, 50, "From the error quaternion's vector to the wanted rate"),
    Parameter("pose_position_gain_per_s", AUTO, 1e-5, 10, "From the position's error to the wanted velocity"),
    Parameter("pose_max_rate_rad_s", AUTO, 1e-4, 20, "Bound on the wanted rate"),
    Parameter("pose_max_speed_m_s", 0.05, 1e-4, 100, "Bound on the wanted velocity"),
    Parameter("pose_smoothing_s", 1.5, 0, 3600, "Time constant with which fixes correct the predicted motion"),
)

POSE_SIGNALS = (integer("posing"),)

HOLD_PARAMETERS = (
    Parameter("hold_semi_major_axis_m", AUTO, 6.4e6, 1e8, "Of the orbit to hold; by default that at the start"),
    Parameter("hold_force_bound_N", AUTO, 0, 1e5, "Bound on the disturbance; by default what the thrusters can meet"),
    Parameter("hold_mass_spread", 0.1, 0, 0.9, "The true mass is within this part of `mass_kg`"),
    Parameter("hold_layer_m_s", AUTO, 0, 1e3, "The boundary layer's half-width; 0 is the sign function"),
    Parameter("hold_smoothing_s", 40, 0, 3600, "Time constant of the filter on the sliding variable"),
    Switch("hold_j2", True, "The Earth's flattening is part of gravity, and no disturbance to fight"),
)

HOLD_SIGNALS = (
    integer("hold_engaged"),
    integer("hold_following"),
    integer("hold_model_valid"),
    integer("hold_model_age_ms"),
)
