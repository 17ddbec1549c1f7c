"""Checks on an orbit and on what needs one."""

from datetime import UTC, datetime, timedelta

from adcs_ground.standards.tle import STALE_DAYS, Tle
from adcs_interface.documents import KeyProblem
from adcs_interface.features import FEATURES

from .orbit_keys import EARTH_RADIUS_M, ELEMENTS, OrbitKeys
from .tables import ScenarioTables

# IGRF-14 reaches back to 1900, but the firmware's clock counts from 2000.
FIRST_DATE, LAST_DATE = datetime(2000, 1, 1, tzinfo=UTC), datetime(2030, 1, 1, tzinfo=UTC)
_LOWEST_PERIGEE_M = 120e3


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
    for name in ("tle", *ELEMENTS):
        if getattr(scenario.environment, name) is not None:
            raise KeyProblem(f"environment.{name}", needs_orbit)
    if scenario.spacecraft.hardware["sensors"] == "orbit":
        raise KeyProblem("spacecraft.sensors", f"`orbit` {needs_orbit}")
    tables = {"flight": scenario.flight} | {f"events[{n}]": event for n, event in enumerate(scenario.events, 1)}
    for where, table in tables.items():
        if table.values.get("mode") in FEATURES["orbit"]["mode"]:
            raise KeyProblem(f"{where}.mode", f"`{table.values['mode']}` {needs_orbit}")
        if getattr(table, "uplink_orbit", None):
            raise KeyProblem(f"{where}.uplink_orbit", needs_orbit)


def _check_orbit(keys: OrbitKeys, duration_s: float) -> None:
    if not FIRST_DATE <= keys.start <= LAST_DATE - timedelta(seconds=duration_s):
        raise KeyProblem(
            "tle" if keys.tle and not keys.start_utc else "start_utc",
            f"a run from {keys.start:%Y-%m-%d} is outside the dates of IGRF-14 that are supported, "
            f"{FIRST_DATE:%Y-%m-%d} to {LAST_DATE:%Y-%m-%d}",
        )
    given = [name for name in ELEMENTS if getattr(keys, name) is not None]
    if keys.tle:
        if given:
            raise KeyProblem(given[0], "give either a TLE or elements, not both")
        try:
            Tle(keys.tle).check_path(keys.start, duration_s)
        except ValueError as error:
            raise KeyProblem("tle", str(error)) from None
    elif keys.altitude_km and keys.semi_major_axis_km:
        raise KeyProblem("altitude_km", "give either this or semi_major_axis_km, not both")
    elif (
        perigee_m := keys.semi_major_axis_m * (1 - (keys.eccentricity or 0)) - EARTH_RADIUS_M
    ) < _LOWEST_PERIGEE_M - 200:
        raise KeyProblem(
            "eccentricity", f"a perigee at {perigee_m / 1e3:.0f} km is a decayed orbit; the least is 120 km"
        )
    elif keys.inclination_cosine < -1:
        raise KeyProblem("inclination_deg", "no orbit this high is sun-synchronous, so this key is required")


def warnings(scenario: ScenarioTables) -> list[str]:
    keys, found = scenario.environment, []
    if keys.tle and (stale := Tle(keys.tle).staleness(keys.start)):
        found.append(f"environment.tle: {stale}")
    if keys.tle and not keys.start_utc and datetime.now(UTC) - keys.start > timedelta(days=STALE_DAYS):
        found.append(f"environment.tle: the run starts at an old epoch, {keys.start:%Y-%m-%d}; start_utc sets the date")
    if keys.kind == "orbit" and scenario.spacecraft.hardware["sensors"] == "ahrs":
        found.append("spacecraft.sensors: a real AHRS gives no attitude in orbit, though this emulated one does")
    return found
