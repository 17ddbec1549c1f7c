"""Packets of flight in orbit. Their APIDs are 0x30 to 0x3F and 0x130 to 0x13F."""

from ..enums import CoilLaw, NoAttitude
from ..packet import SENDER, TICK, Packet, renamed, shared

MISSION_TELEMETRY = (
    Packet(
        "mission",
        0x30,
        "Orbit, estimation and health, every 100 ms while there is a clock or orbit sensors",
        (
            TICK,
            shared("clock_day", "H"),
            shared("clock_time_ms", "I"),
            shared("orbit_valid", "B"),
            shared("orbit_age_ms", "B"),
            shared("sunlit", "B"),
            shared("sun_head", "B"),
            shared("safe_causes", "B"),
            renamed("masked_coils", "coils_out_bits", "B"),
            renamed("masked_sun_sensors", "heads_out_bits", "B"),
            shared("position_inertial_m"),
            shared("velocity_inertial_m_s"),
            shared("sun_body"),
            shared("gyro_bias_rad_s"),
            shared("field_bias_T"),
            shared("attitude_sigma_rad"),
            shared("outliers", "I"),
        ),
        phases=(23,),
        flag="navigating",
    ),
    Packet(
        "health",
        0x31,
        "What the firmware has set aside and learnt, as often as `mission`",
        (
            TICK,
            shared("aside_bits", "B"),
            shared("no_attitude_cause", "B", NoAttitude),
            shared("wheel_extra_friction_Nm"),
            shared("wheel_speed_shortfall_rad_s"),
            shared("learnt_offset_T"),
        ),
        phases=(10,),
        flag="navigating",
    ),
    Packet(
        "disturbance",
        0x32,
        "What has been learnt of the disturbances, every second while the coils steer",
        (
            TICK,
            shared("coil_law", "B", CoilLaw),
            shared("dipole_estimate_A_m2"),
            shared("dipole_sigma_A_m2"),
            shared("drag_moment_estimate_Nm"),
        ),
        phases=(2,),
        flag="coil_law",
    ),
)

STAR_FIX = Packet(
    "star_fix",
    0x13F,
    "From a star tracker",
    (shared("star_wxyz"), shared("star_delay_ms", "H")),
)

_TIME = (SENDER, shared("uplink_day", "H"), shared("uplink_time_ms", "I"))

MISSION_COMMANDS = (
    Packet("set_clock", 0x130, "Tell the time", _TIME, flag="clock_uplinked"),
    Packet(
        "set_orbit",
        0x131,
        "Give the orbit's state at a time within two days of the clock",
        (*_TIME, shared("uplink_position_m"), shared("uplink_velocity_m_s"), shared("uplink_drag_m_s2")),
        flag="orbit_uplinked",
    ),
    Packet(
        "adopt_disturbance",
        0x132,
        "Make the estimates in `disturbance` the `known_` parameters, which can then be saved",
        (SENDER,),
        flag="disturbance_adoption_requested",
    ),
)

MISSION_HIL = (
    Packet(
        "hil_sun",
        0x183,
        "Precedes every fifth `hil_inputs` with orbit sensors",
        (shared("sun_counts", "H"),),
        flag="sun_fresh",
    ),
)
