"""The values that kernels, drivers and telemetry share. Vectors are in body axes unless named otherwise."""

from .. import COIL_COUNT, THRUSTER_COUNT, WHEEL_COUNT
from ..laws import LAW_SIGNALS
from ..parameter import MAX_WORDS
from ..signal import Signal, integer, quaternion, real
from .board import BOARD_SIGNALS
from .core import CORE_SIGNALS
from .health import HEALTH_SIGNALS
from .library import LIBRARY_SIGNALS
from .link import LINK_SIGNALS
from .orbit import MISSION_SIGNALS

EVENT_QUEUE_LENGTH = 16

STATE = (
    quaternion("attitude_wxyz", "Measured attitude"),
    real("rate_rad_s", 3, doc="Measured body rate"),
    real("wheel_speed_rad_s", WHEEL_COUNT, doc="Estimated wheel speeds, relative to the body"),
    real("wheel_unexplained_rad_s2", WHEEL_COUNT, doc="Wheel acceleration that the model does not predict"),
    real("wheel_momentum_Nm_s", 3),
    real("field_body_T", 3, doc="Last field read with the coils off"),
    real("field_reference_T", 3),
    real("error_rad", doc="Angle from the measured attitude to the goal"),
    integer("attitude_valid", doc="1 while the attitude is fresh"),
    integer("attitude_age_ticks"),
    integer("tachometers_primed"),
    real("battery_V", doc="Battery voltage, smoothed"),
    integer("battery_flat"),
    integer("battery_cut", doc="1 while a flat battery keeps the actuators off"),
    integer("manual_ticks_left"),
    integer("settled"),
    integer("pointing_lost"),
)

GUIDANCE = (
    quaternion("goal_wxyz", "Where the mode wants the body"),
    real("goal_rate_rad_s", 3),
    real("goal_accel_rad_s2", 3),
    quaternion("reference_wxyz", "Where the law is asked to put the body now"),
    real("reference_rate_rad_s", 3),
    real("reference_accel_rad_s2", 3),
    integer("replan"),
    integer("slew_elapsed_ms"),
    integer("slewing", doc="1 while the reference is on its way to the goal"),
)

CONTROL = (
    real("loop_bandwidth_rad_s"),
    real("torque_limit_Nm"),
    real("law_torque_Nm", 3),
    real("integral_torque_Nm", 3),
    real("handover_torque_Nm", 3),
    real("demanded_torque_Nm", 3, doc="Body torque asked of the actuators"),
    real("achieved_torque_Nm", 3, doc="Body torque that the allocation gives"),
    integer("saturated", doc="1 when the achieved torque falls short of the demand"),
)

ALLOCATION = (
    integer("wheel_active", WHEEL_COUNT),
    real("pseudo_inverse", WHEEL_COUNT, 3),
    real("null_vector", WHEEL_COUNT),
    real("null_target_rad_s"),
    real("wheel_friction_Nm", WHEEL_COUNT),
    real("wheel_net_torque_Nm", WHEEL_COUNT),
    real("wheel_torque_Nm", WHEEL_COUNT, doc="Motor torque commands"),
    integer("needs_redistribution"),
    real("dipole_A_m2", COIL_COUNT, doc="Coil dipole commands"),
    real("coil_torque_Nm", 3),
    integer("field_present"),
    integer("momentum_high"),
    integer("momentum_low"),
    integer("desaturation_phase", doc="Phase of momentum management"),
    integer("settled_decisions"),
    integer("coils_usable"),
    integer("coils_wanted"),
    integer("coil_settle_ticks"),
    integer("coil_on_ticks"),
    integer("coil_on_ticks_left"),
    integer("coil_off_ticks"),
    integer("field_samples"),
    integer("field_fresh"),
)

AHRS = (
    real("ahrs_wxyz", 4),
    real("ahrs_euler_rad", 3),
    real("ahrs_matrix", 3, 3),
    real("ahrs_rate_rad_s", 3),
    real("ahrs_field_gauss", 3, doc="Raw field in the AHRS's axes, with the coils' own"),
    integer("ahrs_fresh_fields"),
    integer("sample_accepted"),
    integer("ahrs_ready", doc="1 once the AHRS has acknowledged its set-up"),
    integer("north_compensating"),
    integer("ahrs_format_changed"),
    integer("ahrs_packets", doc="MIP packets read"),
    integer("ahrs_skipped_bytes", doc="AHRS bytes that were in no valid packet"),
)

PINS = (
    integer("tachometer_counts", WHEEL_COUNT, doc="Signed Hall-edge counters, modulo 65536"),
    integer("battery_counts", doc="The battery's ADC, of 65535"),
    integer("wheel_duty", WHEEL_COUNT, doc="PWM of each wheel driver, of 65535"),
    integer("wheel_enable_bits", doc="Enable pins, wheel 1 in bit 0"),
    integer("coil_duty", COIL_COUNT, doc="PWM of each H-bridge, of 65535"),
    integer("coil_reversed", COIL_COUNT, doc="Direction pin of each H-bridge"),
    integer("thruster_duty", THRUSTER_COUNT, doc="PWM of the thrusters that push along +x, −x, +y, −y, +z, −z"),
)

IDEAL = (
    quaternion("true_attitude_wxyz", "Exact attitude"),
    real("true_rate_rad_s", 3, doc="Exact body rate"),
    real("true_wheel_speed_rad_s", WHEEL_COUNT, doc="Exact wheel speeds"),
    real("true_field_body_T", 3, doc="Exact field, without the coils'"),
    integer("truth_fresh"),
)

SUPERVISOR = (
    integer("tick", doc="4 ms periods since boot, modulo 2^29"),
    # The scheduler adds to the first. The second is the time since the last tick.
    integer("skipped_ticks"),
    Signal("elapsed_ticks", integer=True, initial=(1,)),
    integer("armed", doc="1 while the actuators may be driven"),
    integer("active_mode", doc="What the firmware is doing; idle while disarmed or without attitude"),
    integer("active_law"),
    integer("law_started"),
    integer("tripped", doc="1 from a failure that disarmed the firmware until the next arm"),
    integer("parameters_changed"),
    integer("decision_due"),
    integer("handover_due"),
    integer("slow_phase"),
    # What the wheels are to do, and whether they have begun to.
    integer("steering"),
    integer("holding"),
    integer("absorbing"),
    integer("controlling"),
    integer("hold_started"),
    integer("wheels_in_use_bits"),
    integer("event_queue", EVENT_QUEUE_LENGTH, 3),
    integer("events_raised"),
)

LINK = (
    real("staged_words", MAX_WORDS, doc="The parameter's values by rows, padded with zeros"),
    real("staged_low"),
    real("staged_high"),
    integer("staged_count"),
    integer("staged_rule"),
    integer("staged_derivable"),
    integer("staged_integer"),
    integer("staged_result"),
    integer("commands_accepted", doc="Commands executed"),
    integer("commands_refused", doc="Commands refused"),
    integer("frames_rejected", doc="Received frames with bad framing, header or CRC"),
    integer("packets_dropped", doc="Packets not sent because the link was full"),
)

SIGNALS = (
    *(STATE + GUIDANCE + CONTROL + ALLOCATION + AHRS + PINS + IDEAL + SUPERVISOR + LINK),
    *BOARD_SIGNALS,
    *CORE_SIGNALS,
    *LIBRARY_SIGNALS,
    *LAW_SIGNALS,
    *MISSION_SIGNALS,
    *HEALTH_SIGNALS,
    *LINK_SIGNALS,
)
