"""The parameters and signals of flight in orbit. There, the reference frame is TEME."""

import math

from .. import SUN_HEAD_COUNT, SUN_QUADRANTS
from ..enums import AutoPointing
from ..parameter import Choice, Direction, Integer, Parameter, Rotation, Switch
from ..signal import integer, real
from .sensors import SENSOR_SIGNALS

# Indices of the `sensor_` signals.
GYRO, MAGNETOMETER = 0, 1
# The tick of each slow cycle in which the sun sensors are used.
SUN_PHASE = 12
# And that in which the orbit is stepped.
ORBIT_PHASE = 7
# 2030-01-01, where IGRF-14 ends, as a `clock_day`.
FIELD_MODEL_END_DAY = 10_958

# fmt: off
MISSION = (
    Choice("auto_pointing", AutoPointing.NADIR, "What `auto` does once all is well"),
    Switch("coil_pointing", True, "With too few wheels, point by the coils. A build that has it off is smaller"),
    Rotation("nadir_offset_wxyz", "Attitude that `nadir` holds in the orbit frame"),
    Direction("pointing_axis", (0, 0, 1), "Body axis that `ground` and `axis` aim, and `nadir` with few wheels"),
    Direction("sun_axis", (0, 0, -1), "Body axis that `sun`, `safe` and `acquire` turn to the sun"),
    Direction("direction_inertial", (0, 0, 1), "Where `axis` aims, in the reference frame"),
    Parameter("ground_latitude_deg", 0, -90, 90, "Geodetic, of the target of `ground`"),
    Parameter("ground_longitude_deg", 0, -360, 360, "East"),
    Parameter("ground_altitude_m", 0, -1e3, 1e5, "Above the WGS 84 ellipsoid"),
    Parameter("detumble_gain_per_s", 0.004, 1e-5, 1, "B-dot's damping, over the mean moment of inertia"),
    Parameter("detumble_start_rad_s", 0.06, 1e-3, 50, "Body rate above which B-dot takes what the wheels cannot"),
    Parameter("detumble_stop_rad_s", 0.008, 1e-4, 50, "Rate at which it hands over, however full the wheels are"),
    Integer("detumble_patience_s", 3000, 0, 1_000_000, "After this it hands over once the wheels can just hold it"),
)

# A scenario's sensors default these to the truth.
FILTER = (
    Parameter("gyro_noise_rad_s", 8.7e-5, 1e-8, 0.1, "Angle random walk: 1σ of a mean over 1 s"),
    Parameter("gyro_bias_sigma_rad_s", 8.7e-4, 1e-8, 0.1, "Bias at power-up, 1σ"),
    Parameter("gyro_bias_walk_rad_s", 8e-7, 0, 1e-2, "Its random walk in 1 s"),
    Parameter("gyro_range_rad_s", math.radians(300), 0.01, 100, "Of each axis; a reading at its end is not used"),
    Parameter("field_noise_T", 1e-7, 1e-10, 1e-5, "Of one magnetometer sample, 1σ"),
    Parameter("field_bias_sigma_T", 3e-7, 1e-10, 1e-4, "Bias left after calibration, 1σ"),
    Parameter("field_bias_walk_T", 2e-10, 0, 1e-6, "Its random walk in 1 s"),
    Parameter("field_model_error_T", 8e-9, 0, 1e-5, "Of the on-board field model, 1σ on each axis"),
    Parameter("sun_misalignment_rad", 8.7e-4, 0, 0.2, "Of a sun sensor, 1σ on each axis"),
    Parameter("sun_noise_rad", 2e-3, 1e-5, 0.2, "Of one sun-sensor reading, 1σ on each axis"),
    Parameter("sun_half_angle_rad", 1.047, 0.1, 1.4, "From a head's boresight to the edge of its view"),
    Parameter("sun_full_counts", 3600, 100, 16380, "Sum of a head's quadrants, square to the sun"),
)
# fmt: on

_CLOCK = (
    integer("uplink_day", doc="Days since 2000-01-01, UTC"),
    integer("uplink_time_ms", doc="Time of day, UTC"),
    real("uplink_position_m", 3, doc="In TEME"),
    real("uplink_velocity_m_s", 3, doc="In TEME"),
    real("uplink_drag_m_s2", doc="Mean deceleration along the track"),
    integer("clock_uplinked"),
    integer("orbit_uplinked"),
    integer("uplink_plausible"),
    integer("clock_valid"),
    integer("clock_day", doc="Days since 2000-01-01, UTC"),
    integer("clock_time_ms", doc="Time of day, UTC"),
)

_ORBIT = (
    integer("navigating"),
    integer("orbit_loaded"),
    integer("orbit_valid", doc="1 once the orbit has been brought up to the clock"),
    integer("orbit_lag_ms"),
    integer("orbit_age_ms", doc="Age of the position and velocity, while they are valid"),
    integer("orbit_step_ms"),
    real("position_inertial_m", 3, doc="On-board position, in TEME"),
    real("velocity_inertial_m_s", 3, doc="On-board velocity, in TEME"),
    real("orbit_drag_m_s2"),
    integer("sunlit", doc="1 while the on-board orbit is clear of the Earth's shadow"),
)

_ESTIMATION = (
    integer("sun_counts", SUN_HEAD_COUNT * SUN_QUADRANTS, doc="12-bit readings, four quadrants for each head"),
    integer("sun_fresh"),
    real("sun_body", 3, doc="Last measured direction of the sun"),
    integer("sun_head", doc="The head that sees the sun, from 1; 0 if none does"),
    integer("sun_memory_cycles"),
    integer("modelled_head"),
    integer("rate_valid"),
    integer("rate_measured"),
    integer("rate_modelled"),
    integer("gyroless_cycles"),
    integer("model_cycles"),
    integer("model_outrun"),
    integer("field_update_due"),
    integer("filter_running"),
    integer("filter_vague"),
    integer("filter_lost"),
    integer("pair_usable"),
    integer("pair_doubt"),
    integer("last_rejected"),
    integer("no_attitude_cause", doc="Why there is no attitude"),
    integer("cause_cycles"),
    integer("reported_cause"),
    integer("update_accepted"),
    integer("sun_rejections"),
    integer("field_rejections"),
    integer("outliers", doc="Measurements that the filter has turned away"),
    real("gyro_bias_rad_s", 3, doc="Estimated"),
    real("field_bias_T", 3, doc="Estimated"),
    real("attitude_sigma_rad", doc="The filter's own 1σ of its attitude, all axes together"),
)

_AUTONOMY = (
    integer("goal_jumped"),
    integer("tumbling"),
    integer("patience_cycles_left"),
    integer("rate_high"),
    integer("rate_low"),
    integer("wheels_have_room"),
    integer("wheels_overloaded"),
    integer("wheels_span_space"),
    integer("wheels_turning"),
    integer("tumble_small"),
    integer("momentum_fits_any_way"),
    integer("relief_cycles_left"),
    integer("coils_have_grip"),
    integer("using_bdot"),
    integer("bdot_readings"),
    integer("bdot_interval_ticks"),
    integer("bdot_spacing_ticks"),
    integer("bdot_pulse_ticks"),
    integer("battery_low"),
    integer("safe_causes", doc="Battery 1, link 2, gyro 4, magnetometer 8, wheels 16, computation 32"),
    integer("recovery_cycles_left"),
    integer("wants_arming"),
    integer("disturbance_adoption_requested"),
)

MISSION_SIGNALS = _CLOCK + _ORBIT + _ESTIMATION + _AUTONOMY + SENSOR_SIGNALS
