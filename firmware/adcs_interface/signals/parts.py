"""The parts that a profile fits: their table in the core, and the transfers that their drivers ask a board for."""

from enum import IntEnum

from .. import COIL_COUNT, SUN_HEAD_COUNT, WHEEL_COUNT
from ..signal import Signal, integer, real

MOST_PARTS = 12
# Every part's turns repeat within this many ticks.
PLAN_TICKS = 100
# A part that fails to start is left alone for this long.
REST_TICKS = 50


class Role(IntEnum):
    """What a part measures. The first two are also the indices of the `sensor_` signals."""

    RATE = 0
    FIELD = 1
    LIGHT = 2
    FIX = 3


class Stage(IntEnum):
    RESET = 0
    CONFIGURE = 1
    READ = 2
    RECOVER = 3


class Column(IntEnum):
    """Of a part's row in `part_table`. Those before STAGE come from the profile, as one byte each."""

    KIND_HIGH = 0
    KIND_LOW = 1
    ROLE = 2
    # The place of its bus, pin or UART among those that the board opens.
    PORT = 3
    ADDRESS = 4
    MULTIPLEXER = 5
    CHANNEL_BITS = 6
    INPUT = 7
    FACE = 8
    TURN_TICKS = 9
    PHASE = 10
    SAMPLE_TICKS = 11
    # What the plan allows it in one turn.
    MOST_TRANSFERS = 12
    MOST_BYTES = 13
    STAGE = 14
    STEP = 15
    WAIT_TICKS = 16
    # Of this turn.
    FIRST_TRANSFER = 17
    TRANSFERS = 18
    BYTES = 19
    # Since the driver last gave a sample, or began to read.
    BARREN_TICKS = 20
    # Until another miss is worth an event.
    HUSH_TICKS = 21
    FRESH = 22
    AGE_TICKS = 23
    LIVE = 24
    COUNTS = 25
    ACCELERATION_COUNTS = 28
    KEPT = 31


KEPT_WORDS = 4
PART_WORDS = Column.KEPT + KEPT_WORDS
# The matrix from counts to body axes, what an accelerometer's count is worth beside those, and the largest count.
SCALE_WORDS = 11
FRESH_READING, FRESH_ACCELERATION = 1, 2

# A record fits one part, whose number comes first. Number 0 begins anew, with the MotorWiring.
PART_RECORD_BYTES = 1 + Column.STAGE + 4 * SCALE_WORDS


class Action(IntEnum):
    """A row of a start-up script: this, a register, a count of bytes, two of data and two of mask."""

    BEGIN_STAGE = 0
    WRITE = 1
    EXPECT = 2
    WAIT = 3


SCRIPT_ROW_BYTES = 7


class Transfer(IntEnum):
    READ = 0
    WRITE = 1
    CONVERT = 2
    RECEIVE = 3
    SEND = 4


class Outcome(IntEnum):
    NOT_TRIED = 0
    DONE = 1
    NACK = 2
    # The board has tried to free the bus, and left its other transfers untried.
    STUCK = 3


class Slot(IntEnum):
    """A transfer in the `transfers` buffer. The register lies just before the data, as on the wire."""

    TRANSFER = 0
    PORT = 1
    ADDRESS = 2
    COUNT = 3
    OUTCOME = 4
    REGISTER = 5
    DATA = 6


MOST_DATA_BYTES = 16
MOST_WRITTEN_BYTES = 2
SLOT_BYTES = Slot.DATA + MOST_DATA_BYTES
MOST_TRANSFERS = 9


class MotorWiring(IntEnum):
    """Of `motor_wiring`."""

    PULSE_WHEELS = 0
    PWM_INVERTED = 1
    ENABLE_INVERTED = 2
    TWO_INPUT_COILS = 3
    # For each wheel, the wheels that share its enable pin.
    ENABLE_MASKS = 4


MOTOR_WIRING_WORDS = MotorWiring.ENABLE_MASKS + WHEEL_COUNT


class MotorPin(IntEnum):
    """Of `motor_pins`, in the order in which a board sets them."""

    DIRECTION = 0
    PWM = WHEEL_COUNT
    ENABLE = 2 * WHEEL_COUNT
    # IN1 and IN2 of each coil's bridge.
    BRIDGE = 3 * WHEEL_COUNT


MOTOR_PIN_COUNT = MotorPin.BRIDGE + 2 * COIL_COUNT

PART_BUFFER_BYTES = {"transfers": MOST_TRANSFERS * SLOT_BYTES, "gnss_message": 104}

_PARTS = (
    integer("part_count"),
    integer("part_table", MOST_PARTS, PART_WORDS),
    real("part_scales", MOST_PARTS, SCALE_WORDS),
    # The sample that is being scaled.
    integer("part_counts", 3),
    real("part_scale", SCALE_WORDS),
    integer("part_light_counts"),
    integer("plan_cycle"),
    integer("transfer_count"),
    integer("stuck_hush_ticks"),
    integer("parts_replace_ahrs"),
    integer("doubt_hush_ticks", 2),
    integer("parts_in_use", 2, doc="The gyro and the magnetometer in use, by their numbers in the profile"),
    integer("live_part_bits", doc="The parts that are giving samples, part 1 in bit 0"),
    integer("missed_turns", doc="Turns in which a transfer failed"),
    integer("stuck_buses", doc="Times that a bus was found stuck"),
    integer("face_counts", SUN_HEAD_COUNT, doc="Each face's light sensor, in its own counts"),
)

_MOTORS = (
    integer("motors_wired"),
    integer("motor_wiring", MOTOR_WIRING_WORDS),
    integer(
        "motor_pins",
        MOTOR_PIN_COUNT,
        doc="Four wheels' direction, PWM and enable pins, then IN1 and IN2 of each coil; duties are of 65535",
    ),
    # Of `motor_pins`, but for the wheels' PWM. The board clears them.
    integer("motor_changed_bits"),
    integer("motor_powered", WHEEL_COUNT),
    integer("motor_duty", WHEEL_COUNT),
    integer("motor_sense", WHEEL_COUNT),
    integer("last_pulses", WHEEL_COUNT),
    integer("signed_pulses", WHEEL_COUNT),
    integer("pulseless_ticks", WHEEL_COUNT),
    integer("ticks_since_fitting"),
)

_GNSS = (
    integer("gnss_fix_fresh"),
    integer("gnss_day"),
    integer("gnss_time_ms"),
    # Latitude and longitude, in 1e-7 degrees.
    integer("gnss_place", 2),
    integer("gnss_height_cm"),
    # North, east and down. NMEA gives the first two as a speed and a course instead.
    integer("gnss_velocity_mm_per_s", 3),
    integer("gnss_speed_mm_per_s"),
    integer("gnss_course_mdeg"),
    Signal("gnss_height_time_ms", integer=True, initial=(-1,)),
    integer("gnss_climb_known"),
    integer("gnss_fix_ticks_left"),
    integer("gnss_orbit_hush_ticks"),
)

PART_SIGNALS = _PARTS + _MOTORS + _GNSS
