"""Checks on thrusters and on what needs them."""

from adcs_interface.documents import KeyProblem

from .figures import HOLD_FIGURES, POSE_FIGURES, THRUSTER_FIGURES
from .tables import ScenarioTables


def check(scenario: ScenarioTables) -> None:
    fitted, in_orbit = scenario.spacecraft.thrusters is not None, scenario.environment.kind == "orbit"
    needs_table = "needs a [spacecraft.thrusters] table"
    if fitted and scenario.environment.element_set:
        raise KeyProblem(
            "spacecraft.thrusters", "thrust cannot change the path of a TLE or OMM; give elements or a state"
        )
    if not fitted and scenario.spacecraft.position_sensor.to_table():
        raise KeyProblem("spacecraft.position_sensor", needs_table)
    for name in ("position_m", "velocity_m_s"):
        if any(getattr(scenario.initial, name)) and (in_orbit or not fitted):
            raise KeyProblem(f"initial.{name}", "in orbit it follows from the elements" if in_orbit else needs_table)
    tables = {"flight": scenario.flight} | {f"events[{n}]": event for n, event in enumerate(scenario.events, 1)}
    for where, table in tables.items():
        mode = table.values.get("mode")
        if mode in ("pose", "orbit_hold") and not fitted:
            raise KeyProblem(f"{where}.mode", f"`{mode}` needs thrusters; add a [spacecraft.thrusters] table")
        if mode == "pose" and in_orbit:
            raise KeyProblem(f"{where}.mode", '`pose` is for a free flyer, not for environment.kind = "orbit"')
        if mode == "orbit_hold" and not in_orbit:
            raise KeyProblem(f"{where}.mode", '`orbit_hold` needs environment.kind = "orbit"')
        if table.values.get("thrusters") and not fitted:
            raise KeyProblem(f"{where}.thrusters", needs_table)
        if getattr(table, "silence_position_s", None) and not fitted:
            raise KeyProblem(f"{where}.silence_position_s", needs_table)
    for name in scenario.expect:
        if name in THRUSTER_FIGURES and not fitted:
            raise KeyProblem(f"expect.{name}", needs_table)
        if name in (POSE_FIGURES if in_orbit else HOLD_FIGURES):
            raise KeyProblem(f"expect.{name}", f"a run {'in' if in_orbit else 'out of'} orbit has no such figure")
