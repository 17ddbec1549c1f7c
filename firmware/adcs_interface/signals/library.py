"""What a caller of the C library gives and takes. Each signal is a member of a struct, without its first word."""

from enum import IntFlag

from .. import COIL_COUNT, SUN_HEAD_COUNT, SUN_QUADRANTS, THRUSTER_COUNT, WHEEL_COUNT
from ..signal import integer, real


class Fresh(IntFlag):
    ATTITUDE = 1
    RATE = 2
    FIELD = 4
    SUN = 8


READINGS = (
    integer("given_fresh", doc="ADCS_FRESH_* of the four readings below that are new in this step"),
    integer("given_skipped_ticks", doc="Periods missed since the last step; normally 0"),
    real("given_attitude_wxyz", 4, doc='Sensor to reference; counts only with a fresh rate, and if sensors = "ahrs"'),
    real("given_rate_rad_s", 3, doc="In the sensor's axes, which ahrs_mounting_wxyz turns into the body's"),
    real("given_field_T", 3, doc="In the same axes, every ahrs_field_decimation milliseconds"),
    real("given_sun_share", SUN_HEAD_COUNT * SUN_QUADRANTS, doc="Four quadrants a head; they sum to 1 facing the sun"),
    real("given_wheel_speed_rad_s", WHEEL_COUNT, doc="Relative to the body; the mean since the last step"),
    real("given_battery_V", doc="Up to battery_full_scale_V"),
)

COMMANDS = (
    real("asked_wheel_torque_Nm", WHEEL_COUNT, doc="Of each motor on its wheel"),
    real("asked_dipole_A_m2", COIL_COUNT, doc="Along body x, y and z"),
    real("asked_thrust_share", THRUSTER_COUNT, doc="From 0 to 1, along +x, -x, +y, -y, +z, -z"),
    integer("asked_wheel_enable_bits", doc="Wheel 1 in bit 0. Switch a driver off while its bit is clear"),
    integer("asked_compass_allowed", doc="0 while the attitude must not lean on the magnetometer"),
)

LIBRARY_SIGNALS = (*READINGS, *COMMANDS)
