"""Numbers that cross the link. A released value never changes its meaning."""

from enum import IntEnum, IntFlag
from typing import Any


def numbered(name: str, numbers: dict[str, int]) -> Any:
    """An enumeration made from a table of declarations."""
    return IntEnum(name, {member.upper(): number for member, number in numbers.items()})


class Mode(IntEnum):
    IDLE = 0
    DETUMBLE = 1
    POINT = 2
    TRACK = 3
    MANUAL = 4
    NADIR = 5
    SUN = 6
    GROUND = 7
    AXIS = 8
    AUTO = 9
    SAFE = 10
    ACQUIRE = 11
    FORMATION = 12
    POSE = 13
    ORBIT_HOLD = 14


class AutoPointing(IntEnum):
    """In the order of the modes, from `Mode.NADIR`."""

    NADIR = 0
    SUN = 1
    GROUND = 2
    AXIS = 3


class Actuators(IntEnum):
    WHEELS = 0
    IDEAL = 1


class Sensors(IntEnum):
    AHRS = 0
    IDEAL = 1
    ORBIT = 2


class AttitudeField(IntEnum):
    QUATERNION = 0
    EULER = 1
    MATRIX = 2


class DesaturationForm(IntEnum):
    THREE_AXIS = 0
    ONE_AXIS = 1


class DesaturationPhase(IntEnum):
    OFF = 0
    TUMBLE = 1
    WHEELS = 2
    DUMP = 3
    TORQUER = 4
    BDOT = 5
    STEER = 6


class CoilLaw(IntEnum):
    """How the coils steer, when the wheels do not span three axes."""

    NONE = 0
    COAST = 1
    TRIM = 2
    SPIN = 3
    BIAS = 4
    PLAN = 5
    CROSS_PRODUCT = 6


class Result(IntEnum):
    """The firmware's answer to a command."""

    ACCEPTED = 0
    UNKNOWN_COMMAND = 1
    WRONG_LENGTH = 2
    UNKNOWN_PARAMETER = 3
    OUT_OF_RANGE = 4
    NOT_UNIT_LENGTH = 5
    NOT_POSITIVE_DEFINITE = 6
    DISARM_FIRST = 7
    NO_ATTITUDE = 8
    NOT_IN_THIS_BUILD = 9
    BATTERY_TOO_LOW = 10
    STORAGE_FAILED = 11
    NO_ESTIMATE = 12
    CLOCK_DISAGREES = 16
    NO_THRUSTERS = 32
    TIMETABLE_FULL = 80
    CANNOT_BE_SCHEDULED = 81
    NO_CLOCK = 82
    TIME_HAS_PASSED = 83
    NOT_SCHEDULED = 84
    NOT_WIRED = 48


class Event(IntEnum):
    BOOTED = 0
    ARMED = 1
    DISARMED = 2
    MODE_CHANGED = 3
    LAW_CHANGED = 4
    SLEW_FINISHED = 5
    ATTITUDE_STALE = 6
    ATTITUDE_VALID = 7
    NON_FINITE = 8
    AHRS_READY = 9
    AHRS_NO_REPLY = 10
    AHRS_REFUSED = 11
    DESATURATION_PHASE = 12
    BATTERY_CUT = 13
    BATTERY_RECOVERED = 14
    MANUAL_TIMEOUT = 15
    WHEEL_FAULT = 32
    GYRO_FAULT = 33
    MAGNETOMETER_FAULT = 34
    SUN_SENSOR_FAULT = 35
    COIL_FAULT = 36
    GYRO_RECOVERED = 37
    MAGNETOMETER_RECOVERED = 38
    LINK_LOST = 39
    LINK_RESTORED = 40
    SELF_ARMED = 41
    ATTITUDE_RESET = 42
    ORBIT_READY = 43
    BATTERY_LOW = 44
    WHEEL_RESTORED = 45
    COIL_RESTORED = 46
    SUN_SENSOR_RESTORED = 47
    COILS_HARMFUL = 48
    COILS_RESTORED = 49
    SUN_MISSING = 50
    NO_ATTITUDE = 51
    FILTER_RESTORED = 52
    COMPUTATION_RESTORED = 53
    FIELD_OFFSET_DOUBTED = 54
    FIELD_OFFSET_LEARNT = 55
    NEIGHBOUR_HEARD = 64
    NEIGHBOUR_LOST = 65
    FIX_VALID = 66
    FIX_LOST = 67
    # The detail is the entry's number times 256, plus its Result.
    SCHEDULED_COMMAND = 80
    SCHEDULED_ARM_CANCELLED = 81
    # The detail is 1 if the orbit came back with it.
    CLOCK_RESTORED = 82
    FIELD_EXTRAPOLATED = 83
    PART_READY = 96
    PART_MISSED = 97
    PART_LOST = 98
    PART_IN_USE = 99
    PART_NOT_BUILT = 100
    PART_OVER_PLAN = 101
    BUS_STUCK = 102
    GNSS_FIX = 103
    GNSS_FIX_LOST = 104


class Symptom(IntEnum):
    """What is wrong with a sensor."""

    NONE = 0
    SILENT = 1
    FROZEN = 2
    WILD = 3


class SensorState(IntEnum):
    STARTING = 0
    GOOD = 1
    FAILED = 2


class SafeCause(IntEnum):
    """The bits of `safe_causes`."""

    BATTERY = 1
    LINK = 2
    GYRO = 4
    MAGNETOMETER = 8
    WHEELS = 16
    COMPUTATION = 32


class NoAttitude(IntEnum):
    """Why there is no attitude in orbit."""

    NONE = 0
    NO_GYRO = 1
    TOO_FAST = 2
    NO_MAGNETOMETER = 3
    NO_ORBIT = 4
    NO_SUN = 5
    FIELD_TOO_WEAK = 6
    SUN_AND_FIELD_IN_LINE = 7
    MODELS_DISAGREE = 8
    SUN_REJECTED = 9
    FIELD_REJECTED = 10
    LEARNING_OFFSET = 11
    SETTLING = 12


class SunSensorKind(IntEnum):
    QUADRANT = 0
    COSINE = 1


class Witness(IntEnum):
    """What shows whether the coils help: the body's energy, the whole momentum, or how fast the field turns."""

    NONE = 0
    GYRO = 1
    WHEELS = 2
    FIELD = 3


class Rule(IntEnum):
    """What a parameter's values must satisfy together, beyond their range."""

    NONE = 0
    INTEGER = 1
    UNIT_QUATERNION = 2
    INERTIA = 3
    AXES = 4
    SIGNS = 5


class MipField(IntFlag):
    """The fields found in a MIP packet."""

    QUATERNION = 1
    EULER = 2
    MATRIX = 4
    RATE = 8
    MAGNETIC = 16
    REPLY = 32
