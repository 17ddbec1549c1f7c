"""Checks on an orbit and on what needs one."""

from datetime import UTC, datetime, timedelta

from adcs_ground.standards.igrf import extrapolation
from adcs_ground.standards.state_vector import LOWEST_PERIGEE_M
from adcs_ground.standards.tle import STALE_DAYS
from adcs_interface import j2000
from adcs_interface.documents import KeyProblem
from adcs_interface.features import FEATURES

from .orbit_keys import EARTH_RADIUS_M, ELEMENTS, STATE, OrbitKeys
from .tables import ScenarioTables

# Those of the firmware's clock.
FIRST_DATE, LAST_DATE = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


def check(scenario: ScenarioTables) -> None:
    if scenario.environment.kind == "orbit":
        try:
            _check_orbit(scenario.environment, scenario.duration_s)
        except KeyProblem as problem:
            raise KeyProblem(f"environment.{problem.key}", str(problem)) from None
        if any(scenario.environment.field_inertial_T):
            raise KeyProblem("environment.field_inertial_T", "in orbit the field comes from IGRF-14; leave this out")
        return
    needs_orbit = 'needs environment.kind = "orbit"'
    for name in ("tle", "omm", *STATE, *ELEMENTS):
        if getattr(scenario.environment, name) is not None:
            raise KeyProblem(f"environment.{name}", needs_orbit)
    if scenario.spacecraft.hardware["sensors"] == "orbit":
        raise KeyProblem("spacecraft.sensors", f"`orbit` {needs_orbit}")
    tables = {"flight": scenario.flight} | {f"events[{n}]": event for n, event in enumerate(scenario.events, 1)}
    for where, table in tables.items():
        if table.values.get("mode") in FEATURES["orbit"]["mode"]:
            raise KeyProblem(f"{where}.mode", f"`{table.values['mode']}` {needs_orbit}")
        for name in j2000.TARGETS.keys() & table.values.keys():
            raise KeyProblem(f"{where}.{name}", f"{needs_orbit}; elsewhere give {j2000.TEME_NAMES[name]}")
        if getattr(table, "uplink_orbit", None):
            raise KeyProblem(f"{where}.uplink_orbit", needs_orbit)


def _check_orbit(keys: OrbitKeys, duration_s: float) -> None:
    if not FIRST_DATE <= keys.start <= LAST_DATE - timedelta(seconds=duration_s):
        raise KeyProblem(
            "start_utc" if keys.start_utc else keys.size_key,
            f"a run from {keys.start:%Y-%m-%d} is outside the clock's years, {FIRST_DATE:%Y} to {LAST_DATE.year - 1}",
        )
    ways = {"a TLE": ("tle",), "an OMM": ("omm",), "a position and a velocity": STATE, "elements": ELEMENTS}
    given = {way: name for way, names in ways.items() for name in reversed(names) if getattr(keys, name) is not None}
    if len(given) > 1:
        first, second, *_ = given
        raise KeyProblem(given[second], f"give either {first} or {second}, not both")
    if elements := keys.element_set:
        try:
            elements.check_path(keys.start, duration_s)
        except ValueError as error:
            raise KeyProblem(keys.size_key, str(error)) from None
    elif set(given.values()) & set(STATE):
        _check_state(keys)
    elif keys.altitude_km and keys.semi_major_axis_km:
        raise KeyProblem("altitude_km", "give either this or semi_major_axis_km, not both")
    elif (
        perigee_m := keys.semi_major_axis_m * (1 - (keys.eccentricity or 0)) - EARTH_RADIUS_M
    ) < LOWEST_PERIGEE_M - 200:
        raise KeyProblem(
            "eccentricity", f"a perigee at {perigee_m / 1e3:.0f} km is a decayed orbit; the least is 120 km"
        )
    elif keys.inclination_cosine < -1:
        raise KeyProblem("inclination_deg", "no orbit this high is sun-synchronous, so this key is required")


def _check_state(keys: OrbitKeys) -> None:
    state = keys.state_vector
    if not state or not keys.start_utc:
        missing = next(name for name in (*STATE, "start_utc") if getattr(keys, name) is None)
        raise KeyProblem(missing, f"this key is required: a state is {', '.join(STATE)} and its epoch, start_utc")
    try:
        state.in_teme()
    except ValueError as error:
        raise KeyProblem("position_m", str(error)) from None


def warnings(scenario: ScenarioTables) -> list[str]:
    keys, found = scenario.environment, []
    if elements := keys.element_set:
        doubts = elements.warnings(keys.start)
        if not keys.start_utc and datetime.now(UTC) - keys.start > timedelta(days=STALE_DAYS):
            doubts.append(f"the run starts at an old epoch, {keys.start:%Y-%m-%d}; start_utc sets the date")
        found += [f"environment.{keys.size_key}: {doubt}" for doubt in doubts]
    if keys.kind == "orbit" and (late := extrapolation(keys.start + timedelta(seconds=scenario.duration_s))):
        found.append(f"environment.start_utc: {late}")
    if keys.kind == "orbit" and scenario.spacecraft.hardware["sensors"] == "ahrs":
        found.append("spacecraft.sensors: a real AHRS gives no attitude in orbit, though this emulated one does")
    return found
