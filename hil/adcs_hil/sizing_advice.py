"""What to change when one of `sizing`'s margins is under 1. Any one remedy is enough, and brings it to 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from adcs_interface import units
from adcs_interface.documents import entry

from .scenario.catalogue import Given

_SOURCES = {
    "gravity_gradient": "the spread of spacecraft.inertia_kg_m2",
    "drag": "spacecraft.centre_of_mass_m and the altitude",
    "solar": "spacecraft.centre_of_mass_m",
    "dipole": "spacecraft.residual_dipole_A_m2",
    "constant": "environment.disturbance_body_Nm",
}


def _rounded(value: float, towards: str) -> str:
    """To the safe side, so that the number as printed is enough."""
    return f"{float(Context(prec=3, rounding=towards).plus(Decimal(value))):g}"


@dataclass(frozen=True)
class _Adviser:
    given: Given
    figures: dict[str, Any]

    def _form(self, table: str, key: str) -> units.Form:
        """The key in the unit that the user wrote it in."""
        forms = (units.form_of(written, [key]) for written in entry(self.given.table, table) or ())
        return next(filter(None, forms), units.Form(key, key))

    def _raised(self, key: str, value: float) -> str:
        form = self._form("spacecraft", key)
        return f"raise spacecraft.{form.written} to {_rounded(form.from_declared(value), ROUND_CEILING)}"

    def _slower_slew(self, row: dict[str, Any], slew: float, power: float) -> Iterator[str]:
        """`slew` is the slew's part of the need, which falls with this power of its time."""
        if (room := row["available"] - (row["needed"] - slew)) > 0:
            time_s = self.figures["slew"]["time_s"] * (slew / room) ** (1 / power)
            yield f"allow the slew {_rounded(time_s, ROUND_CEILING)} s"

    def _less_disturbance(self, row: dict[str, Any], slew: float = 0) -> Iterator[str]:
        torques_Nm = {name: torque["worst_Nm"] for name, torque in self.figures["disturbances"].items()}
        total_Nm, largest = torques_Nm.pop("total"), max(torques_Nm, key=torques_Nm.__getitem__)
        need = (row["needed"] - slew) * torques_Nm[largest] / total_Nm if total_Nm else 0
        if (excess := row["needed"] - row["available"]) < need:
            percent = _rounded(100 * excess / need, ROUND_CEILING)
            source = _SOURCES.get(largest, "the orbit")
            yield f"cut the {largest.replace('_', ' ')} torque by {percent}%, which follows from {source}"

    def _larger_wheels(self, row: dict[str, Any]) -> Iterator[str]:
        for key in ("wheel_inertia_kg_m2", "wheel_max_speed_rad_s"):
            yield self._raised(key, self.given.scenario.spacecraft.hardware[key] / row["margin"])

    def remedies(self, name: str, row: dict[str, Any]) -> Iterator[str]:
        if name == "coil_dipole_A_m2":
            yield self._raised("coil_max_dipole_A_m2", row["needed"]) + " on each axis"
            yield from self._less_disturbance(row)
        elif name == "coil_authority_Nm":
            percent = _rounded(100 * (1 - row["margin"]), ROUND_CEILING)
            yield f"cut the drag torque by {percent}%, which follows from {_SOURCES['drag']}"
            yield "give spacecraft.wheel_axes three wheels that do not lie in one plane"
        else:
            yield from self._for_wheels(name, row)

    def _for_wheels(self, name: str, row: dict[str, Any]) -> Iterator[str]:
        hardware, slew = self.given.scenario.spacecraft.hardware, self.figures["slew"]
        # How many wheels' worth the array gives in its weakest direction.
        reach = self.figures["actuators"]["wheel_momentum_Nm_s"]["available"] / (
            hardware["wheel_inertia_kg_m2"] * hardware["wheel_max_speed_rad_s"]
        )
        if reach < 1e-9:
            yield "give spacecraft.wheel_axes three wheels that do not lie in one plane"
        elif name == "wheel_torque_Nm":
            yield self._raised("wheel_max_torque_Nm", row["needed"] / reach + max(hardware["wheel_friction_top_Nm"]))
            yield from self._slower_slew(row, slew["torque_Nm"], 2)
            yield from self._less_disturbance(row, slew["torque_Nm"])
        elif name == "wheel_momentum_Nm_s":
            yield from self._larger_wheels(row)
            yield from self._slower_slew(row, slew["momentum_Nm_s"], 1)
            yield from self._less_disturbance(row, slew["momentum_Nm_s"])
        elif name == "release_momentum_Nm_s":
            yield from self._larger_wheels(row)
            rate_deg_s = math.degrees(math.hypot(*self.given.scenario.initial.rate_rad_s)) * row["margin"]
            how = 'as flight.mode = "auto" does in orbit'
            yield f"let the coils slow the tumble to {_rounded(rate_deg_s, ROUND_FLOOR)}°/s first, {how}"


def advice(given: Given, figures: dict[str, Any]) -> dict[str, list[str]]:
    """The remedies for each of the actuators' rows that falls short."""
    adviser = _Adviser(given, figures)
    short = {name: row for name, row in figures["actuators"].items() if row["available"] < row["needed"]}
    return {name: list(adviser.remedies(name, row)) for name, row in short.items()}
