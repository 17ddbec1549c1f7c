"""Sliding-mode control about the eigenaxis: Cristi, Burl and Russo, §III."""

from ..kernel import Signals, kernel
from .parts import errors, regulator

STATE = regulator.STATE


@kernel
def tune(s: Signals) -> None:
    regulator.tune(s, "sliding")


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)


@kernel
def step(s: Signals) -> None:
    s.law_torque_Nm = regulator.torque_Nm(s, regulator.demand(s), s.inertia_kg_m2)
