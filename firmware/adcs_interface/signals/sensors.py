"""The parameters and signals of imperfect sensors: calibration, what is learnt in flight, and the star tracker."""

from ..enums import SunSensorKind
from ..parameter import Choice, Gains, Parameter, Rotation, Switch
from ..signal import integer, real

# The turn since an exposure is kept in spans of this length.
STAR_SPAN_TICKS = 10

# fmt: off
CALIBRATION = (
    Parameter("field_offset_T", 0, -1e-3, 1e-3, "Taken from the magnetometer's reading, in its own axes", (3,)),
    Gains("field_soft_iron", "Then multiplies it"),
)

SENSOR_ERRORS = (
    Parameter("gyro_scale_sigma", 0, 0, 0.3, "Gain and alignment, 1σ; 0.01 is 1% or 0.6°"),
    Parameter("gyro_thermal_sigma_rad_s_K", 0, 0, 0.02, "Bias for each kelvin, 1σ; it is learnt"),
    Parameter("field_scale_sigma", 0, 0, 0.3, "Gain, alignment and soft iron left after calibration, 1σ"),
    Choice("sun_sensor_kind", SunSensorKind.QUADRANT, "`cosine` is one bare diode on each face", disarmed_only=True),
    Parameter("sun_scale_sigma", 0, 0, 0.3, "Of a head's brightness, 1σ"),
    Parameter("earth_albedo", 0.3, 0, 1, "Part of the sunlight that the Earth is taken to return"),
)

STAR_PARAMETERS = (
    Switch("star_tracker", False, "Use `star_fix` packets"),
    Rotation("star_mounting_wxyz", "Turns the tracker's axes into the body's. It looks along its z"),
    Parameter("star_noise_rad", 5e-5, 1e-7, 0.02, "Across the boresight, 1σ on each axis"),
    Parameter("star_roll_noise_rad", 3.4e-4, 1e-7, 0.02, "About it"),
)
# fmt: on

SENSOR_SIGNALS = (
    real("ahrs_acceleration_m_s2", 3, doc="Specific force, in the AHRS's axes"),
    integer("acceleration_fresh"),
    integer("fusing"),
    integer("compass_fresh"),
    integer("gyro_temperature_mK", doc="0 if the gyro does not give it"),
    # A driver sets these when a spare part takes over.
    integer("gyro_changed"),
    integer("magnetometer_changed"),
    integer("earth_shines"),
    integer("gains_started"),
    integer("filter_doubted"),
    integer("learning_slope"),
    real("learnt_offset_T", 3, doc="Of the magnetometer, in body axes, beyond `field_offset_T`"),
    integer("offset_doubted", doc="1 while that is being learnt"),
    integer("offset_cycles_left"),
    integer("offset_respite_cycles"),
    integer("offset_proof_cycles"),
    integer("offset_sample_due"),
    integer("offset_suspect"),
    integer("offset_fits"),
    integer("offset_streak"),
    integer("roll_sense"),
)

STAR_SIGNALS = (
    real("star_wxyz", 4, doc="Turns the tracker's axes into J2000"),
    integer("star_delay_ms", doc="Since the middle of the exposure; up to 500"),
    integer("star_fresh"),
    integer("star_usable"),
    integer("star_far"),
    integer("star_rejections"),
    integer("star_turn_ticks"),
)
