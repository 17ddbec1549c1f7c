"""The parameters and signals of fault detection and recovery."""

from .. import COIL_COUNT, SUN_HEAD_COUNT, WHEEL_COUNT
from ..parameter import Integer, NumberSet, Parameter, Switch
from ..signal import Signal, integer, real
from .fault_rules import COLUMN_COUNT, PART_COUNT, RULE_WORDS, UNIT_COUNT

# fmt: off
FAULTS = (
    Switch("fault_detection", True, "Set aside a wheel, coil or sun sensor that misbehaves"),
    Switch("fault_recovery", True, "Try again whatever has been set aside"),
    NumberSet("masked_coils", COIL_COUNT, "Coils to leave off"),
    NumberSet("masked_sun_sensors", SUN_HEAD_COUNT, "Heads to ignore: +x, −x, +y, −y, +z, −z"),
    Parameter("coil_signature_T", 0, -1e-2, 1e-2,
              "What 1 A m² of each coil adds to the field read along it; 0 skips its check", (COIL_COUNT,)),
    Parameter("battery_safe_V", 10.2, 0, 100, "`auto` goes to `safe` below this, until it is 5% above"),
    Integer("link_timeout_s", 172_800, 0, 1_200_000, "Time without a command that is a lost link; 0 is never"),
    Integer("recovery_s", 60, 0, 1_000_000, "`auto` stays in `safe` this long after the cause has gone"),
    Switch("arm_on_boot", False, "Once saved, the firmware arms itself after a reset"),
)
# fmt: on

_PROBATION = (
    Signal("fault_rules", (PART_COUNT, COLUMN_COUNT), integer=True, initial=RULE_WORDS),
    # What a check has just found of each unit: positive against it, negative for it.
    integer("evidence", SUN_HEAD_COUNT),
    integer("strikes", UNIT_COUNT),
    integer("convictions", UNIT_COUNT),
    # Until the trial of a unit that is set aside, and otherwise until its past is forgiven.
    integer("wait_cycles", UNIT_COUNT),
    integer(
        "aside_bits",
        PART_COUNT,
        doc="Units set aside: wheels, coils, sun sensors, all coils, gyro, magnetometer, filter, computation",
    ),
    integer("trial_bits", PART_COUNT, doc="Those of them that are being tried again"),
    integer("vouched_bits", PART_COUNT),
    integer("wheels_out_bits", doc="Wheels that the ground has masked, or the firmware has set aside"),
    integer("coils_out_bits", doc="Coils that the ground has masked, or the firmware has set aside"),
    integer("heads_out_bits", doc="Sun sensors that the ground has masked, or the firmware has set aside"),
)

_WHEELS = (
    integer("observer_settling_steps"),
    real("wheel_extra_friction_Nm", WHEEL_COUNT, doc="Learnt, beyond the friction that the firmware is told"),
    real("wheel_speed_shortfall_rad_s", WHEEL_COUNT, doc="Learnt, below the top speed that it is told"),
    integer("wheel_count_sense", WHEEL_COUNT),
    integer("wheel_on_trial"),
    integer("trial_ticks"),
    integer("trial_start_counts"),
)

_COILS = (
    integer("coil_active", COIL_COUNT),
    integer("coil_check_due"),
    integer("motion_witness"),
    integer("motion_restart"),
    integer("motion_grew"),
    integer("motion_fell"),
    integer("motion_rose"),
    integer("coils_on_trial"),
    integer("growth_cycles"),
    integer("coil_rest_cycles"),
    integer("coil_rest_cycles_left"),
    integer("coil_excuses"),
    integer("motion_climbed"),
    integer("coil_climbs"),
    integer("rate_near_range"),
)

_SENSORS = (
    integer("sample_symptom"),
    integer("sensor_state", 2),
    integer("sensor_age_ticks", 2),
    integer("sensor_symptom", 2),
    integer("gyro_clipped"),
    integer("gyro_clipped_ticks"),
    integer("sun_head_active", SUN_HEAD_COUNT),
    integer("sun_missing"),
    integer("sun_missing_cycles"),
    integer("link_lost"),
    integer("link_silent_cycles"),
    integer("commands_seen"),
)

HEALTH_SIGNALS = _PROBATION + _WHEELS + _COILS + _SENSORS
