"""The orbit, the sunlight and the disturbance torques, in compiled code. The inertial frame is TEME.

The reference models are too slow to call each tick, so they fill a table along the path ahead.
"""

import math
from typing import Any

import numpy as np

from adcs_interface import TICK_S

from ..jit import compiled, entry_point, inlined, record_type
from ..scenario.model import Scenario
from ..scenario.orbit_keys import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S, TORQUES, OrbitKeys
from . import ephemeris
from . import plant as body
from . import vectors as v

STEP_TICKS = 5
STEP_S = STEP_TICKS * TICK_S
SOLAR_PRESSURE_PA = 4.54e-6
_ROW_TICKS = 2500
_ROW_S = _ROW_TICKS * TICK_S
_TABLE_SPANS = 256
_POSITION, _VELOCITY, _FIELD, _SUN, _DENSITY, _ROW_SIZE = 0, 3, 6, 9, 12, 13
_SUN_RADIUS_RAD = 4.653e-3
_LOWEST_ALTITUDE_M = 100e3

ORBIT = record_type(
    {
        "table": (_TABLE_SPANS + 1, _ROW_SIZE),
        "position_m": 3,
        "velocity_m_s": 3,
        "sun": 3,
        # The part of the sun's disc that is in view.
        "sunlight": (),
        "density_kg_m3": (),
        "sidereal_start_rad": (),
        # True seconds in one of the board's, by which ticks are counted.
        "pace": (),
        "drag_accel_m_s2": 3,
        # An input, held over a step. It acts only on an orbit given by elements.
        "thrust_accel_m_s2": 3,
        "j2": (),
        "air_rate_rad_s": (),
        # Zero where drag does not act on the orbit.
        "inverse_mass_per_kg": (),
        "drag_coefficient": (),
        "face_areas_m2": 3,
        # Negative where the projected area serves.
        "drag_area_m2": (),
        "centre_of_pressure_m": 3,
        "reflectance": (),
        "residual_dipole_A_m2": 3,
        "inertia_kg_m2": (3, 3),
        # One or zero for each of TORQUES.
        "torque_switches": len(TORQUES),
    },
    {"present": (), "from_tle": (), "table_tick": ()},
)


@inlined
def _gravity_m_s2(position_m: v.Vector, j2: float) -> v.Vector:
    inverse_square = 1 / v.dot(position_m, position_m)
    pull = -EARTH_MU_M3_S2 * inverse_square * math.sqrt(inverse_square)
    bulge = 1.5 * j2 * EARTH_RADIUS_M**2 * inverse_square
    across = pull * (1 + bulge * (1 - 5 * position_m[2] ** 2 * inverse_square))
    return across * position_m[0], across * position_m[1], (across + 2 * pull * bulge) * position_m[2]


@compiled
def _verlet(position_m: v.Vector, velocity_m_s: v.Vector, push_m_s2: v.Vector, j2: float, step_s: float) -> Any:
    middle_m = v.add(position_m, v.scale(velocity_m_s, 0.5 * step_s))
    velocity_m_s = v.add(velocity_m_s, v.scale(v.add(_gravity_m_s2(middle_m, j2), push_m_s2), step_s))
    return v.add(middle_m, v.scale(velocity_m_s, 0.5 * step_s)), velocity_m_s


@inlined
def _between(orbit: Any, row: int, column: int, part: float) -> v.Vector:
    before, after = v.three(orbit.table[row], column), v.three(orbit.table[row + 1], column)
    return v.add(before, v.scale(v.subtract(after, before), part))


@inlined
def _follow_table(orbit: Any, row: int, part: float) -> None:
    """Cubic Hermite interpolation."""
    before, after, row_s = orbit.table[row], orbit.table[row + 1], _ROW_S * orbit.pace
    for axis in range(3):
        mean = (after[_POSITION + axis] - before[_POSITION + axis]) / row_s
        first, last = before[_VELOCITY + axis], after[_VELOCITY + axis]
        square, cube = 3 * mean - 2 * first - last, first + last - 2 * mean
        orbit.position_m[axis] = before[_POSITION + axis] + row_s * part * (first + part * (square + part * cube))
        orbit.velocity_m_s[axis] = first + part * (2 * square + 3 * part * cube)


@inlined
def _sunlight(position_m: v.Vector, sun: v.Vector) -> float:
    """A conical shadow, with the Earth's limb taken as straight across the sun's disc."""
    radius_m = v.length(position_m)
    nadir_cosine = -v.dot(position_m, sun) / radius_m
    if nadir_cosine < 0:
        return 1.0
    clearance_rad = math.acos(min(nadir_cosine, 1.0)) - math.asin(min(EARTH_RADIUS_M / radius_m, 1.0))
    edge = max(-1.0, min(1.0, clearance_rad / _SUN_RADIUS_RAD))
    return 0.5 + (math.asin(edge) + edge * math.sqrt(1 - edge * edge)) / math.pi


@inlined
def _lit_areas_m2(orbit: Any, direction: v.Vector) -> v.Vector:
    areas = orbit.face_areas_m2
    return areas[0] * abs(direction[0]), areas[1] * abs(direction[1]), areas[2] * abs(direction[2])


@inlined
def _drag_body_N(orbit: Any, attitude: v.Quaternion) -> v.Vector:
    air_m_s = v.cross((0.0, 0.0, orbit.air_rate_rad_s), v.three(orbit.position_m, 0))
    wind_m_s = v.rotate_back(attitude, v.subtract(air_m_s, v.three(orbit.velocity_m_s, 0)))
    swept = _lit_areas_m2(orbit, wind_m_s)
    swept_m3_s = swept[0] + swept[1] + swept[2] if orbit.drag_area_m2 < 0 else orbit.drag_area_m2 * v.length(wind_m_s)
    return v.scale(wind_m_s, 0.5 * orbit.density_kg_m3 * orbit.drag_coefficient * swept_m3_s)


@inlined
def _solar_body_N(orbit: Any, attitude: v.Quaternion) -> v.Vector:
    """On a box, neither absorbed nor mirrored light has a moment about the centre."""
    sun = v.rotate_back(attitude, v.three(orbit.sun, 0))
    lit = _lit_areas_m2(orbit, sun)
    absorbed = v.scale(sun, (1 - orbit.reflectance) * (lit[0] + lit[1] + lit[2]))
    mirrored = v.scale((lit[0] * sun[0], lit[1] * sun[1], lit[2] * sun[2]), 2 * orbit.reflectance)
    return v.scale(v.add(absorbed, mirrored), -SOLAR_PRESSURE_PA * orbit.sunlight)


@compiled
def surround(orbit: Any, plant: Any, tick: int) -> None:
    """Sets the field, the sunlight and the disturbances for this tick's position and attitude."""
    row = min((tick - orbit.table_tick) // _ROW_TICKS, _TABLE_SPANS - 1)
    part = (tick - orbit.table_tick) / _ROW_TICKS - row
    if orbit.from_tle:
        _follow_table(orbit, row, part)
    position_m, sun = v.three(orbit.position_m, 0), _between(orbit, row, _SUN, part)
    v.put(plant.field_inertial_T, 0, _between(orbit, row, _FIELD, part))
    v.put(orbit.sun, 0, sun)
    orbit.sunlight = _sunlight(position_m, sun)
    orbit.density_kg_m3 = (1 - part) * orbit.table[row, _DENSITY] + part * orbit.table[row + 1, _DENSITY]

    attitude, switches = v.four(plant.state, body.ATTITUDE), orbit.torque_switches
    drag_N = _drag_body_N(orbit, attitude)
    v.put(orbit.drag_accel_m_s2, 0, v.rotate(attitude, v.scale(drag_N, orbit.inverse_mass_per_kg)))
    up_m = v.rotate_back(attitude, position_m)
    gradient = switches[0] * 3 * EARTH_MU_M3_S2 / v.length(up_m) ** 5
    torque = v.scale(v.cross(up_m, v.transform(orbit.inertia_kg_m2, up_m)), gradient)
    force_N = v.add(v.scale(drag_N, switches[1]), v.scale(_solar_body_N(orbit, attitude), switches[2]))
    torque = v.add(torque, v.cross(v.three(orbit.centre_of_pressure_m, 0), force_N))
    magnetic = v.cross(v.three(orbit.residual_dipole_A_m2, 0), body.field_body_T(plant, plant.state))
    v.put(plant.environment_torque_Nm, 0, v.add(torque, v.scale(magnetic, switches[3])))


@compiled
def advance(orbit: Any, plant: Any, tick: int) -> None:
    """Brings the orbit up to `tick`, from STEP_TICKS before it."""
    if not orbit.from_tle:
        push = v.add(v.three(orbit.drag_accel_m_s2, 0), v.three(orbit.thrust_accel_m_s2, 0))
        position, velocity = _verlet(
            v.three(orbit.position_m, 0), v.three(orbit.velocity_m_s, 0), push, orbit.j2, STEP_S * orbit.pace
        )
        v.put(orbit.position_m, 0, position)
        v.put(orbit.velocity_m_s, 0, velocity)
    surround(orbit, plant, tick)


@entry_point
def _look_ahead(table: Any, j2: float, row_s: float) -> None:
    """Fills the path from the first row, under gravity alone."""
    position, velocity = v.three(table[0], _POSITION), v.three(table[0], _VELOCITY)
    for row in range(1, len(table)):
        for _ in range(20):
            position, velocity = _verlet(position, velocity, (0.0, 0.0, 0.0), j2, row_s / 20)
        v.put(table[row], _POSITION, position)
        v.put(table[row], _VELOCITY, velocity)


class Orbit:
    """Sets up an ORBIT record, and keeps its table ahead of the clock."""

    def __init__(self, orbit: Any, plant: Any, scenario: Scenario) -> None:
        self.record, self._keys, self._duration_s = orbit, scenario.environment, scenario.duration_s
        keys, spacecraft = scenario.environment, scenario.spacecraft
        self._tle = keys.element_set
        orbit["present"], orbit["from_tle"] = 1, bool(self._tle)
        orbit["pace"] = 1 / (1 + 1e-6 * spacecraft.clock_drift_ppm)
        orbit["sidereal_start_rad"] = ephemeris.sidereal_angle_rad(keys.start, 0)
        orbit["j2"], orbit["air_rate_rad_s"] = EARTH_J2 * keys.j2, EARTH_RATE_RAD_S * keys.air_rotates
        orbit["inverse_mass_per_kg"] = keys.drag / spacecraft.mass_kg
        orbit["drag_coefficient"], orbit["reflectance"] = spacecraft.drag_coefficient, spacecraft.reflectance
        orbit["face_areas_m2"] = math.prod(spacecraft.size_m) / np.array(spacecraft.size_m)
        orbit["drag_area_m2"] = -1 if spacecraft.drag_area_m2 is None else spacecraft.drag_area_m2
        orbit["centre_of_pressure_m"] = np.negative(spacecraft.centre_of_mass_m)
        orbit["residual_dipole_A_m2"] = spacecraft.residual_dipole_A_m2
        orbit["inertia_kg_m2"] = spacecraft.hardware["inertia_kg_m2"]
        orbit["torque_switches"] = [name in keys.torques for name in TORQUES]
        if not self._tle:
            orbit["position_m"], orbit["velocity_m_s"] = ephemeris.first_state(keys)
        self._tabulate(0)
        first = orbit["table"][0]
        orbit["position_m"], orbit["velocity_m_s"] = first[_POSITION:_VELOCITY], first[_VELOCITY:_FIELD]
        plant["field_inertial_T"] = first[_FIELD:_SUN]

    @property
    def mean_drag_m_s2(self) -> float:
        """What the ground would estimate: from the TLE's decay, or else from the air along the path ahead."""
        orbit = self.record
        if self._tle:
            return self._tle.drag_m_s2(self._keys.start)
        area_m2 = orbit["face_areas_m2"].mean() if orbit["drag_area_m2"] < 0 else orbit["drag_area_m2"]
        pressure_Pa = 0.5 * orbit["table"][:, _DENSITY].mean() * orbit["velocity_m_s"] @ orbit["velocity_m_s"]
        return float(pressure_Pa * orbit["drag_coefficient"] * area_m2 * orbit["inverse_mass_per_kg"])

    @property
    def decayed(self) -> bool:
        return not math.hypot(*self.record["position_m"]) > EARTH_RADIUS_M + _LOWEST_ALTITUDE_M

    def refill(self, tick: int) -> int:
        """Returns how many ticks the table now covers."""
        if tick >= self._table_end_tick:
            self._tabulate(tick)
        return self._table_end_tick - tick

    def _tabulate(self, tick: int) -> None:
        orbit, keys = self.record, self._keys
        spans = min(int((self._duration_s - tick * TICK_S) / _ROW_S) + 1, _TABLE_SPANS)
        times_s = (tick * TICK_S + _ROW_S * np.arange(spans + 1)) * orbit["pace"]
        table = np.zeros((spans + 1, _ROW_SIZE))
        if self._tle:
            table[:, :_FIELD] = np.hstack(self._tle.states(keys.start, times_s))
        else:
            table[0, :_FIELD] = [*orbit["position_m"], *orbit["velocity_m_s"]]
            _look_ahead(table, float(orbit["j2"]), float(_ROW_S * orbit["pace"]))
        positions_m = table[:, :_VELOCITY]
        table[:, _FIELD:_SUN] = ephemeris.field_T(keys.start, times_s, positions_m)
        table[:, _SUN:_DENSITY] = ephemeris.sun_direction(keys.start, times_s)
        table[:, _DENSITY] = ephemeris.density_kg_m3(keys, times_s, positions_m)
        orbit["table"][: spans + 1], orbit["table"][spans + 1 :], orbit["table_tick"] = table, table[-1], tick
        self._table_end_tick = tick + spans * _ROW_TICKS


def coasting_path(keys: OrbitKeys, duration_s: float) -> tuple[Any, Any, Any]:
    """Times, positions and velocities from the start, without thrust, and without drag unless a TLE has it."""
    times_s = np.arange(0, duration_s, _ROW_S)
    if elements := keys.element_set:
        return times_s, *elements.states(keys.start, times_s)
    table = np.zeros((len(times_s), _ROW_SIZE))
    table[0, :_FIELD] = np.hstack(ephemeris.first_state(keys))
    _look_ahead(table, EARTH_J2 * keys.j2, _ROW_S)
    return times_s, table[:, :_VELOCITY], table[:, _VELOCITY:_FIELD]
