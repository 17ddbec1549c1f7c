"""The keys of a spacecraft with thrusters and a position sensor, and the checks on them."""

from typing import TYPE_CHECKING, Annotated, Any

from adcs_interface.documents import KeyProblem, Section, within

from .figures import HOLD_FIGURES, POSE_FIGURES, THRUSTER_FIGURES
from .keys import key, vector

if TYPE_CHECKING:
    from .model import Scenario

# Period, and the noise of position and velocity: of a navigation receiver, and of a tracking system.
_IN_ORBIT = (1.0, 3.0, 0.02)
_NEARBY = (0.1, 0.001, 0.0005)


class Thrusters(Section):
    """Six, one pushing each way along each body axis. They spend no mass."""

    force_N: Annotated[float, within(1e-6, 1e5)] = key(0.01, "Of one at full duty; it also clips here, after the lag")
    bandwidth_rad_s: Annotated[float, within(0, 1e4)] = key(50, "Of a second-order lag; 0 is no lag")
    damping_ratio: Annotated[float, within(0.01, 100)] = key(0.7, "Of that lag")
    offset_m: Annotated[list[float], vector(50)] = key([0, 0, 0], "Where the thrust acts, from the centre of mass")


class PositionSensor(Section):
    period_s: Annotated[float | None, within(0.02, 30)] = key(None, "In steps of 20 ms; 1 in orbit, else 0.1")
    position_noise_m: Annotated[float | None, within(0, 1e4)] = key(None, "White, 1σ; 3 in orbit, else 0.001")
    velocity_noise_m_s: Annotated[float | None, within(0, 100)] = key(None, "White, 1σ; 0.02 in orbit, else 0.0005")

    def resolved(self, kind: str) -> list[float]:
        """The three keys, in an environment of this kind."""
        given = (self.period_s, self.position_noise_m, self.velocity_noise_m_s)
        usual = _IN_ORBIT if kind == "orbit" else _NEARBY
        return [default if value is None else value for value, default in zip(given, usual, strict=True)]


def thruster_parameters(scenario: "Scenario") -> dict[str, Any]:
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


def check(scenario: "Scenario") -> None:
    fitted, in_orbit = scenario.spacecraft.thrusters is not None, scenario.environment.kind == "orbit"
    needs_table = "needs a [spacecraft.thrusters] table"
    if fitted and scenario.environment.tle:
        raise KeyProblem("spacecraft.thrusters", "thrust cannot change the path of a TLE; give the orbit's elements")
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
