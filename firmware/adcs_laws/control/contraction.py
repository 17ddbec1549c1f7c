"""Contraction-based tracking for a known inertia and momentum: Pérez Vázquez, eq. 3.6."""

from ..kernel import Signals, kernel
from .parts import errors, virtual_system

STATE = virtual_system.STATE


@kernel
def tune(s: Signals) -> None:
    virtual_system.tune(s, "contraction")


@kernel
def start(s: Signals) -> None:
    errors.choose_short_way(s)


@kernel
def step(s: Signals) -> None:
    wanted = virtual_system.wanted_motion(s)
    s.law_torque_Nm = virtual_system.torque_Nm(s, wanted, s.inertia_kg_m2, virtual_system.momentum_body_Nm_s(s))
