"""Every parameter of the firmware. The defaults describe the reference 1U of Cortés Martínez."""

import math

from . import COIL_COUNT, WHEEL_COUNT
from .enums import Actuators, AttitudeField, DesaturationForm, Mode, Sensors
from .laws import GAIN_PARAMETERS, Law, LawChoice
from .parameter import AUTO, Axes, Choice, Inertia, Integer, NumberSet, Parameter, Rotation, Signs, Switch
from .signals.board import BOARD_PARAMETERS
from .signals.coil_pointing import COIL_POINTING_PARAMETERS
from .signals.formation import FORMATION_PARAMETERS
from .signals.health import FAULTS
from .signals.link import RATES
from .signals.orbit import FILTER, MISSION
from .signals.sensors import CALIBRATION, SENSOR_ERRORS, STAR_PARAMETERS
from .signals.thrust import HOLD_PARAMETERS, POSE_PARAMETERS, THRUSTER_PARAMETERS

_SKEW = 1 / math.sqrt(3)
_NASA_AXES = ((1, 0, 0), (0, -1, 0), (0, 0, -1), (_SKEW, _SKEW, -_SKEW))
_WHEELS = (WHEEL_COUNT,)

# fmt: off
CONTROL = (
    Choice("mode", Mode.IDLE, "What to do while armed"),
    LawChoice("law", Law.TECS, "Control law", bumpless=True),
    Rotation("target_wxyz", "Attitude that `point` holds"),
    Parameter("bandwidth_rad_s", AUTO, 0.001, 50, "Natural frequency of the derived gains", bumpless=True),
    Parameter("damping_ratio", 1, 0.1, 5, "Damping ratio of the derived gains", bumpless=True),
    Switch("slew_planning", True, "Reach a new goal along a feasible path, not as a step"),
    Integer("slew_duration_ms", 0, 0, 3_600_000, "Slew on a quintic of this length, ignoring the limits; 0 is off"),
    Parameter("slew_max_rate_rad_s", AUTO, 1e-4, 20, "Fastest planned slew: 3, or 0.035 with orbit sensors"),
    Parameter("slew_max_accel_rad_s2", 10, 1e-5, 100, "Hardest planned acceleration"),
    Parameter("slew_torque_share", 0.55, 0.01, 1, "Part of a wheel's torque that a slew may plan on"),
    Parameter("slew_momentum_share", 0.8, 0.01, 1, "Part of a wheel's top speed that a slew may plan on"),
    Parameter("trajectory_amplitude_rad", math.pi / 6, -3.2, 3.2, "Roll, pitch, yaw of `track`", (3,)),
    Parameter("trajectory_frequency_rad_s", (0.05, 0.07, 0.05), 0, 5, "Their frequencies", (3,)),
    NumberSet("masked_wheels", WHEEL_COUNT, "Wheels to switch off and allocate around"),
    Parameter("wheel_bias_rad_s", 60, 0, 1e4, "Speed that spare freedom keeps each wheel above"),
)

MANUAL = (
    Parameter("manual_wheel_torque_Nm", 0, -100, 100, "Motor torques in `manual`", _WHEELS),
    Parameter("manual_dipole_A_m2", 0, -1e4, 1e4, "Dipoles in `manual`", (COIL_COUNT,)),
    Integer("manual_timeout_ms", 5000, 4, 3_600_000, "`manual` disarms this long after the last setting"),
)

POWER = (
    Parameter("battery_cut_V", 0, 0, 100, "Actuators stay off below this, until it is 5% above; 0 is never"),
    *BOARD_PARAMETERS,
)

DESATURATION = (
    Switch("desaturation", False, "Dump momentum with the coils; always so in orbit"),
    Choice("desaturation_form", DesaturationForm.THREE_AXIS, "`one_axis` works about wheel 1's axis"),
    Parameter("dump_start_rad_s", 20, 0, 1e4, "Momentum that starts a dump, as one wheel's speed"),
    Parameter("dump_stop_rad_s", 2, 0, 1e4, "Momentum that ends it"),
    Parameter("dump_gain_per_s", 0.5, 1e-5, 5, "Decay rate of the momentum while no coil saturates"),
    Integer("coil_on_ms", 2000, 40, 60000, "Time that the coils drive between field readings"),
    Integer("coil_settle_ms", 60, 8, 5000, "Least time from coils off to a usable field reading"),
    Parameter("coil_time_constant_s", 0.008, 0, 10, "L/R of a coil. The field is read seven of these after it"),
    Parameter("torquer_bandwidth_rad_s", 0.8, 0.001, 10, "Natural frequency when the coil holds alone"),
)

AHRS = (
    Choice("ahrs_attitude_field", AttitudeField.QUATERNION, "Form of the attitude", disarmed_only=True),
    Integer("ahrs_decimation", 4, 1, 40, "Attitude and rate come at 1000 Hz over this", disarmed_only=True),
    Integer("ahrs_field_decimation", 20, 0, 1000, "Likewise the magnetic field; 0 is never",
            disarmed_only=True),
    Switch("ahrs_north_compensation", True, "Correct the heading by compass while no coil is in use"),
    Integer("attitude_timeout_ms", 48, 8, 2000, "Age at which the attitude is stale"),
)

# A scenario gives these twice: as the truth, and as what the firmware is told.
HARDWARE = (
    Inertia("inertia_kg_m2", (1.46e-3, 1.46e-3, 1.56e-3), "Whole spacecraft, wheels locked"),
    Choice("actuators", Actuators.WHEELS, "`ideal` is unlimited body torque, in simulation",
           disarmed_only=True),
    Choice("sensors", Sensors.AHRS, "`orbit` is gyro, magnetometer and sun; `ideal` is the exact state",
           disarmed_only=True),
    Rotation("ahrs_mounting_wxyz", "Rotation from the AHRS's axes to the body's", disarmed_only=True),
    Axes("wheel_axes", _NASA_AXES, WHEEL_COUNT, "Spin axis of each wheel, in the body"),
    Parameter("wheel_inertia_kg_m2", 7.1e-6, 1e-9, 100, "One rotor about its axis", disarmed_only=True),
    Parameter("wheel_max_torque_Nm", 8.2e-3, 1e-7, 100, "Motor torque at 90% duty", disarmed_only=True),
    Parameter("wheel_max_speed_rad_s", 940, 1, 1e4, "Speed at which back-EMF leaves no net torque"),
    Parameter("wheel_back_emf_Nm_s", 2.2e-5, 1e-9, 100, "Net torque left for each rad/s below that"),
    Parameter("wheel_friction_rest_Nm", 1.88e-4, 0, 10, "Sliding friction near zero speed", _WHEELS),
    Parameter("wheel_friction_top_Nm", 5.46e-4, 0, 10, "Sliding friction at top speed", _WHEELS),
    Signs("wheel_polarity", WHEEL_COUNT, "-1 where more duty turns a wheel backwards"),
    Signs("tachometer_polarity", WHEEL_COUNT, "-1 where a wheel's counter runs backwards"),
    Integer("tachometer_counts_per_rev", 16, 1, 4096, "Hall edges counted in a turn", disarmed_only=True),
    Parameter("coil_max_dipole_A_m2", 1, 0, 1e4, "Coils along x, y, z at full duty; 0 is absent",
              (COIL_COUNT,)),
    Signs("coil_polarity", COIL_COUNT, "-1 where a coil is wired backwards"),
    Parameter("battery_full_scale_V", 13.2, 0.1, 100, "Battery voltage at which its ADC reads 65535"),
)
# fmt: on

GROUPS = {
    "Control": CONTROL,
    "Gains": GAIN_PARAMETERS,
    "Desaturation": DESATURATION,
    "Orbit modes": MISSION,
    "Pointing with coils": COIL_POINTING_PARAMETERS,
    "Attitude filter": FILTER + SENSOR_ERRORS,
    "Magnetometer calibration": CALIBRATION,
    "Star tracker": STAR_PARAMETERS,
    "Faults": FAULTS,
    "Manual mode": MANUAL,
    "Board": POWER,
    "Telemetry rates": RATES,
    "AHRS": AHRS,
    "Hardware": HARDWARE,
    "Formation": FORMATION_PARAMETERS,
    "Thrusters": THRUSTER_PARAMETERS,
    "Pose": POSE_PARAMETERS,
    "Orbit hold": HOLD_PARAMETERS,
}
PARAMETERS: dict[str, Parameter] = {item.name: item for group in GROUPS.values() for item in group}
