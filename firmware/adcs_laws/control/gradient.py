"""The contraction law with gradient adaptation: Pérez Vázquez, eq. 4.21."""

from ..kernel import Signals, kernel
from .parts import certainty_equivalence

STATE = certainty_equivalence.STATE


@kernel
def tune(s: Signals) -> None:
    certainty_equivalence.tune(s, "gradient")


@kernel
def start(s: Signals) -> None:
    certainty_equivalence.restart(s)


@kernel
def step(s: Signals) -> None:
    certainty_equivalence.adapt(s, certainty_equivalence.control(s))
