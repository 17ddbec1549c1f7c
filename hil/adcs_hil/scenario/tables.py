"""The scenario format: the truth, what the firmware is told, what happens, and what is expected."""

import math
from datetime import timedelta
from typing import Annotated, Any, ClassVar

import pydantic
from pydantic import BeforeValidator, Field

from adcs_boards.profiles.building import implied_settings
from adcs_boards.profiles.profile import Profile
from adcs_interface import TICK_S, WHEEL_COUNT, config
from adcs_interface.config import Flight
from adcs_interface.documents import (
    KeyProblem,
    Section,
    Text,
    checked,
    parse_table,
    section,
    version_up_to,
    within,
)
from adcs_interface.own_law import LawFile
from adcs_interface.parameter import Gains, Parameter, Rotation
from adcs_interface.parameters import HARDWARE
from adcs_interface.signals.by_feature import held
from adcs_interface.signals.parts import MOST_PARTS
from adcs_interface.units import same_key

from .board_keys import profile_table
from .fault_keys import FAULT_UNITS
from .figures import AXIS_POINTING_DEG, FIGURES, POINTING_DEG
from .formation_keys import Formation
from .ideal_keys import Ideal
from .keys import key, one_of, vector, whole
from .orbit_keys import PRESETS, Exterior, OrbitKeys, OrbitSensors, StarTracker
from .thruster_keys import PositionSensor, Thrusters

FORMAT_VERSION = 1
MAX_DURATION_S = 14 * 86400
MAX_EVENTS = 10_000
MAX_DELAY_S = 0.1


class Ahrs(Section):
    attitude_noise_deg: Annotated[float, within(0, 90)] = key(0.05, "White, 1σ on each axis")
    attitude_bias_deg: Annotated[list[float], vector(90)] = key([0, 0, 0], "Fixed error, as a rotation vector")
    gyro_noise_deg_s: Annotated[float, within(0, 100)] = key(0.08, "White, 1σ in each sample")
    gyro_bias_deg_s: Annotated[list[float], vector(100)] = key(
        [0.003, -0.003, 0.003], "It also drifts the heading while north compensation is off"
    )
    gyro_range_deg_s: Annotated[float, within(1, 5000)] = key(300, "Readings clip here")
    field_noise_T: Annotated[float, within(0, 1e-3)] = key(1e-7, "White, 1σ in each sample")
    coil_interference_T: Annotated[float, within(0, 1e-2)] = key(5e-5, "Field at the sensor for 1 A m²")
    delay_s: Annotated[float, within(0, MAX_DELAY_S)] = key(0.004, "Before the line's own; in whole ticks")
    baud: Annotated[int, whole(9600, 921600)] = key(115200, "Of the line to the firmware")
    boot_s: Annotated[float, within(0, 30)] = key(0, "It ignores commands for this long after power-up")
    negation_probability: Annotated[float, within(0, 1)] = key(0, "Of sending −q for q")


class Spacecraft(Exterior):
    parameters: ClassVar[dict[str, Parameter]] = {parameter.name: parameter for parameter in HARDWARE}

    preset: Annotated[str, one_of(*PRESETS)] = key("1u", "`1u` or `3u`: defaults for inertia, mass and shape")
    wheel_breakaway_ratio: Annotated[float, within(1, 10)] = key(1.2, "Stiction over friction at rest")
    driver_delay_s: Annotated[float, within(0, MAX_DELAY_S)] = key(0.004, "From a PWM change to torque")
    pwm_steps: Annotated[int, whole(10, 65535)] = key(1000, "Resolution of wheel and coil duty")
    coil_time_constant_s: Annotated[float, within(0, 10)] = key(0.008, "L/R of a coil")
    battery_V: Annotated[float, within(0, 100)] = key(11.1, "Constant, until an event changes it")
    hard_iron_T: Annotated[list[float], vector(1e-3)] = key([0, 0, 0], "Added to the magnetometer's reading")
    soft_iron: Annotated[list[list[float]], checked(Gains("", ""))] = key(
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "Multiplies the field first; both are in the sensor's axes"
    )
    temperature_swing_K: Annotated[float, within(0, 100)] = key(
        0, "The sensors tend this far above their mean in sunlight and below it in eclipse, in 15 minutes"
    )
    clock_drift_ppm: Annotated[float, within(-1000, 1000)] = key(0, "In orbit, the board's clock runs this much fast")
    ahrs: Ahrs = section()
    ideal: Ideal = section()
    orbit_sensors: OrbitSensors = section()
    star_tracker: StarTracker | None = key(None, "With this table and orbit sensors, the spacecraft has one")
    thrusters: Thrusters | None = key(None, "With this table, the spacecraft has thrusters and a position sensor")
    position_sensor: PositionSensor = section()

    @property
    def hardware(self) -> dict[str, Any]:
        defaults = config.defaults()
        return {name: defaults[name] for name in self.parameters} | self.values


class Initial(Section):
    attitude_wxyz: Annotated[list[float], checked(Rotation("", ""))] = key([1, 0, 0, 0], "Normalised if near 1")
    rate_rad_s: Annotated[list[float], vector(50)] = key([0, 0, 0], "In body axes")
    wheel_speed_rad_s: Annotated[list[float], vector(1e4, WHEEL_COUNT)] = key([0] * 4, "Relative to the body")
    position_m: Annotated[list[float], vector(1e5)] = key([0, 0, 0], "Of a free flyer with thrusters")
    velocity_m_s: Annotated[list[float], vector(100)] = key([0, 0, 0], "Likewise; both in the reference frame")


class Tank(Section):
    added_inertia_kg_m2: Annotated[list[float], within(0, 1e3, 3)] = key(4.7e-3, "Water that turns with the body")
    linear_damping_Nm_s: Annotated[list[float], within(0, 1e3, 3)] = key(1e-4, "Torque for each rad/s")
    quadratic_damping_Nm_s2: Annotated[list[float], within(0, 1e3, 3)] = key(2e-4, "Torque for each (rad/s)²")
    mass_kg: Annotated[float, within(0, 1e4)] = key(1.264, "Neutrally buoyant")
    centre_of_mass_m: Annotated[list[float], vector(1)] = key([0, 0, 3e-6], "From the centre of buoyancy")


class Environment(OrbitKeys):
    kind: Annotated[str, one_of("free", "tank", "orbit")] = key("free", "`free`, `tank` or `orbit`")
    field_inertial_T: Annotated[list[float], vector(5e-3)] = key([0, 0, 0], "A constant magnetic field")
    disturbance_body_Nm: Annotated[list[float], vector(1e3)] = key([0, 0, 0], "A constant torque")
    tank: Tank = section()


class ScenarioEvent(Flight):
    """Faults happen first, then disarming, then the parameters in the order written, then arming."""

    at_s: Annotated[float, within(0, MAX_DURATION_S)] = key(..., "When")
    armed: bool | None = key(None, "Send `arm` or `disarm`")
    fail_wheel: Annotated[int | None, whole(1, WHEEL_COUNT)] = key(None, "Its motor gives no more torque")
    fault: Annotated[str | None, one_of(*FAULT_UNITS)] = key(None, ", ".join(f"`{name}`" for name in FAULT_UNITS))
    unit: Annotated[int | None, whole(1, MOST_PARTS)] = key(
        None, "Which wheel, coil, sun sensor, part or bus has the fault; 1"
    )
    for_s: Annotated[float | None, within(TICK_S, MAX_DURATION_S)] = key(None, "The fault ends after this; never")
    uplink_orbit: bool | None = key(None, "Send the time and the orbit")
    silence_ahrs_s: Annotated[float | None, within(0, MAX_DURATION_S)] = key(None, "The AHRS's line goes dead")
    silence_position_s: Annotated[float | None, within(0, MAX_DURATION_S)] = key(None, "No position fixes come")
    silence_crosslink_s: Annotated[float | None, within(0, MAX_DURATION_S)] = key(None, "A member's radio is dead")
    disturbance_body_Nm: Annotated[list[float] | None, vector(1e3)] = key(None, "Replaces the constant torque")
    battery_V: Annotated[float | None, within(0, 100)] = key(None, "The battery's new voltage")


def _expectations(table: Any) -> dict[str, float]:
    return parse_table(table, dict.fromkeys(FIGURES, Parameter("", 0, 0, 1e30, "")))


def _lowered(table: Any) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in table.items()} if isinstance(table, dict) else {}


class ScenarioTables(Section):
    """Each key is sound by itself. `Scenario` also checks them against each other."""

    format_version: Annotated[int, version_up_to(FORMAT_VERSION)] = key(FORMAT_VERSION, "Of this file")
    description: Text = key("", "Shown in the list and the report")
    duration_s: Annotated[float, within(TICK_S, MAX_DURATION_S)] = key(..., "Up to 14 days")
    seed: Annotated[int, whole(0, 2**53)] = key(1, "Of all noise")
    score_from_s: Annotated[float, within(0, MAX_DURATION_S)] = key(0, "Start of `max_error_deg`'s window")
    pointing_tolerance_deg: Annotated[float, within(0, 180)] = key(
        POINTING_DEG, f"Error that counts as `pointing`; left out, {AXIS_POINTING_DEG} with too few wheels"
    )
    history_period_s: Annotated[float, within(TICK_S, 3600)] = key(0.02, "Lengthened to keep 200,000 rows")
    orbit_uplink_period_s: Annotated[float, within(0, MAX_DURATION_S)] = key(
        86400, "In orbit, the time and the orbit are sent at time zero and then this often; 0 is never"
    )
    board: Annotated[Profile | None, BeforeValidator(profile_table)] = key(
        None, "A bundled board, or a profile's file beside this one, whose [wiring](boards.md#in-a-scenario) is flown"
    )
    spacecraft: Spacecraft = section()
    initial: Initial = section()
    environment: Environment = section()
    flight: Flight = section()
    formation: Formation | None = key(None, "With this table, several spacecraft fly")
    events: list[ScenarioEvent] = Field(default_factory=list, max_length=MAX_EVENTS)
    expect: Annotated[dict[str, float], BeforeValidator(_expectations)] = Field(default_factory=dict)

    @property
    def tolerances_deg(self) -> tuple[float, float]:
        """What counts as `pointing`: with wheels that span three axes, and without."""
        given_deg = self.pointing_tolerance_deg
        return given_deg, AXIS_POINTING_DEG if "pointing_tolerance_deg" not in self.model_fields_set else given_deg

    @property
    def total_inertia_kg_m2(self) -> list[list[float]]:
        """With the water that a body in the tank drags round."""
        rows = self.spacecraft.hardware["inertia_kg_m2"]
        added = self.environment.tank.added_inertia_kg_m2 if self.environment.kind == "tank" else [0.0] * 3
        return [[entry + added[i] * (i == j) for j, entry in enumerate(row)] for i, row in enumerate(rows)]

    @property
    def true_settings(self) -> dict[str, Any]:
        """The parameters that describe hardware, as a firmware that knew the truth would have them."""
        truth = self.spacecraft.hardware | {"inertia_kg_m2": self.total_inertia_kg_m2}
        if truth["sensors"] == "orbit":
            truth |= self.spacecraft.orbit_sensors.as_parameters
            truth |= self.spacecraft.star_tracker.as_parameters if self.spacecraft.star_tracker else {}
            # Only whether the Earth shines at all is handed over.
            truth |= {} if self.environment.albedo else {"earth_albedo": 0}
            truth["coil_signature_T"] = [self.spacecraft.ahrs.coil_interference_T] * 3
        truth["coil_time_constant_s"] = self.spacecraft.coil_time_constant_s
        truth["gyro_range_rad_s"] = math.radians(self.spacecraft.ahrs.gyro_range_deg_s)
        if self.board:
            implied = implied_settings(self.board)
            truth |= implied | {
                "gyro_range_rad_s": min(truth["gyro_range_rad_s"], implied.get("gyro_range_rad_s", math.inf))
            }
        return truth | thruster_parameters(self)

    @property
    def own_law(self) -> LawFile | None:
        return config.own_law_in(table.values for table in (self.flight, *self.events))

    @property
    def flight_settings(self) -> dict[str, Any]:
        """Every parameter. The hardware that the firmware is told of defaults to the truth."""
        mode = "formation" if self.formation else "point"
        law = self.own_law
        defaults = config.defaults() | (law.defaults() if law else {})
        return (
            defaults
            | self.true_settings
            | {"mode": mode}
            | self.flight.settings(time=self.environment.start, own_law=law)
        )

    @property
    def settings_to_send(self) -> dict[str, Any]:
        """Without those of features that the run does not use, which a board's build need not have."""
        settings = self.flight_settings
        features = config.Config.of(settings, [changes for _, changes in self.timeline]).features
        defaults = config.defaults()
        return {name: value for name, value in settings.items() if held(name, features) or value != defaults[name]}

    @property
    def timeline(self) -> list[tuple[ScenarioEvent, dict[str, Any]]]:
        """The events in time order, each with the parameters that it sets."""
        law, own_law, timeline = self.flight_settings["law"], self.own_law, []
        for number, event in sorted(enumerate(self.events, 1), key=lambda item: item[1].at_s):
            try:
                time = self.environment.start + timedelta(seconds=event.at_s)
                timeline.append((event, event.settings(law, time, own_law)))
            except KeyProblem as problem:
                raise KeyProblem(f"events[{number}].{problem.key}", str(problem)) from None
            law = event.values.get("law", law)
        return timeline

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _with_implied_keys(cls, table: Any, validate: Any) -> Any:
        """A preset and the environment supply the keys of `[spacecraft]` that the file leaves out."""
        given = _lowered(table)
        spacecraft = _lowered(given.get("spacecraft", {}))
        implied = PRESETS.get(str(spacecraft.get("preset")).strip().lower(), {})
        if str(_lowered(given.get("environment")).get("kind")).strip().lower() == "orbit":
            implied = implied | {"sensors": "orbit"}
        if implied and isinstance(given.get("spacecraft", {}), dict):
            name = next((name for name in table if name.strip().lower() == "spacecraft"), "spacecraft")
            missing = {
                key: value for key, value in implied.items() if not any(same_key(key, own) for own in spacecraft)
            }
            table = table | {name: missing | table.get(name, {})}
        return validate(table)


def thruster_parameters(scenario: ScenarioTables) -> dict[str, Any]:
    """What a firmware that knows its thrusters and its Earth is told."""
    spacecraft, environment = scenario.spacecraft, scenario.environment
    if not spacecraft.thrusters:
        return {}
    period_s = spacecraft.position_sensor.resolved(environment.kind)[0]
    return {
        "thrusters": True,
        "thruster_force_N": spacecraft.thrusters.force_N,
        "mass_kg": spacecraft.mass_kg,
        "fix_timeout_ms": min(round(1000 * max(2.5 * period_s, 0.5)), 60_000),
        "hold_j2": environment.j2,
    }
