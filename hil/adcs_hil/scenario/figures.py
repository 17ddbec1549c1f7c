"""The figures of `summary.json` that `[expect]` can bound."""

SETTLED_DEG = 0.5
DETUMBLED_DEG_S = 0.5
POINTING_DEG = 2
# With wheels that do not span three axes: the error of the pointed axis, and the fastest spin about the sun axis.
AXIS_POINTING_DEG, SAFE_SPIN_DEG_S = 10, 12
SAFE_DEG_S = 2
SAFE_SUN_DEG = 10
WINDOW_S = 60
# After a sunrise, the time allowed for finding the sun and turning to it.
SUNRISE_S = 180
# The part of the sun's disc that must be in view.
FULL_SUNLIGHT = 0.99
ALARM_GRACE_S = 2

# Each is the time that it took to reach something.
TIME_FIGURES = ("settle_time_s", "detumble_time_s", "wheel_isolation_s")

ORBIT_FIGURES = {
    "detumble_time_s": f"In orbit, first time that the body rate was under {DETUMBLED_DEG_S}°/s",
    "max_sunlit_error_deg": "In orbit, `max_error_deg` in full sunlight",
    "max_eclipse_error_deg": "In orbit, `max_error_deg` in umbra and penumbra",
    "max_axis_error_deg": "In orbit, largest angle of the pointed axis from its goal, from `score_from_s` on",
    "rms_axis_error_deg": "Its root mean square",
    "max_sun_angle_deg": "In orbit, largest angle of `sun_axis` from the sun, in full sunlight from `score_from_s` on",
    "off_sun_percent": f"Part of that sunlit time in which the angle was over {SAFE_SUN_DEG}°",
    "max_estimate_error_deg": "In orbit, largest error of the attitude in telemetry, from `score_from_s` on",
    "max_position_error_m": "In orbit, largest error of the on-board position",
}

POSE_FIGURES = {
    "final_position_error_m": "Of a free flyer, distance from `target_position_m` at the end",
    "final_speed_m_s": "Its speed at the end",
    "path_length_m": "The length of its path",
}

HOLD_FIGURES = {
    "semi_major_axis_loss_m": "In orbit with thrusters, how far the semi-major axis has fallen by the end",
    "drag_delta_v_m_s": "Likewise, the integral of the drag's acceleration",
    "delta_v_over_drag": "`delta_v_m_s` over that",
}

THRUSTER_FIGURES = {
    "delta_v_m_s": "Impulse of all thrusters together, over the mass",
    "thrust_variation_N": "Sum of the thrust's changes from tick to tick, which chatter makes large",
    **POSE_FIGURES,
    **HOLD_FIGURES,
}

FORMATION_FIGURES = {
    "final_spread_deg": "Largest angle between two members at the end. Other figures are the worst member's",
    "crosslink_loss": "Part of the crosslink packets that did not reach a neighbour",
}

FIGURES = {
    "final_error_deg": "Angle from the true attitude to the goal, at the end",
    "settle_time_s": f"Last time that the error was above {SETTLED_DEG}°",
    "max_error_deg": "Largest error from `score_from_s` on",
    "rms_error_deg": "Root mean square of the error over the same window",
    "final_rate_deg_s": "Body rate at the end",
    "max_wheel_speed_rad_s": "Fastest that any wheel turned",
    "final_wheel_speed_rad_s": "Fastest wheel at the end",
    "final_momentum_Nm_s": "Momentum of body and wheels together, at the end",
    "final_cross_field_momentum_Nm_s": "Its part across the magnetic field",
    "control_effort": "√∫τᵀτ dt of the actuators' torque on the body, in N m √s",
    "torque_variation_Nm": "Sum of that torque's changes from tick to tick, which chatter makes large",
    "turned_deg": "∫|ω| dt, the whole angle that the body turned through",
    "switch_count": "Times that the law changed which way round it steers",
    "inertia_error_percent": "Of an adaptive law's last estimate, or else of the configured inertia (Frobenius)",
    "false_alarms": "[Alarms](verdicts.md#false-alarms) on a part that was sound at the time",
    "wheel_isolation_s": "Longest that a failed wheel stayed enabled after it was asked for torque",
    "unrecovered": "1 if the run ends [`lost`](verdicts.md#the-final-state); else 0",
    "goal_missed": "1 if it does not end at the commanded goal although [it could](verdicts.md#missed-goals); else 0",
    **ORBIT_FIGURES,
    **THRUSTER_FIGURES,
    **FORMATION_FIGURES,
}
