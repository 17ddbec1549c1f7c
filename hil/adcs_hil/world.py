"""Everything outside the firmware, as one record that compiled code advances a tick at a time."""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S, WHEEL_COUNT
from adcs_interface.packet import Packet
from adcs_interface.packets import PACKETS

from .devices import ahrs_model, drivers, ideal, orbit_sensors, star_tracker
from .jit import compiled, entry_point, inlined, record_type
from .judge import end_state, orbit_scoring, scoring
from .noise import Normals
from .parts import stand_in
from .physics import orbit, thrusters
from .physics import plant as body
from .scenario.few_wheels import has_few_wheels
from .scenario.model import Scenario

MAX_HISTORY_ROWS = 200_000
NOISE_BLOCK_TICKS = 1024
_NOISE_CHANNELS = 12
_FLOAT32_LIMIT = 3e38
_BENCH_COLUMNS = len(scoring.COLUMNS)

WORLD = record_type(
    {},
    {"tick": (), "released": (), "noise_row": (), "silent_ticks": (), "ideal_sensors": ()},
    plant=body.PLANT,
    drivers=drivers.DRIVERS,
    ahrs=ahrs_model.AHRS,
    parts=stand_in.PARTS,
    ideal=ideal.IDEAL,
    score=scoring.SCORE,
    held=end_state.HELD,
    orbit_sensors=orbit_sensors.SENSORS,
    star_tracker=star_tracker.TRACKER,
    orbit_score=orbit_scoring.ORBIT_SCORE,
    thrusters=thrusters.THRUSTERS,
    orbit=orbit.ORBIT,
)


@compiled
def sense(world: Any, noise: Any) -> None:
    """Brings every reading up to the plant's present state."""
    plant = world.plant
    drivers.read(world.drivers, plant)
    if world.ideal_sensors:
        ideal.measure(world.ideal, plant, noise[world.noise_row])
    elif world.orbit_sensors.present:
        dipole_A_m2 = world.drivers.dipole_A_m2
        orbit_sensors.measure(world.orbit_sensors, world.ahrs, plant, world.orbit, dipole_A_m2, noise[world.noise_row])
        if world.star_tracker.present:
            star_tracker.measure(world.star_tracker, plant, world.orbit, noise[world.noise_row])
    else:
        ahrs_model.measure(world.ahrs, plant, world.drivers.dipole_A_m2, noise[world.noise_row])
    if world.thrusters.present:
        thrusters.measure(world.thrusters, world.orbit, world.tick)
    world.noise_row += 1


@inlined
def _observe(world: Any, history: Any, final: bool) -> None:
    plant, score, tick = world.plant, world.score, world.tick
    at_step = final or tick % orbit.STEP_TICKS == 0
    orbit_moved = world.orbit.present and at_step
    if not world.orbit_score.goal:
        score.error_deg = scoring.error_deg(score, plant)
    if orbit_moved:
        orbit_scoring.measure(world.orbit_score, score, world.orbit, plant, tick)
    scoring.judge(score, plant, tick)
    if at_step:
        end_state.tally(world.held, world.orbit, plant, tick, score.error_deg, world.orbit_score.axis_error_deg)
    if orbit_moved:
        orbit_scoring.tally(world.orbit_score, world.orbit, plant, tick, score.error_deg, tick >= score.from_tick)
    if final or tick % score.ticks_per_row == 0:
        if world.orbit.present:
            orbit_scoring.record(world.orbit_score, world.orbit, plant, history[score.rows, _BENCH_COLUMNS:])
        if world.thrusters.present:
            thrusters.record(world.thrusters, world.orbit, history[score.rows])
        scoring.record(score, plant, tick, history)


@compiled
def respond(world: Any, history: Any) -> None:
    """Moves on one tick under the firmware's outputs. Before release the body is held, and only wheels turn."""
    plant, score = world.plant, world.score
    if not world.released:
        if world.orbit.present:
            orbit.surround(world.orbit, plant, 0)
        for wheel in range(WHEEL_COUNT):
            plant.state[body.WHEEL_ANGLE + wheel] += plant.state[body.WHEEL_SPEED + wheel] * TICK_S
        return
    _observe(world, history, False)
    wheels_before = body.along_wheels(plant, plant.state, body.WHEEL_SPEED)
    ideal.actuate(world.ideal, plant)
    if world.thrusters.present:
        thrusters.fire(world.thrusters, plant, world.orbit, world.tick)
    drivers.drive(world.drivers, plant)
    if not world.orbit_sensors.present:
        ahrs_model.drift(world.ahrs, plant, world.drivers.dipole_A_m2)
    scoring.account(score, plant, wheels_before)
    world.tick += 1
    if world.orbit.present and world.tick % orbit.STEP_TICKS == 0:
        orbit.advance(world.orbit, plant, world.tick)


@entry_point
def step(worlds: Any, noise: Any, history: Any, final: bool) -> None:
    world = worlds[0]
    if final:
        _observe(world, history, True)
    else:
        respond(world, history)
        sense(world, noise)


def ticks_in(duration_s: float) -> int:
    return round(duration_s / TICK_S)


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.records = np.zeros(1, WORLD)
        self.record = record = self.records[0]
        self._tick = self.records["tick"]
        self.plant, self.drivers, self.ahrs, self.score = (
            record[part] for part in ("plant", "drivers", "ahrs", "score")
        )
        body.set_up(self.plant, scenario)
        drivers.set_up(self.drivers, scenario)
        ahrs_model.set_up(self.ahrs, scenario)
        if scenario.board:
            stand_in.set_up(record["parts"], scenario.board)
        self._has_sun_heads = not record["parts"]["replace_sun_sensors"]
        ideal.set_up(record["ideal"], self.plant, scenario)
        end_state.set_up(record["held"], scenario.duration_s, *scenario.tolerances_deg)
        record["orbit_score"]["few_wheels"] = has_few_wheels(scenario.spacecraft.hardware)
        in_orbit = scenario.environment.kind == "orbit"
        self.orbit = orbit.Orbit(record["orbit"], self.plant, scenario) if in_orbit else None
        self.orbit_sensors = record["orbit_sensors"] if scenario.spacecraft.hardware["sensors"] == "orbit" else None
        if self.orbit_sensors is not None:
            orbit_sensors.set_up(self.orbit_sensors, self.ahrs, scenario)
            star_tracker.set_up(record["star_tracker"], scenario)
        self._star_tracker = record["star_tracker"] if record["star_tracker"]["present"] else None
        self.columns = scoring.COLUMNS + (orbit_scoring.COLUMNS if in_orbit else ())
        self.thrusters = thrusters.Thrusters(record["thrusters"], scenario) if scenario.spacecraft.thrusters else None
        self.columns += self.thrusters.columns if self.thrusters else ()
        # The parameters as last commanded.
        self.settings: dict[str, Any] = {}
        self.aim(scenario.flight_settings)

        total_ticks = ticks_in(scenario.duration_s)
        ticks_per_row = max(ticks_in(scenario.history_period_s), math.ceil(total_ticks / MAX_HISTORY_ROWS))
        self.score["ticks_per_row"], self.score["from_tick"] = ticks_per_row, ticks_in(scenario.score_from_s)
        self.history = np.zeros((total_ticks // ticks_per_row + 2, len(self.columns)))

        self._ideal_sensors = record["ideal_sensors"] = scenario.spacecraft.hardware["sensors"] == "ideal"
        self._seed = scenario.seed
        self.noise = np.empty((NOISE_BLOCK_TICKS, _NOISE_CHANNELS))
        self._restart_noise(stream=0)
        self._noise_row = self.records["noise_row"]
        self._step = self.bind(step, False)

    @property
    def tick(self) -> int:
        return int(self._tick.item())

    def bind(self, function: Any, *arguments: Any) -> Any:
        """Calls an entry point once, and returns its compiled code, which skips working out the record's type."""
        function(self.records, self.noise, self.history, *arguments)
        return function.overloads[function.signatures[0]].entry_point

    def aim(self, settings: dict[str, Any]) -> None:
        """Follows the parameters that define the goal, which the simulator works out for itself."""
        for name in ("target_wxyz", "trajectory_amplitude_rad", "trajectory_frequency_rad_s"):
            if name in settings:
                self.score[name] = settings[name]
        if "target_position_m" in settings:
            self.record["thrusters"]["target_position_m"] = settings["target_position_m"]
        if "mode" in settings:
            self.score["tracking"] = settings["mode"] == "track"
        self.settings |= settings
        if self.orbit and settings:
            self.record["held"]["sun_axis"] = self.settings["sun_axis"]
            orbit_scoring.aim(self.record["orbit_score"], self.settings)

    def release(self) -> None:
        """Time zero. The noise from here on does not depend on how long the set-up took."""
        self.record["released"] = 1
        self._restart_noise(stream=1)

    def refill(self) -> int:
        """Renews what the compiled code has used up. Returns how many ticks it may now run."""
        ticks: int = NOISE_BLOCK_TICKS - self._noise_row.item()
        if not ticks:
            self._draw_noise()
            ticks = NOISE_BLOCK_TICKS
        if self.thrusters:
            ticks = min(ticks, self.thrusters.refill(self.tick))
        return min(ticks, self.orbit.refill(self.tick)) if self.orbit else ticks

    def step(self) -> None:
        self.refill()
        self._step(self.records, self.noise, self.history, False)

    def flagged_inputs(self) -> list[tuple[Packet, Any]]:
        """The HIL packets that this tick has besides `hil_inputs`, with their values."""
        inputs = self._attitude_inputs()
        if self.thrusters and self.thrusters.record["fix_due"]:
            inputs.insert(0, (PACKETS["position_fix"], self.thrusters.record["fix"].tolist()))
        if self._star_tracker is not None and self._star_tracker["fix_due"]:
            inputs.insert(0, (PACKETS["star_fix"], star_tracker.packet_values(self._star_tracker)))
        return inputs

    def _attitude_inputs(self) -> list[tuple[Packet, Any]]:
        if self._ideal_sensors:
            return [
                (PACKETS["hil_truth"], self.record["ideal"]["truth"].clip(-_FLOAT32_LIMIT, _FLOAT32_LIMIT).tolist())
            ]
        if self.orbit_sensors is not None and self._has_sun_heads and not self.orbit_sensors["sun_age_ticks"]:
            return [(PACKETS["hil_sun"], self.orbit_sensors["sun_counts"].tolist())]
        return []

    def take_flagged_output(self, kind: Packet, values: Any) -> None:
        if kind.name == "hil_torque":
            self.record["ideal"]["commanded_torque_Nm"] = values
        elif kind.name == "hil_motors":
            self.drivers["motor_pins"] = values
        elif kind.name == "hil_thrusters":
            self.record["thrusters"]["duty"] = values

    def finish(self) -> tuple[Any, dict[str, Any]]:
        """The history, ending in the present state, and the figures."""
        self._step(self.records, self.noise, self.history, True)
        figures = scoring.figures(self.score, self.plant)
        if self.orbit:
            figures |= orbit_scoring.figures(self.record["orbit_score"])
        if self.thrusters:
            last_row = self.history[self.score["rows"] - 1]
            figures |= self.thrusters.figures(dict(zip(self.columns, last_row, strict=True)))
        return self.history[: self.score["rows"]], figures

    def missing_figures(self) -> dict[str, str]:
        """After `finish`, why each of its figures that is only a stand-in is one."""
        found = scoring.missing(self.score)
        if self.orbit:
            found |= orbit_scoring.missing(self.record["orbit_score"])
            if self.thrusters and not self.thrusters.record["drag_delta_v_m_s"]:
                found["delta_v_over_drag"] = "there was no drag"
        return found

    def _draw_noise(self) -> None:
        self._normals.fill(self.noise)
        self.record["noise_row"] = 0

    def _restart_noise(self, stream: int) -> None:
        self._normals = Normals([self._seed, stream])
        self._draw_noise()
