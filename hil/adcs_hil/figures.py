"""The figures of `summary.json` that `[expect]` can bound."""

SETTLED_DEG = 0.5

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
}
