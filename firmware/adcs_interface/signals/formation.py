"""The parameters, signals and gain conditions of formation flight."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

from ..documents import KeyProblem
from ..parameter import Choice, Integer, Parameter, finite_number
from ..signal import integer, quaternion, real

MAX_MEMBERS = 255
MAX_NEIGHBOURS = 8


class FormationLaw(IntEnum):
    HYBRID = 0
    CONTINUOUS = 1


class PerNeighbour(Parameter):
    """One number for all neighbours, or a list in their order."""

    def __init__(self, name: str, default: Any, high: float, doc: str, **options: Any) -> None:
        super().__init__(name, default, 0, high, doc, (MAX_NEIGHBOURS,), **options)

    def parse(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            if len(value) > MAX_NEIGHBOURS:
                raise ValueError(f"a member has at most {MAX_NEIGHBOURS} neighbours, not {len(value)}")
            value = [*value, *[0] * (MAX_NEIGHBOURS - len(value))]
        return super().parse(value)


class Neighbours(PerNeighbour):
    """On the wire, zero marks an empty place."""

    @property
    def allowed(self) -> str:
        return f"a list of up to {MAX_NEIGHBOURS} numbers from 1 to {MAX_MEMBERS}"

    def parse(self, value: Any) -> Any:
        numbers = [finite_number(item) for item in (value if isinstance(value, list | tuple) else [value])]
        if any(number not in range(1, MAX_MEMBERS + 1) for number in numbers):
            raise ValueError(f"expected {self.allowed}, got {value!r:.80}")
        if len(set(numbers)) < len(numbers):
            raise ValueError(f"a neighbour is named twice in {value!r:.80}")
        return self.from_words(super().parse(numbers))

    def to_words(self, value: Any) -> list[float]:
        return super().to_words(super().parse(value))

    def from_words(self, words: Sequence[float]) -> Any:
        return [int(word) for word in words[:MAX_NEIGHBOURS] if word]


FORMATION_PARAMETERS = (
    Integer("formation_member", 1, 1, MAX_MEMBERS, "This spacecraft's number on the crosslink", disarmed_only=True),
    Neighbours("formation_neighbours", (), MAX_MEMBERS, "The members that it listens to", disarmed_only=True),
    Choice("formation_law", FormationLaw.HYBRID, "`continuous` is the baseline, which unwinds"),
    Parameter("formation_k_g", 0.03, 0, 1e9, "N m on the vector of the error from the target"),
    Parameter("formation_d_g", 0.01, 0, 1e9, "N m s on the body rate", (3,)),
    PerNeighbour("formation_a", 0.0018, 1e9, "N m on the vector of the error from each neighbour"),
    PerNeighbour("formation_b", 0.001, 1e9, "N m s on the rate relative to each neighbour"),
    Parameter("formation_delta", 0.5, 0, 0.99, "Half-width of the hybrid law's hysteresis"),
    Integer("crosslink_timeout_ms", 500, 24, 60_000, "A neighbour that is silent for this long is left out"),
)

FORMATION_SIGNALS = (
    integer("in_formation"),
    quaternion("formation_error_wxyz", "Attitude relative to the target, with the sign that the law steers by"),
    integer("neighbour_bits", doc="The neighbours now heard, the first of `formation_neighbours` in bit 0"),
    integer("reported_neighbour_bits"),
    integer("neighbour_numbers", MAX_NEIGHBOURS),
    integer("heard_member", doc="The sender's `formation_member`"),
    real("heard_error_wxyz", 4, doc="Its `formation_error_wxyz`"),
    real("heard_rate_rad_s", 3, doc="Its `rate_rad_s`"),
)


def check_gains(settings: dict[str, Any], noise_bound: float) -> None:
    """The conditions of Magro's Theorem 6.1 on one member, or Ren's for the continuous law."""
    count = len(settings["formation_neighbours"])
    if settings["formation_member"] in settings["formation_neighbours"]:
        raise KeyProblem("formation_neighbours", f"member {settings['formation_member']} is its own neighbour")
    for name, used in (("formation_d_g", 3), ("formation_a", count), ("formation_b", count)):
        if not all(settings[name][:used]):
            raise KeyProblem(name, f"needs {used} gains above zero")
    stiffness, coupling = settings["formation_k_g"], sum(settings["formation_a"][:count])
    hybrid = settings["formation_law"] == "hybrid"
    least, what = (2 * coupling, "twice the sum") if hybrid else (coupling, "the sum")
    if not stiffness > least:
        raise KeyProblem("formation_k_g", f"{stiffness:g} must exceed {what} of the neighbours' formation_a, {least:g}")
    least, what = max(
        (coupling / stiffness, "the sum of the neighbours' formation_a over formation_k_g"),
        (2 * noise_bound, "twice the quaternion's noise"),
    )
    if hybrid and not settings["formation_delta"] > least:
        raise KeyProblem("formation_delta", f"{settings['formation_delta']:g} must exceed {what}, {least:g}")
