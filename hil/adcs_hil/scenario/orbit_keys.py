"""The keys of a scenario in orbit: the orbit, the spacecraft's outside, and its sensors there."""

import math
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from adcs_ground.orbit_uplink import DEFAULT_START, utc_time
from adcs_ground.standards.orbit_file import orbit_in
from adcs_ground.standards.orbit_messages import Omm
from adcs_ground.standards.state_vector import EARTH_MU_M3_S2 as EARTH_MU_M3_S2
from adcs_ground.standards.state_vector import EARTH_RADIUS_M as EARTH_RADIUS_M
from adcs_ground.standards.state_vector import EARTH_RATE_RAD_S as EARTH_RATE_RAD_S
from adcs_ground.standards.state_vector import StateVector, frame_named, perigee_and_apogee_m
from adcs_ground.standards.tle import ElementSet, Tle, element_lines
from adcs_interface.documents import Section, checked, within
from adcs_interface.parameter import Rotation, chosen

from .keys import key, one_of, vector
from .orbit_files import with_orbit_read

EARTH_J2 = 1.08262668e-3
ADC_NOISE_COUNTS = 0.5
MAX_STAR_DELAY_S = 0.5
# Each with its `version` in pymsis.
ATMOSPHERES = {"nrlmsis2.1": 2.1, "nrlmsise00": 0}
TORQUES = ("gravity_gradient", "drag", "solar", "dipole")
ELEMENTS = (
    *("altitude_km", "semi_major_axis_km", "eccentricity", "inclination_deg"),
    *("raan_deg", "argument_of_perigee_deg", "true_anomaly_deg"),
)
STATE = ("position_m", "velocity_m_s", "frame")

_DEFAULT_ALTITUDE_KM = 500
_SUN_RATE_RAD_S = 2 * math.pi / (365.2422 * 86400)

# What each preset changes in `[spacecraft]`. The defaults are the 1U.
PRESETS: dict[str, dict[str, Any]] = {
    "1u": {},
    "3u": {
        "inertia_kg_m2": [0.042, 0.042, 0.0067],
        "mass_kg": 4.0,
        "size_m": [0.1, 0.1, 0.34],
        "centre_of_mass_m": [0.003, -0.002, 0.015],
        "residual_dipole_A_m2": [0.006, -0.005, 0.006],
    },
}


def _utc(value: Any) -> datetime | None:
    return None if value is None else utc_time(value)


def _tle(value: Any) -> str | None:
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        value = "\n".join(value)
    if value is not None and not isinstance(value, str):
        raise ValueError("expected the TLE's lines as text")
    return None if value is None else "\n".join(element_lines(value))


@lru_cache(maxsize=16)
def _omm_in(text: str) -> Omm:
    if not isinstance(orbit := orbit_in(text), Omm):
        raise ValueError("this is not an OMM")
    return orbit


def _omm(value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise ValueError("expected the OMM as text")
    return None if value is None else _omm_in(value).text


def _frame(value: Any) -> str | None:
    return None if value is None else frame_named(value)


def _torques(value: Any) -> list[str]:
    if not isinstance(value, list):
        raise ValueError(f"expected a list of any of {', '.join(TORQUES)}")
    return [chosen(item, TORQUES) for item in value]


class OrbitKeys(Section):
    # These two never have a value: reading the file puts its orbit in the keys that follow.
    orbit_file: str | None = key(None, "A [TLE, OMM or OPM file](orbit-files.md), from this file's folder")
    satellite: str | int | None = key(None, "Its name or catalogue number, if that file has several")
    tle: Annotated[str | None, BeforeValidator(_tle)] = key(None, "Two lines, or three; instead of the elements")
    omm: Annotated[str | None, BeforeValidator(_omm)] = key(None, "The text of one OMM; likewise")
    position_m: Annotated[list[float] | None, vector(1e9)] = key(
        None, "From the Earth's centre at `start_utc`; likewise"
    )
    velocity_m_s: Annotated[list[float] | None, vector(1e5)] = key(None, "In an Earth-fixed frame, over the ground")
    frame: Annotated[str | None, BeforeValidator(_frame)] = key(
        None, "Of those two: `teme`; `j2000`, `eme2000` or `gcrf`; `ecef` or `itrf`"
    )
    start_utc: Annotated[datetime | None, BeforeValidator(_utc)] = key(None, "The orbit's epoch, or 2026-03-20 12:00")
    altitude_km: Annotated[float | None, within(120, 50_000)] = key(None, "Semi-major axis less 6378.137; 500")
    semi_major_axis_km: Annotated[float | None, within(6498, 56_000)] = key(None, "Instead of `altitude_km`")
    eccentricity: Annotated[float | None, within(0, 0.9)] = key(None, "0. Elements are osculating, in TEME")
    inclination_deg: Annotated[float | None, within(0, 180)] = key(None, "Sun-synchronous")
    raan_deg: Annotated[float | None, within(-360, 360)] = key(None, "Right ascension of the ascending node; 0")
    argument_of_perigee_deg: Annotated[float | None, within(-360, 360)] = key(None, "0")
    true_anomaly_deg: Annotated[float | None, within(-360, 360)] = key(None, "0")
    j2: bool = key(True, "The Earth's flattening acts on an orbit given by elements or a state")
    drag: bool = key(True, "So does the air")
    atmosphere: Annotated[str, one_of(*ATMOSPHERES)] = key(
        "nrlmsis2.1", "Which is [not for commercial use](references.md#terms); or `nrlmsise00`"
    )
    f107_sfu: Annotated[float, within(50, 400)] = key(150, "Solar flux of the day before, for NRLMSIS")
    f107_mean_sfu: Annotated[float, within(50, 300)] = key(150, "Its mean over 81 days")
    ap: Annotated[float, within(0, 400)] = key(15, "Daily geomagnetic index")
    density_kg_m3: Annotated[float | None, within(0, 1e-6)] = key(None, "A constant, instead of NRLMSIS")
    air_rotates: bool = key(True, "The atmosphere turns with the Earth")
    albedo: Annotated[float, within(0, 1)] = key(0, "Part of the sunlight that the Earth returns; 0.3 is its mean")
    albedo_variation: Annotated[float, within(0, 1)] = key(0.35, "From place to place, 1σ as a part of `albedo`")
    torques: Annotated[list[str], BeforeValidator(_torques)] = key(list(TORQUES), "The disturbances that act")

    @model_validator(mode="wrap")
    @classmethod
    def _with_file_read(cls, table: Any, validate: Any) -> Any:
        return validate(with_orbit_read(table))

    @property
    def element_set(self) -> ElementSet | None:
        """What SGP4 propagates. Any other orbit is integrated."""
        return Tle(self.tle) if self.tle else _omm_in(self.omm) if self.omm else None

    @property
    def state_vector(self) -> StateVector | None:
        if self.frame and self.position_m and self.velocity_m_s:
            return StateVector(self.start, self.frame, self.position_m, self.velocity_m_s)
        return None

    @property
    def size_key(self) -> str:
        """The key that says how high the orbit is."""
        return next(
            (name for name in ("tle", "omm", "position_m", "semi_major_axis_km") if getattr(self, name)), "altitude_km"
        )

    @property
    def start(self) -> datetime:
        return self.start_utc or (elements.epoch if (elements := self.element_set) else DEFAULT_START)

    @property
    def apogee_m(self) -> float:
        """From the Earth's centre."""
        if elements := self.element_set:
            return perigee_and_apogee_m(*(rows[0] for rows in elements.states(self.start, [0])))[1]
        if state := self.state_vector:
            return perigee_and_apogee_m(*state.in_teme())[1]
        return self.semi_major_axis_m * (1 + (self.eccentricity or 0))

    @property
    def semi_major_axis_m(self) -> float:
        if self.semi_major_axis_km:
            return 1e3 * self.semi_major_axis_km
        return EARTH_RADIUS_M + 1e3 * (self.altitude_km or _DEFAULT_ALTITUDE_KM)

    @property
    def inclination_cosine(self) -> float:
        """Beyond −1 if none is given and no orbit of this size is sun-synchronous."""
        if self.inclination_deg is not None:
            return math.cos(math.radians(self.inclination_deg))
        axis_m = self.semi_major_axis_m
        rectum_m = axis_m * (1 - (self.eccentricity or 0) ** 2)
        motion_rad_s = math.sqrt(EARTH_MU_M3_S2 / axis_m**3)
        return -_SUN_RATE_RAD_S / (1.5 * EARTH_J2 * motion_rad_s * (EARTH_RADIUS_M / rectum_m) ** 2)


class Exterior(Section):
    """A box, as the air and the sunlight see it."""

    mass_kg: Annotated[float, within(0.01, 1e6)] = key(1.264, "For drag on the orbit")
    size_m: Annotated[list[float], within(0.001, 100, 3)] = key(0.1, "Edges of the box, along x, y, z")
    centre_of_mass_m: Annotated[list[float], vector(50)] = key([0.003, -0.002, 0.005], "From the box's centre")
    drag_coefficient: Annotated[float, within(0, 10)] = key(2.2, "On the projected area")
    drag_area_m2: Annotated[float | None, within(0, 1e4)] = key(None, "A constant, instead of the projected area")
    reflectance: Annotated[float, within(0, 1)] = key(0.6, "Part of the sunlight that the faces mirror")
    residual_dipole_A_m2: Annotated[list[float], vector(1e3)] = key([0.003, -0.003, 0.003], "With the coils off")


class OrbitSensors(Section):
    """Biases and misalignments are 1σ on each axis, and the seed draws them."""

    gyro_noise_deg_rt_h: Annotated[float, within(1e-4, 300)] = key(0.3, "Angle random walk, in °/√h")
    gyro_bias_deg_s: Annotated[float, within(0, 5)] = key(0.05, "At power-up, 1σ")
    gyro_bias_walk_deg_h: Annotated[float, within(0, 1e4)] = key(10, "Its random walk in an hour")
    field_noise_T: Annotated[float, within(1e-10, 1e-5)] = key(1e-7, "White, 1σ in each sample")
    field_bias_T: Annotated[float, within(0, 1e-4)] = key(3e-7, "Left after calibration, 1σ")
    gyro_scale_error: Annotated[float, within(0, 0.2)] = key(0, "Of each axis, 1σ; 0.01 is 1%")
    gyro_misalignment_deg: Annotated[float, within(0, 10)] = key(0, "Of each axis towards each other, 1σ")
    gyro_bias_deg_s_K: Annotated[float, within(0, 1)] = key(0, "Bias for each kelvin, 1σ")
    gyro_step_deg_s: Annotated[float, within(0, 1)] = key(0, "One count; 0 is no rounding")
    field_scale_error: Annotated[float, within(0, 0.2)] = key(0, "Of each axis, 1σ")
    field_misalignment_deg: Annotated[float, within(0, 10)] = key(0, "Of each axis towards each other, 1σ")
    field_bias_T_K: Annotated[float, within(0, 1e-5)] = key(0, "Bias for each kelvin, 1σ")
    field_step_T: Annotated[float, within(0, 1e-5)] = key(0, "One count; 0 is no rounding")
    sun_sensor_kind: Annotated[str, one_of("quadrant", "cosine")] = key(
        "quadrant", "`quadrant`: four diodes behind an aperture. `cosine`: one bare diode"
    )
    sun_scale_error: Annotated[float, within(0, 0.2)] = key(0, "Of each head's brightness, 1σ")
    sun_grazing_loss: Annotated[float, within(0, 1)] = key(0, "A bare diode loses this times (1 − cosine)²")
    sun_noise_deg: Annotated[float, within(1e-3, 10)] = key(0.1, "White, 1σ on each axis")
    sun_misalignment_deg: Annotated[float, within(0, 10)] = key(0.05, "Of each head, 1σ")
    sun_half_angle_deg: Annotated[float, within(10, 80)] = key(60, "Each head's square field of view")
    sun_full_counts: Annotated[float, within(100, 4095)] = key(3600, "Sum of a head's quadrants, square to the sun")

    @property
    def as_parameters(self) -> dict[str, Any]:
        """What a filter that knows these sensors' data sheets is told."""
        adc_deg = math.degrees(
            2 * ADC_NOISE_COUNTS / self.sun_full_counts * math.tan(math.radians(self.sun_half_angle_deg))
        )
        return {
            "gyro_noise_rad_s": math.radians(self.gyro_noise_deg_rt_h) / 60,
            "gyro_bias_sigma_rad_s": max(math.radians(self.gyro_bias_deg_s), 1e-8),
            "gyro_bias_walk_rad_s": math.radians(self.gyro_bias_walk_deg_h) / 3600 / 60,
            "field_noise_T": self.field_noise_T,
            "field_bias_sigma_T": max(self.field_bias_T, 1e-10),
            "sun_noise_rad": math.radians(math.hypot(self.sun_noise_deg, adc_deg)),
            "sun_misalignment_rad": math.radians(self.sun_misalignment_deg),
            "sun_half_angle_rad": math.radians(self.sun_half_angle_deg),
            "sun_full_counts": self.sun_full_counts,
            "sun_sensor_kind": self.sun_sensor_kind,
            "sun_scale_sigma": math.hypot(self.sun_scale_error, 0.1 * self.sun_grazing_loss),
            "gyro_scale_sigma": math.hypot(self.gyro_scale_error, math.radians(self.gyro_misalignment_deg)),
            "field_scale_sigma": math.hypot(self.field_scale_error, math.radians(self.field_misalignment_deg)),
            "gyro_thermal_sigma_rad_s_K": math.radians(self.gyro_bias_deg_s_K),
        }


class StarTracker(Section):
    noise_arcsec: Annotated[float, within(0.1, 3600)] = key(10, "Across the boresight, 1σ on each axis")
    roll_noise_arcsec: Annotated[float, within(0.1, 3600)] = key(70, "About it")
    period_s: Annotated[float, within(0.1, 60)] = key(0.2, "Between fixes")
    delay_s: Annotated[float, within(0, MAX_STAR_DELAY_S)] = key(0.2, "From the exposure to the packet")
    mounting_wxyz: Annotated[list[float], checked(Rotation("", ""))] = key(
        [0, 1, 0, 0], "Turns its axes into the body's. It looks along its z, by default away from nadir"
    )
    sun_exclusion_deg: Annotated[float, within(0, 90)] = key(35, "It is blind this near the sun")
    earth_exclusion_deg: Annotated[float, within(0, 90)] = key(25, "And this near the Earth's limb")
    max_rate_deg_s: Annotated[float, within(0.01, 100)] = key(1, "And above this rate")

    @property
    def as_parameters(self) -> dict[str, Any]:
        return {
            "star_tracker": True,
            "star_mounting_wxyz": self.mounting_wxyz,
            "star_noise_rad": math.radians(self.noise_arcsec / 3600),
            "star_roll_noise_rad": math.radians(self.roll_noise_arcsec / 3600),
        }
