"""Thrusters, the motion that they give the centre of mass, and the sensor that measures it. All is Cartesian."""

import math
from typing import Any

import numpy as np

from adcs_interface import DUTY_FULL, THRUSTER_COUNT, TICK_S

from ..jit import compiled, inlined, record_type
from ..scenario.model import Scenario
from ..scenario.orbit_keys import EARTH_MU_M3_S2, EARTH_RADIUS_M
from . import plant as body
from . import second_order
from . import vectors as v
from .orbit import STEP_S, STEP_TICKS

_COLUMNS = (*(f"thrust_{axis}_N" for axis in "xyz"), "delta_v_m_s")
_HOLD_COLUMNS = ("semi_major_axis_change_m", "drag_delta_v_m_s")
_POSE_COLUMNS = (*(f"position_{axis}_m" for axis in "xyz"), "position_error_m")
_NOISE_FIXES = 256

THRUSTERS = record_type(
    {
        "force_N": (),
        "lag": (3, 3),
        "lag_states": (THRUSTER_COUNT, 2),
        "pwm_steps": (),
        "offset_m": 3,
        "mass_kg": (),
        "thrust_body_N": 3,
        # Since the orbit's last step.
        "impulse_m_s": 3,
        # Out of orbit.
        "position_m": 3,
        "velocity_m_s": 3,
        "target_position_m": 3,
        "path_length_m": (),
        "delta_v_m_s": (),
        "drag_delta_v_m_s": (),
        "thrust_variation_N": (),
        "first_semi_major_axis_m": (),
        # In the order of the `position_fix` packet.
        "fix": 6,
        "fix_errors": (_NOISE_FIXES, 6),
    },
    {"present": (), "duty": THRUSTER_COUNT, "ticks_per_fix": (), "fix_due": (), "silent_until_tick": ()},
)


@compiled
def fire(thrusters: Any, plant: Any, orbit: Any, tick: int) -> None:
    """Applies the thrust of the tick that starts now."""
    thrust_N = thrusters.thrust_body_N
    before_N = v.three(thrust_N, 0)
    v.put(thrust_N, 0, (0.0, 0.0, 0.0))
    for nozzle in range(THRUSTER_COUNT):
        duty = math.floor(thrusters.duty[nozzle] / DUTY_FULL * thrusters.pwm_steps + 0.5) / thrusters.pwm_steps
        # The offset keeps a closed valve's decay out of the subnormal numbers, which are slow.
        share = second_order.advance(thrusters.lag, thrusters.lag_states, nozzle, duty - 1e-30)
        force_N = min(max(share, 0.0), 1.0) * thrusters.force_N
        thrust_N[nozzle // 2] += -force_N if nozzle % 2 else force_N
        thrusters.delta_v_m_s += force_N * TICK_S / thrusters.mass_kg
    now_N = v.three(thrust_N, 0)
    thrusters.thrust_variation_N += v.length(v.subtract(now_N, before_N))
    torque_Nm = v.cross(v.three(thrusters.offset_m, 0), now_N)
    v.put(plant.ideal_torque_Nm, 0, v.add(v.three(plant.ideal_torque_Nm, 0), torque_Nm))

    kick_m_s = v.rotate(v.four(plant.state, body.ATTITUDE), v.scale(now_N, TICK_S / thrusters.mass_kg))
    if orbit.present:
        _push_orbit(thrusters, orbit, kick_m_s, tick)
        return
    velocity_m_s = v.three(thrusters.velocity_m_s, 0)
    step_m = v.scale(v.add(velocity_m_s, v.scale(kick_m_s, 0.5)), TICK_S)
    v.put(thrusters.position_m, 0, v.add(v.three(thrusters.position_m, 0), step_m))
    v.put(thrusters.velocity_m_s, 0, v.add(velocity_m_s, kick_m_s))
    thrusters.path_length_m += v.length(step_m)


@inlined
def _push_orbit(thrusters: Any, orbit: Any, kick_m_s: v.Vector, tick: int) -> None:
    impulse_m_s = v.add(v.three(thrusters.impulse_m_s, 0), kick_m_s)
    if (tick + 1) % STEP_TICKS == 0:
        v.put(orbit.thrust_accel_m_s2, 0, v.scale(impulse_m_s, 1 / STEP_S))
        thrusters.drag_delta_v_m_s += v.length(v.three(orbit.drag_accel_m_s2, 0)) * STEP_S
        impulse_m_s = (0.0, 0.0, 0.0)
    v.put(thrusters.impulse_m_s, 0, impulse_m_s)


@compiled
def measure(thrusters: Any, orbit: Any, tick: int) -> None:
    thrusters.fix_due = tick % thrusters.ticks_per_fix == 0 and tick >= thrusters.silent_until_tick
    if thrusters.fix_due:
        errors = thrusters.fix_errors[tick // thrusters.ticks_per_fix % _NOISE_FIXES]
        position_m = v.three(orbit.position_m, 0) if orbit.present else v.three(thrusters.position_m, 0)
        velocity_m_s = v.three(orbit.velocity_m_s, 0) if orbit.present else v.three(thrusters.velocity_m_s, 0)
        v.put(thrusters.fix, 0, v.add(position_m, v.three(errors, 0)))
        v.put(thrusters.fix, 3, v.add(velocity_m_s, v.three(errors, 3)))


@inlined
def _semi_major_axis_m(orbit: Any) -> float:
    """From the energy, with that of the flattening, so that only drag and thrust change it."""
    position_m, velocity_m_s = v.three(orbit.position_m, 0), v.three(orbit.velocity_m_s, 0)
    radius_m = v.length(position_m)
    legendre = 1.5 * (position_m[2] / radius_m) ** 2 - 0.5
    potential = (1 - orbit.j2 * (EARTH_RADIUS_M / radius_m) ** 2 * legendre) / radius_m
    return 1 / (2 * potential - v.dot(velocity_m_s, velocity_m_s) / EARTH_MU_M3_S2)


@compiled
def record(thrusters: Any, orbit: Any, row: Any) -> None:
    """Fills the end of a row of the history."""
    start = len(row) - len(_COLUMNS) - (len(_HOLD_COLUMNS) if orbit.present else len(_POSE_COLUMNS))
    v.put(row, start, v.three(thrusters.thrust_body_N, 0))
    row[start + 3] = thrusters.delta_v_m_s
    if orbit.present:
        if not thrusters.first_semi_major_axis_m:
            thrusters.first_semi_major_axis_m = _semi_major_axis_m(orbit)
        row[start + 4] = _semi_major_axis_m(orbit) - thrusters.first_semi_major_axis_m
        row[start + 5] = thrusters.drag_delta_v_m_s
    else:
        position_m = v.three(thrusters.position_m, 0)
        v.put(row, start + 4, position_m)
        row[start + 7] = v.length(v.subtract(position_m, v.three(thrusters.target_position_m, 0)))


class Thrusters:
    """Sets up a THRUSTERS record, and keeps the sensor's noise ahead of the clock."""

    def __init__(self, thrusters: Any, scenario: Scenario) -> None:
        spacecraft, keys = scenario.spacecraft, scenario.spacecraft.thrusters
        assert keys
        self.record, self._in_orbit = thrusters, scenario.environment.kind == "orbit"
        self.columns = _COLUMNS + (_HOLD_COLUMNS if self._in_orbit else _POSE_COLUMNS)
        thrusters["present"], thrusters["force_N"], thrusters["offset_m"] = 1, keys.force_N, keys.offset_m
        thrusters["lag"] = second_order.transition(keys.bandwidth_rad_s, keys.damping_ratio)
        thrusters["pwm_steps"], thrusters["mass_kg"] = spacecraft.pwm_steps, spacecraft.mass_kg
        thrusters["position_m"], thrusters["velocity_m_s"] = scenario.initial.position_m, scenario.initial.velocity_m_s
        period_s, *sigmas = spacecraft.position_sensor.resolved(scenario.environment.kind)
        thrusters["ticks_per_fix"] = self._ticks_per_fix = STEP_TICKS * round(period_s / STEP_S)
        self._sigmas = np.repeat(sigmas, 3)
        self._random = np.random.default_rng([scenario.seed, 0xF1])
        self._noise_end_tick = 0

    def refill(self, tick: int) -> int:
        """Returns how many ticks the noise now covers. A tick ends with the measurement for the next."""
        if tick + 1 >= self._noise_end_tick:
            self.record["fix_errors"] = self._sigmas * self._random.standard_normal((_NOISE_FIXES, 6))
            self._noise_end_tick += _NOISE_FIXES * self._ticks_per_fix
        return self._noise_end_tick - tick - 1

    def figures(self, last_row: dict[str, float]) -> dict[str, float]:
        record = self.record
        found = {name: record[name] for name in ("delta_v_m_s", "thrust_variation_N")}
        if self._in_orbit:
            drag_m_s = found["drag_delta_v_m_s"] = record["drag_delta_v_m_s"]
            found["delta_v_over_drag"] = record["delta_v_m_s"] / drag_m_s if drag_m_s else math.inf
            found["semi_major_axis_loss_m"] = -last_row["semi_major_axis_change_m"]
        else:
            found["final_position_error_m"] = last_row["position_error_m"]
            found["final_speed_m_s"] = np.linalg.norm(record["velocity_m_s"])
            found["path_length_m"] = record["path_length_m"]
        return {name: float(value) for name, value in found.items()}
